"""Small scenes in which Cycles evaluates the user's nodes."""

import tempfile
from pathlib import Path

import bpy

from ..images import Floats, read_image


def new_scene(samples: int) -> bpy.types.Scene:
    scene = bpy.data.scenes.new("evaluation")
    scene.render.engine = "CYCLES"
    cycles = scene.cycles
    cycles.samples, cycles.max_bounces, cycles.pixel_filter_type = samples, 0, "BOX"
    cycles.use_adaptive_sampling = cycles.use_denoising = False
    scene.render.image_settings.file_format, scene.render.image_settings.color_depth = "OPEN_EXR", "32"
    scene.render.image_settings.exr_codec = "NONE"
    return scene


def add(scene: bpy.types.Scene, data: bpy.types.ID) -> bpy.types.Object:
    thing = bpy.data.objects.new("evaluation", data)
    scene.collection.objects.link(thing)
    return thing


def add_camera(scene: bpy.types.Scene, kind: str) -> bpy.types.Object:
    scene.camera = add(scene, bpy.data.cameras.new("evaluation"))
    scene.camera.data.type = kind
    return scene.camera


def render(scene: bpy.types.Scene, width: int, height: int) -> Floats:
    """Radiance, from the bottom row up."""
    scene.render.resolution_x, scene.render.resolution_y = width, height
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(Path(folder) / "render.exr")
        bpy.ops.render.render(scene=scene.name, write_still=True)
        return read_image(Path(scene.render.filepath))[..., :3]
