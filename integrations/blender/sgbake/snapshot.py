"""Hands a copy of the scene to a second Blender, which may change it freely and takes none of this one's time."""

import json
import sys
from pathlib import Path

import bpy
import numpy as np

from .events import BakeError
from .images import pixels_of


def write(context: bpy.types.Context, work: Path) -> list[str | Path]:
    """Returns the command that stages the copy, in `work`."""
    for thing in context.scene.objects:
        if thing.mode == "EDIT":
            thing.update_from_editmode()
    for layer in context.scene.view_layers:
        layer.update()
    # Unlike saving a copy, this runs no handlers and leaves the open file unsaved.
    try:
        bpy.data.libraries.write(str(work / "copy.blend"), {context.scene}, path_remap="ABSOLUTE")
    except (RuntimeError, OSError) as error:
        raise BakeError(f"The scene could not be copied to {work}: {error}") from error
    request = {
        "scene": context.scene.name,
        "view_layer": context.view_layer.name,
        "painted": _save_unsaved_images(work),
        "run_scripts": context.preferences.filepaths.use_scripts_auto_execute and not bpy.app.autoexec_fail,
    }
    (work / "request.json").write_text(json.dumps(request), encoding="utf-8")

    script = Path(__file__).with_name("stage.py")
    if not bpy.app.binary_path:
        # This Blender is a Python module. -P keeps the add-on's modules from hiding Python's.
        return [sys.executable, "-P", script, work]
    return [bpy.app.binary_path, "--background", "--factory-startup", "--python", script, "--", work]


def _save_unsaved_images(work: Path) -> list[str]:
    """A .blend file does not hold what was painted since an image was last saved."""
    painted = [
        image for image in bpy.data.images if image.is_dirty and image.users and image.type in {"IMAGE", "UV_TEST"}
    ]
    for index, image in enumerate(painted):
        np.save(work / f"painted-{index}.npy", pixels_of(image))
    return [image.name_full for image in painted]
