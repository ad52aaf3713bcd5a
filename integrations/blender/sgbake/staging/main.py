"""The stages, in order."""

import json
import traceback
from pathlib import Path

import bpy
import numpy as np

from .. import properties
from ..events import BakeError
from ..images import new_image
from ..job import SCENE, STAGED
from . import export, lights, materials, objects, rendered, roles, world
from .report import Report

# From here on, a limit changes nothing that one can see.
MANY_BOUNCES = 32


def run(work: Path) -> None:
    report = Report(work / "events")
    try:
        _stage(work, report)
    except BakeError as error:
        report.send("error", message=str(error))
    except Exception as error:
        traceback.print_exc()
        cause = (str(error).strip() or repr(error)).splitlines()[-1]
        report.send("error", message=f"Blender could not export the scene: {cause}")


def _stage(work: Path, report: Report) -> None:
    scene, view_layer = _open(work)
    files = work / STAGED
    files.mkdir()
    if view_layer.material_override:
        report.warn("its material override is not baked", of="The view layer")
    if getattr(getattr(bpy.data, "colorspace", None), "working_space", "Linear Rec.709") != "Linear Rec.709":
        report.warn("its colours are taken as Linear Rec.709, which is not its working space", of="The file")
    settings = _bounces(scene)
    render = rendered.capture(scene, view_layer, report)
    if not any(item.mesh for item in render.items):
        raise BakeError("The scene has no mesh that renders.")

    report.progress("Rendering the world")
    settings |= world.stage(getattr(view_layer, "world_override", None) or scene.world, files / "world.exr", report)
    stage = objects.Stage(scene, render)
    settings |= lights.stage(stage, files, report)
    materials.stage(stage, scene.sg_lightmap.texture_size, report)
    roles.stage(stage, report)
    if not ("env" in settings or "sky" in settings or _has_own_light(stage) or scene.sg_lightmap.flags):
        raise BakeError("The scene has no light that renders: add a lamp, a world or an emissive material.")

    report.progress("Exporting the scene")
    export.write(stage, files / SCENE)
    # JSON's strings, numbers and arrays are TOML's too.
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in settings.items())
    (files / "sgbake.toml").write_text("".join(lines), encoding="utf-8")
    report.send_warnings()
    report.send("staged", sources={node.thing.name: node.source for node in stage.nodes})


def _open(work: Path) -> tuple[bpy.types.Scene, bpy.types.ViewLayer]:
    request = json.loads((work / "request.json").read_bytes())
    bpy.ops.wm.read_factory_settings(use_empty=True)
    properties.register()
    bpy.ops.wm.open_mainfile(filepath=str(work / "copy.blend"), load_ui=False, use_scripts=request["run_scripts"])
    for index, name in enumerate(request["painted"]):
        for saved in [image for image in bpy.data.images if image.name_full == name]:
            _repaint(saved, work / f"painted-{index}.npy")
    scene = bpy.data.scenes[request["scene"]]
    window = bpy.context.window
    window.scene, window.view_layer = scene, scene.view_layers[request["view_layer"]]
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    return scene, window.view_layer


def _repaint(saved: bpy.types.Image, pixels: Path) -> None:
    is_data = saved.colorspace_settings.is_data
    painted = new_image(saved.name, np.load(pixels), is_float=saved.is_float, is_data=is_data)
    painted.pack()
    saved.user_remap(painted)


def _has_own_light(stage: objects.Stage) -> bool:
    shown = (material for thing in stage.scene.objects if thing.type == "MESH" for material in thing.data.materials)
    return any(thing.type == "LIGHT" for thing in stage.scene.objects) or any(map(materials.glows, shown))


def _bounces(scene: bpy.types.Scene) -> dict[str, object]:
    if scene.render.engine != "CYCLES" or not scene.sg_lightmap.match_bounces:
        return {}
    bounces = min(scene.cycles.max_bounces, scene.cycles.diffuse_bounces)
    return {"bounces": bounces} if bounces < MANY_BOUNCES else {}
