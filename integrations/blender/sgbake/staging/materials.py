"""Makes each material one that the glTF exporter carries over whole, by baking what it would lose."""

from collections import defaultdict

import bpy
from mathutils import Matrix

from . import canvas, exportable, nodes, principled
from .canvas import Canvas
from .objects import Node, Stage
from .report import Report

LARGEST_TILE = 2048
# A material that depends on where its object stands is baked for each of this many copies of a mesh.
MOST_COPIES = 32
LOST_NODES = {
    "BUMP": "its bump is left out",
    "BEVEL": "its Bevel node is left out",
    "AMBIENT_OCCLUSION": "its Ambient Occlusion node sees only its own object",
    "BSDF_TRANSLUCENT": "no light passes through its Translucent BSDF",
    "BSDF_HAIR": "its Hair BSDF is left out",
    "BSDF_HAIR_PRINCIPLED": "its Hair BSDF is left out",
    "BSDF_RAY_PORTAL": "its Ray Portal is left out",
    "HOLDOUT": "its Holdout is left out",
    "LIGHT_PATH": "it reflects and passes light as the camera sees it, whatever its Light Path node says",
    "SCRIPT": "its script is left out",
}


class Recipe:
    """What a material needs."""

    def __init__(self, material: bpy.types.Material) -> None:
        self.material, self.name = _with_nodes(material), material.name
        surface = nodes.surface(self.material)
        bsdf = exportable.principled(surface)
        self.is_mixture = bsdf is None
        self.inputs = _lost_inputs(bsdf) if bsdf else principled.ALL_INPUTS
        sockets = [bsdf.inputs[name] for name in self.inputs] if bsdf else [surface]
        self.used = nodes.upstream(surface)
        # A normal does not change a colour.
        self.baked = list({node: None for socket in sockets for node in nodes.upstream(socket, skip="Normal")})
        self.tiles = exportable.tiles(self.baked, self.material.node_tree)
        self.needs_faces = not (self.tiles or nodes.is_uniform(self.baked))
        self.depends_on_place = any(map(_reads_place, self.baked))
        if not material.library:
            material.name = "original"
        self.material.name = "original"

    def problems(self) -> list[str]:
        lost = [name for name in ("Volume", "Displacement") if nodes.origin(nodes.surface(self.material, name))]
        return [f"its {name.lower()} is left out" for name in lost] + [
            LOST_NODES[node.type] for node in self.used if node.type in LOST_NODES
        ]

    def on_square(self) -> bpy.types.Material:
        source = self.material.copy()
        for tile in self.tiles:
            nodes.unlink(source.node_tree.nodes[tile.name].inputs["Vector"])
        width, height = (
            min(max((it.image.size[axis] for it in self.tiles), default=1), LARGEST_TILE) for axis in (0, 1)
        )
        material, textures = self._make(source, Canvas.square((width, height)) if self.inputs else None)
        for texture in textures:
            tile = material.node_tree.nodes[self.tiles[0].name]
            texture.extension, texture.interpolation = tile.extension, tile.interpolation
            nodes.feed(texture.inputs["Vector"], tile.inputs["Vector"])
        return material

    def on_faces(self, node: Node, slot: int, metres_per_unit: float, largest: int) -> tuple[bpy.types.Material, bool]:
        """Also says whether it needs a UV layer of its own."""
        mesh, placement = node.thing.data, node.item.placement if node.item else Matrix()
        edge = canvas.edge_for(mesh, slot, placement * metres_per_unit, largest)
        material, textures = self._make(self.material, Canvas.faces(mesh, slot, node.original, placement, edge))
        keeps_images = any(
            it.type == "TEX_IMAGE" and it not in textures for it in nodes.upstream(nodes.surface(material))
        )
        uvs = material.node_tree.nodes.new("ShaderNodeUVMap")
        uvs.uv_map = canvas.UV_LAYER if keeps_images or not textures else canvas.move_to_first_layer(mesh, slot)
        for texture in textures:
            texture.extension = "EXTEND"
            nodes.feed(texture.inputs["Vector"], uvs.outputs[0])
        return material, keeps_images and bool(textures)

    def _make(self, source: bpy.types.Material, on: Canvas | None) -> tuple[bpy.types.Material, list[bpy.types.Node]]:
        material = self.material.copy()
        material.name = self.name
        tree, surface = material.node_tree, nodes.surface(material)
        normals = [
            it.inputs["Normal"] for it in nodes.upstream(surface) if it.id_data == tree and "Normal" in it.inputs
        ]
        normal_map = next((nodes.origin(it) for it in normals if exportable.is_normal_map(it)), None)
        bsdf = exportable.principled(surface) or tree.nodes.new("ShaderNodeBsdfPrincipled")
        nodes.feed(surface, bsdf.outputs[0])
        nodes.unlink(bsdf.inputs["Normal"])
        if normal_map:
            nodes.feed(bsdf.inputs["Normal"], normal_map)
        textures = []
        if on:
            textures = principled.wire(bsdf, principled.bake(source, self.inputs, on, is_mixture=self.is_mixture))
            on.close()
        # Cycles emits from both sides.
        material.use_backface_culling &= not glows(material)
        return material, textures


