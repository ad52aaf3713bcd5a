"""The latest bake and the preview. They belong to this run of Blender, so neither undo nor saving sees them."""

import bpy

from .baked import Baked
from .events import BakeError
from .job import Job
from .preview import Preview

POLL_SECONDS = 0.1

job: Job | None = None
preview: Preview | None = None


def is_baking() -> bool:
    return job is not None and job.is_running


def follow(started: Job) -> None:
    """Polls it from Blender's event loop."""
    global job
    job = started
    if not bpy.app.timers.is_registered(_tick):
        bpy.app.timers.register(_tick, persistent=True)


def cancel() -> None:
    if job:
        job.cancel()


def show(baked: Baked | None) -> None:
    """Previews this bake, or none."""
    global preview
    if preview:
        preview.remove()
        preview = None
    preview = Preview(baked, bpy.context.scene.name) if baked else None
    _redraw()


@bpy.app.handlers.persistent
def close(*_arguments: object) -> None:
    global job
    show(None)
    if job:
        job.cancel()
        job.wait()
    job = None
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)


def _tick() -> float | None:
    if job is None:
        return None
    job.poll()
    _redraw("UI")
    if job.is_running:
        return POLL_SECONDS
    if preview and job.summary:
        try:
            show(Baked.read(job.request.directory))
        except BakeError as error:
            job.error = str(error)
    return None


def _redraw(region_type: str | None = None) -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions if area.type == "VIEW_3D" else ():
                if region_type in {None, region.type}:
                    region.tag_redraw()
