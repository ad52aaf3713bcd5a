"""The add-on's irradiance against that which Cycles bakes in the user's own scene."""

import math

import bpy
import numpy as np
import scenes
from scenes import light, node, shade
from support import Case

# Each of a receiver's rectangles is compared in BLOCKS² blocks of TEXELS² texels.
BLOCKS, TEXELS = 4, 8
EDGE = BLOCKS * TEXELS


def cycles_irradiance(receiver, samples):
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.samples, scene.cycles.sample_clamp_indirect = "CYCLES", samples, 0
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    page = bpy.data.images.new("page", EDGE * len(receiver.data.polygons), EDGE, float_buffer=True, is_data=True)
    for material in receiver.data.materials:
        material.node_tree.nodes.active = node(material, "TexImage", image=page, select=True)
    for thing in scene.objects:
        thing.select_set(thing == receiver)
    bpy.context.view_layer.objects.active = receiver
    bpy.ops.object.bake(type="DIFFUSE", pass_filter={"DIRECT", "INDIRECT"}, margin=0)
    return np.reshape(page.pixels[:], (EDGE, -1, 4))[..., :3] * math.pi


def texel_centres(receiver):
    steps = (np.arange(EDGE) + 0.5) / EDGE
    corners = np.reshape([receiver.matrix_world @ vertex.co for vertex in receiver.data.vertices], (-1, 4, 3))
    return np.hstack([a + steps[None, :, None] * (b - a) + steps[:, None, None] * (d - a) for a, b, _, d in corners])


def blocks(texels):
    return texels.reshape(BLOCKS, TEXELS, -1, TEXELS, 3).mean(axis=(1, 3))


class AgainstCycles(Case):
    def setUp(self):
        super().setUp()
        self.scene.render.engine = "CYCLES"
        self.scene.cycles.max_bounces = self.scene.cycles.diffuse_bounces = self.scene.cycles.glossy_bounces = 64

    def assert_matches(self, receiver, size=96, samples=64):
        """The mean of each colour channel, and where the light falls."""
        self.bake(size, samples)
        ours, theirs = blocks(self.irradiance_at(texel_centres(receiver))), blocks(cycles_irradiance(receiver, 256))
        off = ours.mean(axis=(0, 1)) / theirs.mean(axis=(0, 1)) - 1
        spread = np.abs(ours - theirs).mean() / theirs.mean()
        print(f"{ours.mean() / theirs.mean() - 1:+.2%} in the mean, {spread:.2%} by block ... ", end="", flush=True)
        self.assertLess(np.abs(off).max(), 0.03, off)
        self.assertLess(spread, 0.05)


class Room(AgainstCycles):
    def lit_by(self, *kinds):
        room = scenes.room()
        for kind in kinds:
            scenes.LIGHTS[kind]()
        self.assert_matches(room, size=192)
        self.assertEqual(self.warnings(), [])

    def test_all_lights(self):
        self.lit_by(*scenes.LIGHTS)

    def test_area_light(self):
        self.lit_by("area")

    def test_spot(self):
        self.lit_by("spot")

    def test_sun(self):
        self.lit_by("sun")

    def test_sky_texture(self):
        self.lit_by("sky")

    def test_limited_bounces(self):
        self.scene.cycles.diffuse_bounces = 1
        self.lit_by("area")

    def test_unit_scale(self):
        self.scene.unit_settings.scale_length = 0.3048
        self.lit_by(*scenes.LIGHTS)
        self.assertAlmostEqual(self.corners()[:, 2].max(), 2.5 * 0.3048, 5)


class Lights(AgainstCycles):
    def setUp(self):
        super().setUp()
        self.floor = scenes.floor()

    def test_point_with_soft_falloff(self):
        light("Bulb", "POINT", (0.5, 0, 0.7), shadow_soft_size=0.5, use_soft_falloff=True)
        self.assert_matches(self.floor)

    def test_point_as_a_sphere(self):
        light("Bulb", "POINT", (0.5, 0, 0.7), shadow_soft_size=0.5, use_soft_falloff=False)
        self.assert_matches(self.floor)

    def test_spot_with_full_blend(self):
        light("Spot", "SPOT", (0, 0.5, 1.5), (0.2, 0.3, 0), spot_size=1.7, spot_blend=1, shadow_soft_size=0.3)
        self.assert_matches(self.floor)

    def test_wide_sun_casts_soft_shadows(self):
        light("Sun", "SUN", rotation=(0.4, 0, 0), angle=1.2)
        scenes.box("Block", 1, location=(0, 0, 1.5))
        self.assert_matches(self.floor)

    def test_scaled_ellipse_with_spread(self):
        panel = light("Panel", "AREA", (0, 0, 1), (0.2, 0, 0.6), shape="ELLIPSE", size=1, size_y=0.5, spread=1.2)
        panel.scale = (2.5, 0.7, 3)
        self.assert_matches(self.floor)

    def test_mirrored_disc_and_square(self):
        light("Disc", "AREA", (1, 0, 0.5), (math.pi, 0, 0), shape="DISK", size=1.5).scale.z = -1
        light("Square", "AREA", (-1, 1, 0.3), (1, 0, 0), shape="SQUARE", size=0.5, color=(0.2, 0.5, 1))
        self.assert_matches(self.floor)

    def test_ies_profile(self):
        scenes.ies_lamp("Measured", location=(0, 0, 1.2), rotation=(0.1, 0, 0.4), shadow_soft_size=0)
        self.assert_matches(self.floor)
        self.assertEqual(self.warnings(), [])

    def test_ies_profile_in_a_mirrored_spot(self):
        lamp = scenes.ies_lamp("Measured", "SPOT", location=(0, 0, 1.2), spot_size=2, shadow_soft_size=0.05)
        lamp.scale = (-1, 1, 1)
        self.assert_matches(self.floor)

    def test_exposure_temperature_and_unnormalised_power(self):
        lamps = [light("Panel", "AREA", (1, 1, 1), size=0.4), light("Bulb", "POINT", (-1, -1, 1), shadow_soft_size=0.2)]
        for lamp in lamps if bpy.app.version >= (4, 5) else []:
            lamp.data.exposure, lamp.data.use_temperature, lamp.data.temperature = 1.5, True, 3000
            lamp.data.normalize = False
        self.assert_matches(self.floor)


