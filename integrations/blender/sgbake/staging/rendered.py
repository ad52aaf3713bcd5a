"""The scene as a render sees it. Only a render engine is given that, so one is made up for the purpose."""

from dataclasses import dataclass

import bpy
from mathutils import Matrix

from ..events import BakeError
from .report import Report

# A render has the mesh of each as an instance of it.
MESH_LIKE = {"CURVE", "SURFACE", "FONT", "META"}
LOST = {"CURVES": "hair curves", "POINTCLOUD": "points", "VOLUME": "volumes"}
RAYS = ("camera", "diffuse", "shadow")


@dataclass(frozen=True)
class Item:
    """A mesh or a light in one place."""

    # In the scene, and what the user can select.
    owner: bpy.types.Object
    # The owner, or the object that it instances.
    source: bpy.types.Object
    is_instance: bool
    placement: Matrix
    mesh: bpy.types.Mesh | None
    # Those of `RAYS` that pass it by.
    hidden_from: frozenset[str]


@dataclass(frozen=True)
class Rendered:
    items: list[Item]
    # Of every object that the render depends on, hidden parents too.
    placements: dict[bpy.types.Object, Matrix]


def capture(scene: bpy.types.Scene, view_layer: bpy.types.ViewLayer, report: Report) -> Rendered:
    captured = []

    class Engine(bpy.types.RenderEngine):
        bl_idname = bl_label = "SGBAKE_CAPTURE"

        def render(self, depsgraph: bpy.types.Depsgraph) -> None:
            placements = {
                it.original: it.matrix_world.copy() for it in depsgraph.ids if isinstance(it, bpy.types.Object)
            }
            captured.append(Rendered(_items(depsgraph, report), placements))

    bpy.utils.register_class(Engine)
    own_camera, render = scene.camera, scene.render
    scene.camera = own_camera or bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
    render.engine, render.resolution_percentage = Engine.bl_idname, 1
    render.use_compositing = render.use_sequencer = render.use_multiview = render.use_freestyle = False
    render.use_border = False
    view_layer.use = True
    bpy.ops.render.render(scene=scene.name, layer=view_layer.name)
    scene.camera = own_camera
    if not captured:
        raise BakeError("Blender could not evaluate the scene; its console says why.")
    return captured[0]


def _items(depsgraph: bpy.types.Depsgraph, report: Report) -> list[Item]:
    items: list[Item] = []
    meshes: dict[object, bpy.types.Mesh] = {}
    for instance in depsgraph.object_instances:
        thing, source = instance.object, instance.object.original
        owner = instance.parent.original if instance.is_instance else source
        if instance.show_particles and any(it.settings.render_type == "PATH" for it in thing.particle_systems):
            report.warn("hair particles are left out", owner.name)
        if not instance.show_self:
            continue
        if thing.type in LOST and (thing.type == "VOLUME" or len(thing.data.points)):
            report.warn(f"{LOST[thing.type]} are left out", owner.name)
        if thing.type not in {"MESH", "LIGHT"} or (thing.type == "MESH" and not thing.data.polygons):
            continue
        if thing.type == "LIGHT" and thing.data.type == "AREA" and thing.data.cycles.is_portal:
            continue
        mesh = None
        if thing.type == "MESH":
            materials = tuple(slot.material and slot.material.original for slot in thing.material_slots)
            key = (thing.data.as_pointer(), materials)
            if key not in meshes:
                meshes[key] = _copy_mesh(thing, materials)
            mesh = meshes[key]
        hidden_from = frozenset(ray for ray in RAYS if not all(getattr(it, f"visible_{ray}") for it in (owner, source)))
        is_instance = instance.is_instance and not (owner == source and owner.type in MESH_LIKE)
        items.append(Item(owner, source, is_instance, instance.matrix_world.copy(), mesh, hidden_from))
    return items


def _copy_mesh(evaluated: bpy.types.Object, materials: tuple[bpy.types.Material | None, ...]) -> bpy.types.Mesh:
    original = evaluated.original
    is_unchanged = original.type == "MESH" and not original.modifiers and evaluated.data.original == original.data
    # Only the original has its shape keys.
    mesh = original.data.copy() if is_unchanged else evaluated.data.copy()
    for index, material in enumerate(materials):
        if index < len(mesh.materials):
            mesh.materials[index] = material
        else:
            mesh.materials.append(material)
    if not is_unchanged and hasattr(original.data, "texspace_size"):
        # Generated texture coordinates span the mesh as it was before its modifiers.
        space = original.data.texspace_location.copy(), original.data.texspace_size.copy()
        mesh.use_auto_texspace = False
        mesh.texspace_location, mesh.texspace_size = space
    return mesh