def stage(stage: Stage, largest_texture: int, report: Report) -> None:
    users: dict[bpy.types.Mesh, list[Node]] = defaultdict(list)
    for node in stage.nodes:
        if node.thing.type == "MESH":
            users[node.thing.data].append(node)
    recipes: dict[bpy.types.Material, Recipe] = {}
    shared: dict[Recipe, bpy.types.Material] = {}
    for index, (mesh, copies) in enumerate(users.items()):
        report.progress("Baking materials", index / len(users))
        own: dict[int, Recipe] = {}
        for slot in (slot for slot in canvas.slots_in_use(mesh) if mesh.materials[slot]):
            if mesh.materials[slot] not in recipes:
                recipes[mesh.materials[slot]] = Recipe(mesh.materials[slot])
            own[slot] = recipes[mesh.materials[slot]]
            _warn(own[slot], copies, report)
        for group in _separate(copies) if any(it.depends_on_place for it in own.values()) else [copies]:
            needs_layer = False
            for slot, recipe in own.items():
                if recipe.needs_faces:
                    material, keeps_layer = recipe.on_faces(group[0], slot, stage.metres_per_unit, largest_texture)
                    needs_layer |= keeps_layer
                else:
                    material = shared[recipe] = shared.get(recipe) or recipe.on_square()
                group[0].thing.data.materials[slot] = material
            layers = group[0].thing.data.uv_layers
            if not needs_layer and any(it.needs_faces for it in own.values()):
                layers.remove(layers[canvas.UV_LAYER])


def glows(material: bpy.types.Material | None) -> bool:
    """Of one that has been staged."""
    bsdf = material and (surface := nodes.surface(material)) and exportable.principled(surface)
    if not bsdf:
        return False
    color, strength = bsdf.inputs["Emission Color"], bsdf.inputs["Emission Strength"]
    return bool((nodes.origin(color) or any(color.default_value[:3])) and strength.default_value)


def _warn(recipe: Recipe, copies: list[Node], report: Report) -> None:
    sources, subject = [node.source for node in copies], f'Material "{recipe.name}"'
    problems = recipe.problems()
    if recipe.depends_on_place and len(copies) > MOST_COPIES:
        problems.append(f"it differs from place to place, but all of over {MOST_COPIES} instances share one bake of it")
    for problem in problems:
        report.warn(problem, *sources, of=subject)
    report.warn_of_missing_images(recipe.used, *sources, of=subject)


def _separate(copies: list[Node]) -> list[list[Node]]:
    if len(copies) > MOST_COPIES:
        return [copies]
    for node in copies[1:]:
        node.thing.data = node.thing.data.copy()
    return [[node] for node in copies]


def _with_nodes(material: bpy.types.Material) -> bpy.types.Material:
    """A copy with one output node, which is Cycles's."""
    copy = material.copy()
    copy.animation_data_clear()
    if not nodes.tree_of(copy):
        tree = nodes.new_tree(copy)
        diffuse = tree.nodes.new("ShaderNodeBsdfDiffuse")
        diffuse.inputs["Color"].default_value = material.diffuse_color
        nodes.feed(tree.nodes.new("ShaderNodeOutputMaterial").inputs["Surface"], diffuse.outputs[0])
    tree = copy.node_tree
    output = tree.get_output_node("CYCLES") or tree.nodes.new("ShaderNodeOutputMaterial")
    for other in [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL" and node != output]:
        tree.nodes.remove(other)
    output.target, output.is_active_output = "ALL", True
    if nodes.origin(output.inputs["Volume"]) and not nodes.origin(output.inputs["Surface"]):
        nodes.feed(output.inputs["Surface"], tree.nodes.new("ShaderNodeBsdfTransparent").outputs[0])
    return copy


def _lost_inputs(bsdf: bpy.types.Node) -> frozenset[str]:
    lost = (group for group in principled.GROUPS if not all(exportable.is_exportable(bsdf.inputs[it]) for it in group))
    return frozenset(name for group in lost for name in group)


def _reads_place(node: bpy.types.Node) -> bool:
    is_world_space = node.type == "NEW_GEOMETRY" and any(node.outputs[name].links for name in ("Position", "Normal"))
    return bool(is_world_space or node.type == "OBJECT_INFO" or (node.type == "TEX_COORD" and node.object))
