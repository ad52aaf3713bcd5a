"""Runs Blender's glTF exporter on the stage."""

from pathlib import Path

import bpy

from .. import glb
from ..properties import NAME
from .objects import Stage


def write(stage: Stage, path: Path) -> None:
    scene = stage.scene
    if stage.metres_per_unit != 1:
        roots = [thing for thing in scene.objects if thing.parent is None]
        root = bpy.data.objects.new("Unit scale", None)
        root.scale = [stage.metres_per_unit] * 3
        scene.collection.objects.link(root)
        for thing in roots:
            thing.parent = root
            thing.matrix_parent_inverse.identity()
    for block in [scene, *scene.objects, *(thing.data for thing in scene.objects if thing.type == "LIGHT")]:
        block.pop(NAME, None)
    _name_data(stage)
    bpy.context.window.scene = scene
    # The exporter reads matrix_world, which is only written when an object of the current scene changes.
    for thing in scene.objects:
        thing.update_tag(refresh={"OBJECT"})
    bpy.context.view_layer.update()
    bpy.ops.export_scene.gltf(
        filepath=str(path),
        use_active_scene=True,
        export_active_vertex_color_when_no_material=False,
        export_apply=True,
        export_cameras=True,
        export_current_frame=True,
        export_extras=True,
        export_import_convert_lighting_mode="RAW",
        export_lights=True,
        export_tangents=any(map(_has_normal_map, bpy.data.materials)),
    )
    if scene.camera:
        _list_first(path, scene.camera.name)


def _list_first(path: Path, name: str) -> None:
    """Puts a node and its ancestors ahead of their siblings: viewers start from the first camera that they come to."""
    document, chunks = glb.split(path.read_bytes())
    nodes = document["nodes"]

    def leads_there(index: int) -> bool:
        return nodes[index].get("name") == name or any(map(leads_there, nodes[index].get("children", [])))

    siblings = document["scenes"][document.get("scene", 0)]["nodes"]
    while (first := next(filter(leads_there, siblings), None)) is not None:
        siblings.insert(0, siblings.pop(siblings.index(first)))
        siblings = nodes[first].get("children", [])
    path.write_bytes(glb.join(document, chunks))


def _name_data(stage: Stage) -> None:
    """The copies take over the names of the user's meshes and lights."""
    pairs = [(node.thing.data, node.original.data) for node in stage.nodes if node.item and node.original.data]
    names = {copy: original.name for copy, original in pairs}
    for index, block in enumerate([*bpy.data.meshes, *bpy.data.lights]):
        if not (block.library or block.override_library):
            block.name = f"unused {index}"
    for copy, name in names.items():
        copy.name = name


def _has_normal_map(material: bpy.types.Material) -> bool:
    return bool(material.node_tree) and any(node.type == "NORMAL_MAP" for node in material.node_tree.nodes)
