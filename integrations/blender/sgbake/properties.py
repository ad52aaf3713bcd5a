"""The settings that are saved with a scene, an object and a light."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

# Not "sgbake": up to Blender 4.5 it would be the custom property of that name, which glTF extras are written from.
NAME = "sg_lightmap"
PRESET_SAMPLES = {"DRAFT": 32, "GOOD": 256, "FINAL": 1024}
TARGETS = [
    ("three", "three.js", "A web page, and the files for your own app"),
    ("bevy", "Bevy", "Files for the bevy_sgbake plugin"),
    ("godot", "Godot", "A Godot 4 project"),
    ("generic", "Other Engine", "Textures and a manifest"),
    ("none", "None", "Only the bake folder"),
]
BLEND_RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


class SceneSettings(bpy.types.PropertyGroup):
    directory: StringProperty(
        name="Folder",
        description="Where the bake goes",
        default="//lightmaps",
        subtype="DIR_PATH",
        options=BLEND_RELATIVE,
    )
    quality: EnumProperty(
        name="Quality",
        items=[
            *((key, key.title(), f"{samples} samples a texel") for key, samples in PRESET_SAMPLES.items()),
            ("CUSTOM", "Custom", "Your own number of samples"),
        ],
        default="GOOD",
        options=set(),
    )
    samples: IntProperty(name="Samples", description="The mean per texel", default=256, min=1, options=set())
    texel_size: FloatProperty(
        name="Texel Size",
        description="The edge of a texel; pages are added as needed. At 0, the scene fills one page",
        min=0,
        precision=3,
        step=0.5,
        unit="LENGTH",
        options=set(),
    )
    size: IntProperty(
        name="Page Size",
        description="The edge of a lightmap",
        default=1024,
        min=4,
        max=16384,
        subtype="PIXEL",
        options=set(),
    )
    target: EnumProperty(name="Engine", description="What to export for", items=TARGETS, options=set())
    match_bounces: BoolProperty(
        name="Match Cycles's Bounces",
        description="In a Cycles scene, stop after as many diffuse bounces. Unlimited is faster and brighter",
        default=True,
        options=set(),
    )
    texture_size: IntProperty(
        name="Procedural Textures",
        description="The largest texture into which a procedural material is baked",
        default=256,
        min=16,
        max=8192,
        subtype="PIXEL",
        options=set(),
    )
    flags: StringProperty(name="Flags", description="More flags for `sgbake bake`, such as --format compact")
    exposure: FloatProperty(
        name="Exposure", description="Of the preview, in stops", soft_min=-5, soft_max=5, options=set()
    )


class ObjectSettings(bpy.types.PropertyGroup):
    scale: FloatProperty(
        name="Scale",
        description="Multiplies the texels per metre. At 1, the parent's holds",
        default=1,
        min=0.01,
        soft_max=16,
        options=set(),
    )
    role: EnumProperty(
        name="Role",
        items=[
            ("auto", "Automatic", "As its parent; otherwise lightmapped, unless it is animated"),
            ("lightmapped", "Lightmapped", "Gets a lightmap, as it stands now"),
            ("occluder", "Occluder", "Blocks and reflects light, but gets no lightmap"),
            ("ignored", "Ignored", "Is exported, but takes no part in the bake"),
        ],
        options=set(),
    )


class LightSettings(bpy.types.PropertyGroup):
    mode: EnumProperty(
        name="Mode",
        items=[
            ("baked", "Baked", "All its light is baked, unless it is animated"),
            ("indirect", "Indirect Only", "Its bounces are baked, and the engine draws its direct light"),
            ("mask", "Shadow Mask", "As Indirect Only, with its shadows in a mask. At most four lights"),
            ("ignored", "Real Time", "Is exported, but none of its light is baked"),
        ],
        options=set(),
    )


OWNERS = {bpy.types.Scene: SceneSettings, bpy.types.Object: ObjectSettings, bpy.types.Light: LightSettings}


def register() -> None:
    for owner, settings in OWNERS.items():
        bpy.utils.register_class(settings)
        setattr(owner, NAME, PointerProperty(type=settings))


def unregister() -> None:
    for owner, settings in OWNERS.items():
        delattr(owner, NAME)
        bpy.utils.unregister_class(settings)


def metres_per_unit(scene: bpy.types.Scene) -> float:
    return 1.0 if scene.unit_settings.system == "NONE" else float(scene.unit_settings.scale_length)
