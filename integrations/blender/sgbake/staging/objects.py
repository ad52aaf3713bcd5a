"""Builds the objects that are exported: what the render has, in the user's hierarchy and with the user's animations."""

from dataclasses import dataclass

import bpy
from mathutils import Matrix

from ..properties import metres_per_unit
from .rendered import Item, Rendered

MOTION = ("rotation_mode", "matrix_parent_inverse", "matrix_basis", "parent_type", "parent_bone")


@dataclass(frozen=True)
class Node:
    thing: bpy.types.Object
    original: bpy.types.Object
    # The name of the object that the user can select.
    source: str
    item: Item | None


class Stage:
    """A scene of new objects, which take over the names of those that they stand for."""

    def __init__(self, original: bpy.types.Scene, render: Rendered) -> None:
        self.metres_per_unit = metres_per_unit(original)
        self.nodes: list[Node] = []
        self.scene = _scene_like(original)
        self._names = {thing: thing.name for thing in bpy.data.objects}
        self._placements = render.placements
        self._own_items = {item.owner: item for item in render.items if not item.is_instance}
        self._stand_ins: dict[bpy.types.Object, bpy.types.Object] = {}
        for index, thing in enumerate(self._names):
            if not (thing.library or thing.override_library):
                thing.name = f"original {index}"

        markers = [it for it in original.objects if it.type in {"CAMERA", "EMPTY"} and it in self._placements]
        for thing in [*markers, *(item.owner for item in render.items)]:
            self._stand_in(thing)
        for item in render.items:
            if self._own_items.get(item.owner) is not item:
                self._add_instance(item)
        self.scene.camera = self._stand_ins.get(original.camera)

    def _stand_in(self, original: bpy.types.Object) -> bpy.types.Object:
        if original in self._stand_ins:
            return self._stand_ins[original]
        parent = original.parent and self._stand_in(original.parent)
        item = self._own_items.get(original)
        thing = self._stand_ins[original] = self._add(self._names[original], original, original, item)
        thing.parent = parent
        for modifier in thing.modifiers:
            if modifier.type == "ARMATURE" and modifier.object:
                modifier.object = self._stand_in(modifier.object)
        if _moves_by_itself(original):
            for name in MOTION:
                setattr(thing, name, getattr(original, name))
        else:
            self._place(thing, self._placements.get(original, original.matrix_world), original.parent)
        return thing

    def _add_instance(self, item: Item) -> None:
        name = self._names[item.source] + (" instance" if item.source == item.owner else "")
        thing = self._add(name, item.source, item.owner, item)
        thing.parent = self._stand_ins[item.owner]
        self._place(thing, item.placement, item.owner)

    def _add(
        self, name: str, original: bpy.types.Object, owner: bpy.types.Object, item: Item | None
    ) -> bpy.types.Object:
        is_light = item is not None and item.mesh is None
        data = (item and item.mesh) or (original.data if is_light or original.type in {"CAMERA", "ARMATURE"} else None)
        kind = "EMPTY" if data is None else "MESH" if item and item.mesh else original.type
        if original == owner and kind == original.type and not (item and item.is_instance):
            thing = _copy_with(original, data)
        else:
            thing = bpy.data.objects.new(name, data)
            copy_custom_properties(original, thing)
            if original == owner and _is_animated(original) and not (item and item.is_instance):
                _copy_action(original, thing)
        # Settings list lights by name, with commas between.
        thing.name = name.replace(",", ";").strip() if is_light else name
        self.scene.collection.objects.link(thing)
        self.nodes.append(Node(thing, original, self._names[owner], item))
        return thing

    def _place(self, thing: bpy.types.Object, placement: Matrix, parent: bpy.types.Object | None) -> None:
        """A glTF node cannot shear, so one that would leaves its parent, or has the shear put into its mesh."""
        above = self._placements.get(parent, parent.matrix_world) if parent else Matrix()
        if (
            parent
            and not any(map(_is_animated, lineage(parent)))
            and (_shears(above) or _shears(above.inverted_safe() @ placement))
        ):
            thing.parent, above = None, Matrix()
        if thing.type == "MESH" and not thing.parent and _shears(placement):
            plain = Matrix.LocRotScale(*placement.decompose())
            thing.data = thing.data.copy()
            thing.data.transform(plain.inverted_safe() @ placement, shape_keys=True)
            placement = plain
        thing.parent_type, thing.matrix_parent_inverse, thing.rotation_mode = "OBJECT", Matrix(), "QUATERNION"
        thing.constraints.clear()
        thing.matrix_basis = above.inverted_safe() @ placement


def _copy_with(original: bpy.types.Object, data: bpy.types.ID | None) -> bpy.types.Object:
    """A skinned mesh keeps its modifiers, which the exporter applies in the bind pose."""
    thing = original.copy()
    thing.hide_viewport, thing.instance_type = False, "NONE"
    if thing.type != "MESH":
        return thing
    materials = [slot.material for slot in thing.material_slots]
    for slot in thing.material_slots:
        slot.link = "DATA"
    if _armatures(original):
        thing.data = original.data.copy()
        for index, material in enumerate(materials):
            thing.data.materials[index] = material
        for modifier in thing.modifiers:
            modifier.show_viewport = modifier.show_render
    else:
        thing.modifiers.clear()
        thing.data = data
    return thing


def _copy_action(original: bpy.types.Object, thing: bpy.types.Object) -> None:
    animation = thing.animation_data_create()
    animation.action = original.animation_data.action
    if animation.action and bpy.app.version >= (4, 4):
        animation.action_slot = original.animation_data.action_slot


def copy_custom_properties(original: bpy.types.ID, copy: bpy.types.ID) -> None:
    for key, value in original.items():
        copy[key] = value


def _armatures(thing: bpy.types.Object) -> list[bpy.types.Object]:
    return [it.object for it in thing.modifiers if it.type == "ARMATURE" and it.object and it.show_render]


def lineage(thing: bpy.types.Object | None) -> list[bpy.types.Object]:
    return [thing, *lineage(thing.parent)] if thing else []


def _is_animated(thing: bpy.types.Object) -> bool:
    return bool(thing.animation_data and (thing.animation_data.action or thing.animation_data.nla_tracks))


def _moves_by_itself(thing: bpy.types.Object) -> bool:
    return _is_animated(thing) or thing.parent_type == "BONE"


def _scene_like(original: bpy.types.Scene) -> bpy.types.Scene:
    name, original.name = original.name, "original"
    scene = bpy.data.scenes.new(name)
    copy_custom_properties(original, scene)
    scene.render.fps, scene.render.fps_base = original.render.fps, original.render.fps_base
    scene.render.resolution_x, scene.render.resolution_y = original.render.resolution_x, original.render.resolution_y
    scene.frame_start, scene.frame_end, scene.frame_current = (
        original.frame_start,
        original.frame_end,
        original.frame_current,
    )
    return scene


def _shears(matrix: Matrix) -> bool:
    """Flattening counts."""
    x, y, z = (column.normalized() for column in matrix.to_3x3().col)
    return bool(max(abs(x.dot(y)), abs(y.dot(z)), abs(z.dot(x))) > 1e-4 or matrix.determinant() == 0)
