"""What of the scene reaches the bake and the engine."""

import math

import bpy
import numpy as np
import scenes
from scenes import add, box, light, node, shade
from support import Case


class Scene(Case):
    def setUp(self):
        super().setUp()
        self.floor, self.sun = scenes.floor(), light("Sun", "SUN", energy=2, angle=0)

    def is_shadowed(self, *places):
        return (self.irradiance_at([(x, y, 0) for x, y in places])[:, 0] < 1).tolist()

    def test_render_visibility_counts_and_not_the_viewports(self):
        box("Unrendered", 0.8, location=(-1, -1, 1), hide_render=True)
        box("Unseen", 0.8, location=(1, -1, 1), hide_viewport=True)
        box("Child", 0.8, location=(0, 2, 0), parent=bpy.data.objects["Unrendered"])
        for name in ("Excluded", "Off"):
            collection = bpy.data.collections.new(name)
            self.scene.collection.children.link(collection)
            self.scene.collection.objects.unlink(thing := box(name, 0.8, location=(1, 1, 1)))
            collection.objects.link(thing)
        bpy.data.collections["Off"].hide_render = bpy.context.view_layer.layer_collection.children[
            "Excluded"
        ].exclude = True
        light("Unlit", "POINT", energy=1e4).hide_render = True
        self.bake(128)
        self.assertEqual(self.lightmapped(), ["Child", "Floor", "Unseen"])
        self.assertEqual(self.is_shadowed((-1, -1), (1, -1), (-1, 1), (1, 1)), [False, True, True, False])

    def test_modifiers_are_as_in_a_render(self):
        thing = box("Row", 0.5, location=(-1, 0, 1))
        thing.modifiers.new("Array", "ARRAY").show_viewport = False
        thing.modifiers.new("Viewport only", "ARRAY").show_render = False
        smooth = self.floor.modifiers.new("Smooth", "SUBSURF")
        smooth.subdivision_type, smooth.levels, smooth.render_levels = "SIMPLE", 0, 2
        self.scene.sg_lightmap.flags = "--keep-meshes"
        self.bake()
        self.assertEqual(len(self.corners()) // 3, 2 * 12 + 32)

    def test_text_and_every_kind_of_instance(self):
        add("Sign", bpy.data.curves.new("Sign", "FONT"), location=(0, 0, 2)).data.body = "I"
        scattered = scenes.quads("Scatter", [((-1, -1, 1), (2, 0, 0), (0, 2, 0))])
        group = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
        for way in ("INPUT", "OUTPUT"):
            group.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
        inputs = {"Points": group.nodes.new("NodeGroupInput"), "Instance": group.nodes.new("GeometryNodeMeshCube")}
        scenes.feed(
            group.nodes.new("NodeGroupOutput"),
            {0: scenes.feed(group.nodes.new("GeometryNodeInstanceOnPoints"), inputs)},
        )
        scattered.modifiers.new("Scatter", "NODES").node_group = group
        carrier = scenes.quads("Carrier", [((0, 0, 3), (0.1, 0, 0), (0, 0.1, 0))], instance_type="FACES")
        carrier.show_instancer_for_render = False
        light("Carried", "POINT", (0, 0, 0), energy=0.01).parent = carrier
        self.bake(128)
        self.assertEqual(
            [name.split(".")[0] for name in self.lightmapped()], ["Floor", *["Scatter instance"] * 4, "Sign"]
        )
        self.assertEqual(self.is_shadowed((1, 1), (-1, 1), (1, 0)), [True, True, False])
        self.assertEqual(len(self.gltf()["extensions"]["KHR_lights_punctual"]["lights"]), 2)

    def test_a_turned_child_of_a_stretched_parent_keeps_its_shape_and_role(self):
        parent = add("Parent", scale=(3, 1, 1), location=(0, 0, 1))
        parent.sg_lightmap.scale = 2
        upright = box(
            "Upright", parent=parent, rotation_euler=(0, 0, 0.5), matrix_parent_inverse=parent.matrix_basis.inverted()
        )
        sheared = box("Sheared", parent=parent, rotation_euler=(0, 0.4, 0.5))
        loose = box("Loose", parent=sheared, location=(0, 1, 0))
        self.bake()
        bpy.context.view_layer.update()
        corners = self.corners()
        for thing in (upright, sheared, loose):
            for vertex in thing.data.vertices:
                self.assertLess(np.linalg.norm(corners - thing.matrix_world @ vertex.co, axis=1).min(), 1e-4)
        self.assertEqual(self.nodes()["Upright"]["extras"], {"sgbake_scale": 2})

    def test_linked_objects_and_materials(self):
        shelf = box("Shelf", 0.8, location=(1, 1, 1))
        shade(shelf.data.materials[0], "BsdfDiffuse", {"Color": node(shelf.data.materials[0], "TexNoise")})
        bpy.data.libraries.write(str(self.folder / "library.blend"), {shelf})
        bpy.data.objects.remove(shelf)
        with bpy.data.libraries.load(str(self.folder / "library.blend"), link=True) as (_, linked):
            linked.objects = ["Shelf"]
        self.scene.collection.objects.link(linked.objects[0])
        self.bake(128)
        self.assertEqual(self.lightmapped(), ["Floor", "Shelf"])
        self.assertEqual(self.is_shadowed((1, 1), (-1, -1)), [True, False])

    def test_animations_skins_cameras_and_properties_reach_the_engine(self):
        door = box("Door", location=(1, 1, 1))
        door["opens_with"] = "brass key"
        for frame in (1, 20):
            door.keyframe_insert("location", frame=frame)
            door.location.x += 1
        rig = add("Rig", bpy.data.armatures.new("Rig"), location=(-1, -1, 1))
        bpy.context.view_layer.objects.active = rig
        bpy.ops.object.mode_set(mode="EDIT")
        rig.data.edit_bones.new("Bone").tail = (0, 0, 1)
        bpy.ops.object.mode_set(mode="OBJECT")
        body = box("Body", parent=rig)
        body.vertex_groups.new(name="Bone").add(range(24), 1, "REPLACE")
        body.modifiers.new("Skin", "ARMATURE").object = rig
        add("A camera", bpy.data.cameras.new("Other"))
        self.scene.camera = add("Main camera", bpy.data.cameras.new("Main"))
        self.bake()
        gltf, nodes = self.gltf(), self.nodes()
        self.assertEqual(self.lightmapped(), ["Floor"])
        self.assertEqual(nodes["Door"]["extras"], {"opens_with": "brass key"})
        self.assertEqual(
            {gltf["nodes"][it["target"]["node"]]["name"] for it in gltf["animations"][0]["channels"]}, {"Door"}
        )
        self.assertIn("skin", nodes["Body"])
        first = gltf["nodes"][gltf["scenes"][0]["nodes"][0]]
        self.assertEqual((first["name"], "camera" in first), ("Main camera", True))
        self.assert_warns("animated", "Door", "Body")

        door.sg_lightmap.role = "lightmapped"
        self.scene.frame_set(20)
        self.bake(128)
        self.assertAlmostEqual(self.corners()[:, 0].max(), 2.2, 4)

    def test_roles_and_light_modes(self):
        box("Blocker", 0.8, location=(1, 1, 1)).sg_lightmap.role = "occluder"
        box("Ghost", 0.8, location=(-1, 1, 1))["sgbake_role"] = "ignored"
        for name, mode in [('Lamp, "left" é', "indirect"), ("Masked", "mask"), ("Torch", "ignored")]:
            light(name, "POINT", energy=100).data.sg_lightmap.mode = mode
        self.bake(128)
        self.assertEqual((self.lightmapped(), self.manifest()["shadow_mask_lights"]), (["Floor"], ["Masked"]))
        self.assertEqual(self.is_shadowed((1.05, 1.05), (-1, 1)), [True, False])
        self.assertAlmostEqual(self.irradiance_at([(-1, -1, 0)])[0, 0], 2, delta=0.05)

    def test_what_gltf_can_hold_is_not_baked(self):
        material = self.floor.data.materials[0]
        normals = scenes.image("Normals", np.full((4, 4, 4), (0.5, 0.5, 1, 1)))
        normals.colorspace_settings.is_data = True
        normal = node(material, "NormalMap", {"Color": node(material, "TexImage", image=normals)})
        color = node(material, "TexImage", image=scenes.image("Boards", np.full((4, 4, 4), 0.7)))
        shade(
            material, "BsdfPrincipled", {"Base Color": color, "Normal": normal, "Roughness": node(material, "TexNoise")}
        )
        self.bake()
        self.assertEqual(sorted(image["name"] for image in self.gltf()["images"]), ["Boards", "Normals", "Roughness"])
        self.assertEqual(self.warnings(), [])

    def test_a_material_that_depends_on_its_object_is_baked_for_each(self):
        material = bpy.data.materials.new("Tinted")
        shade(material, "BsdfDiffuse", {"Color": node(material, "ObjectInfo").outputs["Color"]})
        first = box("Red", material=material, location=(1, 0, 1), color=(1, 0, 0, 1))
        add("Blue", first.data, location=(-1, 0, 1), color=(0, 0, 1, 1))
        self.bake()
        colors = [
            it["pbrMetallicRoughness"]["baseColorFactor"][:3]
            for it in self.gltf()["materials"]
            if "Tinted" in it["name"]
        ]
        np.testing.assert_allclose(sorted(colors), [(0, 0, 1), (1, 0, 0)], atol=1e-5)

    def test_what_is_lost_is_named_and_can_be_selected(self):
        material = bpy.data.materials.new("Rough")
        missing = bpy.data.images.new("gone", 1, 1)
        missing.source, missing.filepath = "FILE", str(self.folder / "gone.png")
        bump = node(material, "Bump", {"Height": node(material, "TexImage", image=missing)})
        shade(material, "BsdfPrincipled", {"Normal": bump})
        for index in range(2):
            box(f"Stone {index}", material=material, location=(index, 1, 1))
        light("Flat spot", "SPOT").scale = (1, 2, 1)
        scenes.ies_lamp("Panel", "AREA")
        light("Buried", "POINT", (0, 1, 1), shadow_soft_size=0)
        box("Shade", location=(-1, -1, 1), visible_shadow=False)
        add("Fog", bpy.data.volumes.new("Fog"))
        self.bake()
        self.assert_warns("bump", "Stone 0", "Stone 1")
        self.assert_warns("gone.png", "Stone 0", "Stone 1")
        self.assert_warns("uneven scale", "Flat spot")
        self.assert_warns("IES", "Panel")
        self.assert_warns("no shadow", "Shade")
        self.assert_warns("volumes", "Fog")
        self.assert_warns('"Buried"', "Buried")

        self.floor.select_set(True)
        bpy.ops.sgbake.select_warned(index=next(i for i, it in enumerate(self.warnings()) if "bump" in it.message))
        self.assertEqual([thing.name for thing in bpy.context.selected_objects], ["Stone 0", "Stone 1"])

    def test_units_of_light_are_blenders(self):
        self.sun.hide_render = True
        light("Bulb", "POINT", (0, 0, 2), energy=100, shadow_soft_size=0)
        shade(scenes.world(), "Background", {"Color": (0.1, 0.2, 0.3, 1), "Strength": 0.5})
        self.bake()
        expected = 100 / (4 * math.pi) / 2**2 + math.pi * 0.5 * np.array([0.1, 0.2, 0.3])
        np.testing.assert_allclose(self.irradiance_at([(0, 0, 0)])[0], expected, rtol=0.01)