class Worlds(AgainstCycles):
    def setUp(self):
        super().setUp()
        self.box, self.world = scenes.box("Block", 1), scenes.world()

    def test_colour_that_the_camera_does_not_see(self):
        seen, lighting = (node(self.world, "Background", {"Color": it}) for it in [(9, 0, 0, 1), (0.3, 0.6, 1.5, 1)])
        shade(self.world, "MixShader", {0: node(self.world, "LightPath"), 1: lighting, 2: seen})
        self.assert_matches(self.box)

    def test_rotated_image_with_a_sun_on_its_seam(self):
        pixels = np.full((256, 512, 4), 0.1)
        pixels[180, 0, :3], pixels[60:90, 100:160, 2] = (9000, 6000, 2000), 8
        for turn in (0, 1):
            mapping = node(self.world, "Mapping", {0: node(self.world, "TexCoord"), "Rotation": (0, 0, turn)})
            texture = node(self.world, "TexEnvironment", {0: mapping}, image=scenes.image("Sky", pixels, is_float=True))
            shade(self.world, "Background", {"Color": texture, "Strength": 2})
            self.assert_matches(self.box)


class Materials(AgainstCycles):
    """A sheet hangs over the floor, and colours or gives its light."""

    def setUp(self):
        super().setUp()
        self.floor, self.material = scenes.floor(), bpy.data.materials.new("Sheet")
        self.sheet = scenes.quads("Sheet", [((-1.5, -1.5, 0.5), (0, 3, 0), (3, 0, 0))], self.material)

    def test_procedural_emission(self):
        squares = node(self.material, "TexChecker", {"Color1": (3, 1, 0, 1), "Color2": (0, 0.2, 1, 1), "Scale": 2})
        shade(self.material, "Emission", {"Color": squares, "Strength": 5})
        self.assert_matches(self.floor)

    def test_blackbody_within_a_group_and_a_mix(self):
        group = bpy.data.node_groups.new("Glow", "ShaderNodeTree")
        group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
        glow = node(group, "Emission", {"Color": node(group, "Blackbody", {0: 2700}), "Strength": 7})
        scenes.feed(group.nodes.new("NodeGroupOutput"), {0: glow})
        parts = {0: 0.3, 1: node(self.material, "BsdfDiffuse"), 2: node(self.material, "Group", node_tree=group)}
        shade(self.material, "MixShader", parts)
        self.assert_matches(self.floor)

    def test_procedural_holes(self):
        squares = node(self.material, "TexChecker", {"Scale": 3}).outputs[1]
        parts = {0: squares, 1: node(self.material, "BsdfDiffuse"), 2: node(self.material, "BsdfTransparent")}
        shade(self.material, "MixShader", parts)
        light("Sun", "SUN")
        self.assert_matches(self.floor, size=192)

    def test_recoloured_image_keeps_its_tiling(self):
        pixels = np.ones((8, 128, 4))
        pixels[:, :64, :2] = 0.1
        uvs = node(self.material, "TexCoord").outputs["UV"]
        mapping = node(self.material, "Mapping", {0: uvs, "Scale": (1.5, 1, 1), "Location": (0.2, 0, 0)})
        texture = node(self.material, "TexImage", {0: mapping}, image=scenes.image("Stripes", pixels))
        tinted = node(self.material, "HueSaturation", {"Hue": 0.2, "Color": texture})
        shade(self.material, "BsdfPrincipled", {"Base Color": tinted, "Emission Color": tinted, "Emission Strength": 3})
        self.assert_matches(self.floor)
        (sheet,) = (material for material in self.gltf()["materials"] if material["name"] == "Sheet")
        self.assertEqual(sheet["emissiveTexture"]["extensions"]["KHR_texture_transform"]["scale"], [1.5, 1])
