"""Renders the world's nodes into a lat-long map."""

import math
from pathlib import Path

import bpy
import numpy as np

from ..images import Floats, new_image
from . import cycles, nodes
from .report import Report

WIDTH, HEIGHT, SAMPLES = 2048, 1024, 2
# A sun covers a few pixels, so its power needs many more samples. That much of the map is rendered again.
MOST_SUNS, SUN_REACH, SUN_SAMPLES = 4, 12, 512
LEAST_SHARE_OF_A_SUN = 1e-3


def stage(world: bpy.types.World | None, path: Path, report: Report) -> dict[str, object]:
    """Returns the settings that light a scene with it."""
    if world is None or not world.cycles_visibility.diffuse:
        return {}
    if (volume := nodes.surface(world, "Volume")) and nodes.origin(volume):
        report.warn("its volume is left out", of="The world")
    scene = _panorama(world)
    background = nodes.surface(scene.world)
    used = nodes.upstream(background) if background else []
    report.warn_of_missing_images(used, of="The world")
    if nodes.is_uniform(used):
        color = cycles.render(scene, 4, 4)[0, 0].clip(0)
        return {"sky": color.tolist()} if color.any() else {}

    radiance = cycles.render(scene, WIDTH, HEIGHT)
    _refine_suns(scene, radiance)
    image = new_image("world", np.dstack([radiance, np.ones((HEIGHT, WIDTH))]), is_float=True, is_data=True)
    image.file_format = "OPEN_EXR"
    image.save(filepath=str(path))
    return {"env": path.name}


def _panorama(world: bpy.types.World) -> bpy.types.Scene:
    scene = cycles.new_scene(SAMPLES)
    scene.world = world.copy()
    scene.world.cycles_visibility.camera, scene.world.cycles.sampling_method = True, "NONE"
    if tree := nodes.tree_of(scene.world):
        for part in nodes.private_trees(tree):
            nodes.see_as_diffuse_ray(part)
        if volume := nodes.surface(scene.world, "Volume"):
            nodes.unlink(volume)
    camera = cycles.add_camera(scene, "PANO")
    # The middle of a map is along +X.
    camera.data.panorama_type, camera.rotation_euler = "EQUIRECTANGULAR", (math.pi / 2, 0, -math.pi / 2)
    return scene


def _refine_suns(scene: bpy.types.Scene, radiance: Floats) -> None:
    power = np.nan_to_num(radiance.sum(axis=-1)) * np.sin((np.arange(HEIGHT) + 0.5) * math.pi / HEIGHT)[:, None]
    least, lens, edge = LEAST_SHARE_OF_A_SUN * power.sum(), scene.camera.data, 2 * SUN_REACH
    scene.cycles.samples = SUN_SAMPLES
    for _ in range(MOST_SUNS):
        row, column = divmod(int(power.argmax()), WIDTH)
        if power[row, column] <= least:
            return
        bottom, left = min(max(row - SUN_REACH, 0), HEIGHT - edge), column - SUN_REACH
        lens.latitude_min, lens.latitude_max = ((it / HEIGHT - 0.5) * math.pi for it in (bottom, bottom + edge))
        # The camera turns, since a window cannot span the map's seam.
        lens.longitude_min, lens.longitude_max = -SUN_REACH / WIDTH * math.tau, SUN_REACH / WIDTH * math.tau
        scene.camera.rotation_euler.z = -math.pi / 2 - (column / WIDTH - 0.5) * math.tau
        window = np.ix_(np.arange(bottom, bottom + edge), np.arange(left, left + edge) % WIDTH)
        radiance[window], power[window] = cycles.render(scene, edge, edge), 0
