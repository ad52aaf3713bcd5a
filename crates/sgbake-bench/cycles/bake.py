"""Bakes irradiance with Cycles, on the atlas of an sgbake bake of one page.

usage: bake.py BAKE_FOLDER SAMPLES SEED OUT.exr

The last line that it prints is the time of the bake call alone, in seconds. Texels are E / pi, in the glTF's units.
"""

import json
import struct
import sys
import time
from pathlib import Path
from typing import Any

import bpy


def numbered_copy(glb: Path) -> Path:
    """Names each node by its index, by which the manifest places it."""
    data = glb.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document, rest = json.loads(data[20 : 20 + length]), data[20 + length :]
    for index, node in enumerate(document["nodes"]):
        node["name"] = f"node {index}"
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    copy = glb.parent.with_name("numbered.glb")
    copy.write_bytes(struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text) + len(rest), len(text), b"JSON") + text + rest)
    return copy


def join_on_atlas(instances: list[dict[str, Any]]) -> None:
    """Leaves one object selected, since Cycles would set the scene up again for each."""
    bpy.ops.object.select_all(action="DESELECT")
    for instance in instances:
        thing = bpy.data.objects[f"node {instance['node']}"]
        thing.data = thing.data.copy()
        (width, height), (left, top) = instance["scale"], instance["offset"]
        thing.data.uv_layers.active_index = 1
        # Blender's v points up.
        for corner in thing.data.uv_layers.active.data:
            corner.uv = (left + corner.uv.x * width, 1 - top - (1 - corner.uv.y) * height)
        thing.select_set(True)
        bpy.context.view_layer.objects.active = thing
    bpy.ops.object.join()


def match_light(sky: list[float]) -> None:
    """Lamps are points, as in glTF, and nothing is clamped or cut short."""
    for light in bpy.data.lights:
        if light.type == "SUN":
            light.angle = 0
        else:
            light.shadow_soft_size = 0
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("sky")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = [*sky, 1]
    scene.cycles.max_bounces = scene.cycles.diffuse_bounces = scene.cycles.glossy_bounces = 64
    scene.cycles.sample_clamp_indirect = 0


def bake(folder: Path, samples: int, seed: int, picture: Path) -> float:
    manifest = json.loads((folder / "manifest.json").read_text())
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene_file = numbered_copy(folder / manifest["scene"])
    bpy.ops.import_scene.gltf(filepath=str(scene_file), export_import_convert_lighting_mode="COMPAT")
    join_on_atlas(manifest["instances"])
    bpy.context.scene.render.engine = "CYCLES"
    match_light(manifest["settings"]["sky"])
    cycles = bpy.context.scene.cycles
    cycles.samples, cycles.seed, cycles.use_denoising, cycles.use_adaptive_sampling = samples, seed, False, False

    # Saving would encode a colour image as sRGB.
    page = bpy.data.images.new("page", manifest["page_size"], manifest["page_size"], float_buffer=True, is_data=True)
    for material in bpy.data.materials:
        nodes = material.node_tree.nodes
        nodes.active = nodes.new("ShaderNodeTexImage")
        nodes.active.image = page
    start = time.perf_counter()
    bpy.ops.object.bake(type="DIFFUSE", pass_filter={"DIRECT", "INDIRECT"}, margin=0)
    seconds = time.perf_counter() - start
    page.file_format = "OPEN_EXR"
    page.save(filepath=str(picture))
    return seconds


if __name__ == "__main__":
    print(bake(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), Path(sys.argv[4])))
