"""Pieces of test scenes."""

import math

import bpy
import numpy as np


def ies_text():
    """Lopsided, so that a turned or mirrored profile shows. Cycles interpolates by cubics, so it has fine steps."""
    polar, azimuth = np.arange(0, 181, 5), np.arange(0, 361, 15)
    down, around = np.radians(polar), np.radians(azimuth)[:, None]
    candela = 60 * np.cos(down / 2) ** 6 * (1 + np.sin(down) * (0.8 * np.cos(around) + 0.4 * np.sin(around))) + 1
    rows = [[1, 1000, 1, len(polar), len(azimuth), 1, 2, 0, 0, 0], [1, 1, 10], polar, azimuth, *candela.round(2)]
    return "IESNA:LM-63-2002\nTILT=NONE\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)


def add(name, data=None, **settings):
    thing = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(thing)
    for key, value in settings.items():
        setattr(thing, key, value)
    return thing


def quads(name, rectangles, material=None, **settings):
    """Each rectangle is a corner and two edges, and has its own column of the UV square."""
    mesh = bpy.data.meshes.new(name)
    steps = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = [np.add(corner, np.dot(step, edges)) for corner, *edges in rectangles for step in steps]
    mesh.from_pydata(corners, [], np.arange(len(corners)).reshape(-1, 4).tolist())
    uvs = [((index + u) / len(rectangles), v) for index in range(len(rectangles)) for u, v in steps]
    mesh.uv_layers.new().uv.foreach_set("vector", np.ravel(uvs).astype(np.float32))
    mesh.materials.append(material or diffuse("Grey", (0.5, 0.5, 0.5)))
    return add(name, mesh, **settings)


def floor(material=None):
    return quads("Floor", [((-2, -2, 0), (4, 0, 0), (0, 4, 0))], material)


def box(name, edge=0.4, material=None, **settings):
    x, y, z = np.eye(3) * edge
    low, high = -(x + y + z) / 2, (x + y + z) / 2
    sides = [(low, y, x), (low, z, y), (low, x, z), (high, -x, -y), (high, -y, -z), (high, -z, -x)]
    return quads(name, sides, material, **settings)


def light(name, kind, location=(0, 0, 2), rotation=(0, 0, 0), **settings):
    thing = add(name, bpy.data.lights.new(name, kind), location=location, rotation_euler=rotation)
    for key, value in settings.items():
        setattr(thing.data, key, value)
    return thing


def tree(owner):
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    return owner.node_tree


def node(owner, kind, inputs=None, **settings):
    """An input is a value, a node or an output."""
    made = (owner if isinstance(owner, bpy.types.NodeTree) else tree(owner)).nodes.new(f"ShaderNode{kind}")
    for key, value in settings.items():
        setattr(made, key, value)
    return feed(made, inputs or {})


def feed(target, inputs):
    for name, value in inputs.items():
        if isinstance(value, bpy.types.Node | bpy.types.NodeSocket):
            target.id_data.links.new(getattr(value, "outputs", [value])[0], target.inputs[name])
        else:
            target.inputs[name].default_value = value
    return target


def shade(owner, kind, inputs=None, **settings):
    feed(tree(owner).get_output_node("ALL"), {"Surface": node(owner, kind, inputs, **settings)})
    return owner


def diffuse(name, color):
    return shade(bpy.data.materials.new(name), "BsdfDiffuse", {"Color": (*color, 1)})


def world():
    bpy.context.scene.world = bpy.data.worlds.new("World")
    return bpy.context.scene.world


def image(name, pixels, is_float=False):
    """It stays unsaved, as a freshly painted one is."""
    made = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0], alpha=True, float_buffer=is_float)
    made.pixels.foreach_set(pixels.astype(np.float32).ravel())
    return made


def sky_texture(strength):
    sky = world()
    texture = node(sky, "TexSky", sun_elevation=0.6, sun_rotation=1.2)
    shade(sky, "Background", {"Color": texture, "Strength": strength})


def ies_lamp(name, kind="POINT", **settings):
    lamp = light(name, kind, **settings)
    text = bpy.data.texts.new(f"{name}.ies")
    text.write(ies_text())
    profile = node(lamp.data, "TexIES", {"Strength": 0.5}, ies=text)
    shade(lamp.data, "Emission", {"Strength": profile, "Color": node(lamp.data, "Blackbody", {"Temperature": 3500})})
    return lamp


def room():
    """It has no light. Its +X side is open, and it holds an array, instances and a procedural carpet."""
    paint = shade(
        bpy.data.materials.new("Paint"), "BsdfPrincipled", {"Base Color": (0.7, 0.65, 0.6, 1), "Roughness": 0.8}
    )
    walls = [
        ((-2, -2, 0), (4, 0, 0), (0, 4, 0)),
        ((-2, -2, 2.5), (0, 4, 0), (4, 0, 0)),
        ((-2, -2, 0), (0, 4, 0), (0, 0, 2.5)),
        ((-2, -2, 0), (0, 0, 2.5), (4, 0, 0)),
        ((-2, 2, 0), (4, 0, 0), (0, 0, 2.5)),
    ]
    shell = quads("Room", walls, paint)
    carpet = bpy.data.materials.new("Carpet")
    squares = node(carpet, "TexChecker", {"Color1": (0.8, 0.1, 0.05, 1), "Color2": (0.2, 0.5, 0.7, 1), "Scale": 4})
    shell.data.materials.append(shade(carpet, "BsdfPrincipled", {"Base Color": squares, "Roughness": 0.9}))
    shell.data.polygons[0].material_index = 1

    slats = box("Slats", 1, paint, location=(1.9, -1.5, 1.25), scale=(0.08, 0.25, 2.2))
    array = slats.modifiers.new("Array", "ARRAY")
    array.count, array.relative_offset_displace = 5, (0, 3, 0)
    crates = bpy.data.collections.new("Crates")
    crate = box("Crate", 0.6, diffuse("Green", (0.2, 0.6, 0.2)))
    bpy.context.scene.collection.objects.unlink(crate)
    crates.objects.link(crate)
    for index in range(3):
        place = {"location": (index - 1.1, 1.1 - index, 0.6), "rotation_euler": (0, 0, index * math.pi / 7)}
        add(f"Crates {index}", instance_type="COLLECTION", instance_collection=crates, **place)
    return shell


LIGHTS = {
    "area": lambda: light(
        "Panel", "AREA", (-0.5, 0.3, 2.3), (0.3, 0, 0.5), shape="RECTANGLE", size=1.2, size_y=0.4, energy=60
    ),
    "spot": lambda: light(
        "Spot", "SPOT", (1, -1, 2.2), (0.4, 0.5, 0), energy=200, spot_size=1.3, spot_blend=0.5, shadow_soft_size=0.1
    ),
    "sun": lambda: light("Sun", "SUN", rotation=(0.3, 1.0, 0), energy=4, angle=0.1, color=(1, 0.9, 0.7)),
    "sky": lambda: sky_texture(0.05),
}
