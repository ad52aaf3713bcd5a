"""What the panel's buttons do, and what a script can call."""

import shlex
import subprocess
import tempfile
from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from . import session
from .baked import Baked
from .events import NO_CONSOLE, BakeError
from .job import Job, Request
from .preferences import find_sgbake
from .properties import BLEND_RELATIVE, PRESET_SAMPLES, TARGETS, metres_per_unit

ONCE = {"SKIP_SAVE", "HIDDEN"}


def bake_folder(path: str) -> Path:
    if not path.strip():
        raise BakeError("Choose a folder for the bake.")
    if path.startswith("//") and not bpy.data.filepath:
        raise BakeError(f"Save the .blend file first, since the folder {path} is beside it, or choose another folder.")
    return Path(bpy.path.abspath(path)).expanduser().resolve()


def has_bake(context: bpy.types.Context) -> bool:
    try:
        return (bake_folder(context.scene.sg_lightmap.directory) / "manifest.json").is_file()
    except (BakeError, OSError):
        return False


def _refuse(operator: bpy.types.Operator, error: object) -> set[str]:
    operator.report({"ERROR"}, str(error))
    return {"CANCELLED"}


class Bake(bpy.types.Operator):
    bl_idname = "sgbake.bake"
    bl_label = "Bake"

    # Each stands in for the scene's setting, if it is given.
    directory: StringProperty(name="Folder", subtype="DIR_PATH", options=ONCE | BLEND_RELATIVE)
    size: IntProperty(name="Page Size", description="Without texel_size, the scene fills one page", options=ONCE)
    samples: IntProperty(name="Samples", options=ONCE)
    texel_size: FloatProperty(name="Texel Size", unit="LENGTH", options=ONCE)
    target: EnumProperty(name="Engine", items=TARGETS, options=ONCE)
    resume: BoolProperty(name="Resume", options=ONCE)

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        if properties.resume:
            return "Go on with the last bake, of the scene as it was then, up to the present quality"
        return "Bake the scene's light, and export it for the engine"

    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        cls.poll_message_set("A bake is running")
        return not session.is_baking()

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        if bpy.app.background:
            return self.execute(context)
        return {"FINISHED"} if self._start(context) else {"CANCELLED"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        job = self._start(context)
        if job is None:
            return {"CANCELLED"}
        try:
            job.wait()
        finally:
            job.cancel()
        for warning in job.warnings:
            self.report({"WARNING"}, warning.message)
        if job.error:
            return _refuse(self, job.error)
        self.report({"INFO"}, f"Baked {job.request.directory}: {job.status}")
        return {"FINISHED"}

    def _start(self, context: bpy.types.Context) -> Job | None:
        try:
            job = Job(context, self._request(context.scene), resume=self.resume)
        except (BakeError, OSError) as error:
            _refuse(self, error)
            return None
        session.follow(job)
        return job

    def _request(self, scene: bpy.types.Scene) -> Request:
        settings, is_given = scene.sg_lightmap, self.properties.is_property_set
        directory, size, target = (
            getattr(self if is_given(name) else settings, name) for name in ("directory", "size", "target")
        )
        samples = self.samples if is_given("samples") else PRESET_SAMPLES.get(settings.quality, settings.samples)
        texel_size = self.texel_size if is_given("texel_size") or is_given("size") else settings.texel_size
        layout = [f"--size={size}", *([f"--texel-size={texel_size * metres_per_unit(scene):g}"] if texel_size else [])]
        rest = [f"--samples={samples}", *([] if target == "none" else [f"--target={target}"]), *_words(settings.flags)]
        return Request(find_sgbake(), bake_folder(directory), layout, rest)


def _words(flags: str) -> list[str]:
    words = shlex.shlex(flags, posix=True)
    # A backslash is part of a Windows path.
    words.whitespace_split, words.escape, words.commenters = True, "", ""
    try:
        return list(words)
    except ValueError as error:
        raise BakeError(f"The flags {flags} cannot be read: {error}") from error


class Cancel(bpy.types.Operator):
    bl_idname = "sgbake.cancel"
    bl_label = "Cancel"
    bl_description = "Stop the bake, and keep its samples for Resume"

    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        return session.is_baking()

    def execute(self, _context: bpy.types.Context) -> set[str]:
        session.cancel()
        return {"FINISHED"}


class SelectWarned(bpy.types.Operator):
    bl_idname = "sgbake.select_warned"
    bl_label = "Select"
    bl_description = "Select the objects that this warning is about"
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(min=0, options=ONCE)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Only in Object Mode")
        return bool(context.mode == "OBJECT")

    def execute(self, context: bpy.types.Context) -> set[str]:
        warnings = session.job.warnings if session.job else []
        names = warnings[self.index].objects if self.index < len(warnings) else ()
        objects = context.view_layer.objects
        found = [thing for thing in objects if thing.name in names and thing.visible_get() and not thing.hide_select]
        if not found:
            return _refuse(self, f"{', '.join(names) or 'The object'} is hidden, renamed or gone.")
        for thing in objects:
            thing.select_set(thing in found)
        objects.active = found[0]
        return {"FINISHED"}


class TogglePreview(bpy.types.Operator):
    bl_idname = "sgbake.preview"
    bl_label = "Preview"
    bl_description = "Draw the baked irradiance over the scene"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("It needs a window and a finished bake")
        return not bpy.app.background and (session.preview is not None or has_bake(context))

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            session.show(None if session.preview else Baked.read(bake_folder(context.scene.sg_lightmap.directory)))
        except BakeError as error:
            return _refuse(self, error)
        return {"FINISHED"}


class OpenViewer(bpy.types.Operator):
    bl_idname = "sgbake.view"
    bl_label = "Open Viewer"
    bl_description = "Show the bake in `sgbake view`, with its materials and highlights"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("It needs a finished bake")
        return has_bake(context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            command: list[str | Path] = [find_sgbake(), "view", bake_folder(context.scene.sg_lightmap.directory)]
            with tempfile.TemporaryFile() as log:
                viewer = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=log, creationflags=NO_CONSOLE)
                # One that cannot open its window ends at once.
                if viewer.wait(timeout=0.5):
                    log.seek(0)
                    return _refuse(self, log.read().decode(errors="replace").strip())
        except subprocess.TimeoutExpired:
            pass
        except (BakeError, OSError) as error:
            return _refuse(self, error)
        return {"FINISHED"}


CLASSES = (Bake, Cancel, SelectWarned, TogglePreview, OpenViewer)
