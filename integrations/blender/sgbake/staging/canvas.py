"""What a material is baked on: a square that covers its UVs once, or a mesh's own faces."""

import math

import bpy
import numpy as np
from mathutils import Matrix

from ..images import Floats, new_image, pixels_of
from . import cycles, nodes

UV_LAYER = "Baked"
TEXELS_PER_METRE, SMALLEST, MARGIN = 48, 32, 2
UNTOUCHED = -1e9


class Canvas:
    def __init__(self, mesh: bpy.types.Mesh, slot: int, size: tuple[int, int], samples: int) -> None:
        self._mesh, self._slot, self._size = mesh, slot, size
        self._scene = bpy.context.window.scene = cycles.new_scene(samples)
        self._thing = bpy.context.view_layer.objects.active = cycles.add(self._scene, mesh)
        self._thing.select_set(True)

    @classmethod
    def square(cls, size: tuple[int, int]) -> "Canvas":
        mesh, corners = bpy.data.meshes.new("square"), [(0, 0), (1, 0), (1, 1), (0, 1)]
        mesh.from_pydata([(*corner, 0) for corner in corners], [], [range(4)])
        mesh.uv_layers.new(name=UV_LAYER).uv.foreach_set("vector", np.ravel(corners).astype(np.float32))
        mesh.materials.append(None)
        return cls(mesh, 0, size, 1)

    @classmethod
    def faces(cls, mesh: bpy.types.Mesh, slot: int, like: bpy.types.Object, placement: Matrix, edge: int) -> "Canvas":
        """Unwraps the faces of that material slot, into `UV_LAYER`."""
        canvas = cls(mesh, slot, (edge, edge), 4)
        canvas._thing.matrix_world, canvas._thing.color, canvas._thing.pass_index = (
            placement,
            like.color,
            like.pass_index,
        )
        if not mesh.uv_layers:
            mesh.uv_layers.new(do_init=False)
        active = mesh.uv_layers.active_index
        mesh.uv_layers.active = mesh.uv_layers.get(UV_LAYER) or mesh.uv_layers.new(name=UV_LAYER)
        canvas._thing.active_material_index = slot
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_mode(type="FACE")
        bpy.ops.mesh.reveal()
        bpy.ops.mesh.select_all(action="DESELECT")
        bpy.ops.object.material_slot_select()
        bpy.ops.uv.smart_project(island_margin=MARGIN / edge, correct_aspect=False, scale_to_bounds=True)
        bpy.ops.object.mode_set(mode="OBJECT")
        mesh.uv_layers.active_index = active
        return canvas

    def bake(self, material: bpy.types.Material) -> Floats:
        """What it emits. Texels that no face covers get the mean."""
        own, blank = list(self._mesh.materials), bpy.data.materials.new("blank")
        nodes.new_tree(blank)
        images = [_target(material, self._size), _target(blank, (1, 1))]
        for index in range(len(own)):
            self._mesh.materials[index] = material if index == self._slot else blank
        bpy.ops.object.bake(type="EMIT", uv_layer=UV_LAYER, margin=2 * MARGIN, margin_type="EXTEND", use_clear=False)
        pixels = np.nan_to_num(pixels_of(images[0])[..., :3])
        for index, restored in enumerate(own):
            self._mesh.materials[index] = restored
        bpy.data.batch_remove([material, blank, *images])
        covered = pixels[..., 0] > UNTOUCHED / 1e6
        pixels[~covered] = pixels[covered].mean(axis=0) if covered.any() else 0
        return pixels.clip(0)

    def close(self) -> None:
        bpy.data.batch_remove([self._thing])


def edge_for(mesh: bpy.types.Mesh, slot: int, metres: Matrix, largest: int) -> int:
    """A power of two, or `largest`."""
    area = float(_faces(mesh, "area", np.float32)[_faces(mesh, "material_index", np.int32) == slot].sum())
    wanted = math.sqrt(area) * abs(metres.to_3x3().determinant()) ** (1 / 3) * TEXELS_PER_METRE
    return min(1 << math.ceil(math.log2(max(wanted, SMALLEST))), largest)


def slots_in_use(mesh: bpy.types.Mesh) -> list[int]:
    return [int(slot) for slot in np.unique(_faces(mesh, "material_index", np.int32)) if slot < len(mesh.materials)]


def move_to_first_layer(mesh: bpy.types.Mesh, slot: int) -> str:
    """Engines read few UV sets, and the second is the lightmap's. Returns the layer's name."""
    first, baked = (np.empty((len(mesh.loops), 2), np.float32) for _ in range(2))
    mesh.uv_layers[0].uv.foreach_get("vector", first.ravel())
    mesh.uv_layers[UV_LAYER].uv.foreach_get("vector", baked.ravel())
    corners = np.repeat(_faces(mesh, "material_index", np.int32) == slot, _faces(mesh, "loop_total", np.int32))
    first[corners] = baked[corners]
    mesh.uv_layers[0].uv.foreach_set("vector", first.ravel())
    return str(mesh.uv_layers[0].name)


def _faces(mesh: bpy.types.Mesh, name: str, kind: type) -> np.ndarray:
    values: np.ndarray = np.empty(len(mesh.polygons), kind)
    mesh.polygons.foreach_get(name, values)
    return values


def _target(material: bpy.types.Material, size: tuple[int, int]) -> bpy.types.Image:
    image = new_image("target", np.full((size[1], size[0], 4), UNTOUCHED, np.float32), is_float=True, is_data=True)
    tree = material.node_tree
    tree.nodes.active = tree.nodes.new("ShaderNodeTexImage")
    tree.nodes.active.image, tree.nodes.active.select = image, True
    return image
