"""The sidebar's panel, and those among an object's and a light's properties."""

import textwrap

import bpy

from . import preferences, session
from .events import BakeError
from .job import can_resume
from .operators import Bake, Cancel, OpenViewer, SelectWarned, TogglePreview, bake_folder

MOST_WARNINGS = 20


def _form(panel: bpy.types.Panel) -> bpy.types.UILayout:
    panel.layout.use_property_split, panel.layout.use_property_decorate = True, False
    return panel.layout


def _paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str) -> None:
    """Labels do not wrap."""
    letters = int(context.region.width / context.preferences.system.ui_scale - 70) // 6
    column = layout.column(align=True)
    column.scale_y = 0.75
    for line in textwrap.wrap(text, max(letters, 12)):
        column.label(text=line, translate=False)


class Sidebar(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "sgbake"


class BakePanel(Sidebar):
    bl_idname, bl_label = "SGBAKE_PT_bake", "Lightmap"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = _form(self), context.scene.sg_lightmap
        try:
            preferences.find_sgbake()
        except (BakeError, OSError) as error:
            box = layout.box()
            _paragraph(box, context, str(error))
            if chosen := preferences.current():
                box.prop(chosen, "executable")

        column = layout.column()
        column.enabled = not session.is_baking()
        for name in ("quality", "samples", "texel_size", "size", "target", "directory"):
            if name != "samples" or settings.quality == "CUSTOM":
                column.prop(settings, name)
        self._draw_buttons(context)
        if (job := session.job) and not job.is_running:
            layout.label(text=job.status, icon="CANCEL" if job.error else "INFO")
            if job.error:
                _paragraph(layout.box(), context, job.error)

        row = layout.row(align=True)
        row.operator(TogglePreview.bl_idname, icon="SHADING_RENDERED", depress=session.preview is not None)
        row.operator(OpenViewer.bl_idname, icon="WINDOW")
        if session.preview:
            layout.prop(settings, "exposure", slider=True)

    def _draw_buttons(self, context: bpy.types.Context) -> None:
        row = self.layout.row(align=True)
        row.scale_y = 1.5
        if session.job and session.job.is_running:
            row.progress(factor=session.job.done, text=session.job.status)
            row.operator(Cancel.bl_idname, text="", icon="X")
            return
        row.operator(Bake.bl_idname, icon="RENDER_STILL")
        try:
            if can_resume(bake_folder(context.scene.sg_lightmap.directory)):
                row.operator(Bake.bl_idname, text="Resume", icon="PLAY").resume = True
        except (BakeError, OSError):
            # Bake says what is wrong with the folder.
            pass


class WarningsPanel(Sidebar):
    bl_idname, bl_label, bl_parent_id = "SGBAKE_PT_warnings", "Warnings", BakePanel.bl_idname

    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        return bool(session.job and session.job.warnings)

    def draw(self, context: bpy.types.Context) -> None:
        warnings = session.job.warnings if session.job else []
        for index, warning in enumerate(warnings[:MOST_WARNINGS]):
            box = self.layout.box()
            if warning.objects:
                others = len(warning.objects) - 1
                text = f"{warning.objects[0]} and {others} more" if others else warning.objects[0]
                button = box.operator(SelectWarned.bl_idname, text=text, translate=False, icon="RESTRICT_SELECT_OFF")
                button.index = index
            _paragraph(box, context, warning.message)
        if len(warnings) > MOST_WARNINGS:
            self.layout.label(text=f"And {len(warnings) - MOST_WARNINGS} more")


class AdvancedPanel(Sidebar):
    bl_idname, bl_label, bl_parent_id = "SGBAKE_PT_advanced", "Advanced", BakePanel.bl_idname
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        for name in ("match_bounces", "texture_size", "flags"):
            _form(self).prop(context.scene.sg_lightmap, name)


class ObjectPanel(bpy.types.Panel):
    bl_idname, bl_label = "SGBAKE_PT_object", "sgbake Lightmap"
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "object"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.object is not None and context.object.type != "CAMERA"

    def draw(self, context: bpy.types.Context) -> None:
        for name in ("role",) if context.object.type == "LIGHT" else ("role", "scale"):
            _form(self).prop(context.object.sg_lightmap, name)


class LightPanel(bpy.types.Panel):
    bl_idname, bl_label = "SGBAKE_PT_light", "sgbake Lightmap"
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "data"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.light is not None

    def draw(self, context: bpy.types.Context) -> None:
        _form(self).prop(context.light.sg_lightmap, "mode")


CLASSES = (BakePanel, WarningsPanel, AdvancedPanel, ObjectPanel, LightPanel)
