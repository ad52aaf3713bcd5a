"""Looking through and editing shader node trees."""

from collections.abc import Iterator
from typing import TypeAlias

import bpy

Socket: TypeAlias = bpy.types.NodeSocket
ShaderNode: TypeAlias = bpy.types.Node
Tree: TypeAlias = bpy.types.NodeTree


def tree_of(owner: bpy.types.ID) -> Tree | None:
    """Since Blender 5.0, nodes cannot be turned off."""
    return owner.node_tree if bpy.app.version >= (5, 0) or owner.use_nodes else None


def new_tree(owner: bpy.types.ID) -> Tree:
    """Empties the tree of a material, a world or a light."""
    if not tree_of(owner):
        owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner.node_tree


def origin(socket: Socket) -> Socket | None:
    """The output that feeds an input, past any reroutes."""
    links = [link for link in socket.links if link.is_valid and not link.is_muted]
    if not links:
        return None
    return origin(links[0].from_node.inputs[0]) if links[0].from_node.type == "REROUTE" else links[0].from_socket


def upstream(socket: Socket, skip: str = "") -> list[ShaderNode]:
    """The nodes that an input depends on, and all within any groups among them, but not through inputs named `skip`."""
    found: dict[ShaderNode, None] = {}
    waiting = [socket]
    while waiting:
        output = origin(waiting.pop())
        if output and output.node not in found:
            found[output.node] = None
            waiting += [it for it in output.node.inputs if it.enabled and it.name != skip]
            if output.node.type == "GROUP" and output.node.node_tree:
                waiting += [
                    it for node in output.node.node_tree.nodes if node.type == "GROUP_OUTPUT" for it in node.inputs
                ]
    return list(found)


def surface(owner: bpy.types.ID, name: str = "Surface") -> Socket | None:
    """That input of the output node which Cycles uses."""
    tree = tree_of(owner)
    output = tree and tree.get_output_node("CYCLES")
    return output and output.inputs.get(name)


def private_trees(tree: Tree) -> Iterator[Tree]:
    """The tree and its groups, which it first makes its own copies of."""
    for node in tree.nodes:
        if node.type == "GROUP" and node.node_tree:
            node.node_tree = node.node_tree.copy()
            yield from private_trees(node.node_tree)
    yield tree


def unlink(socket: Socket) -> None:
    for link in list(socket.links):
        socket.id_data.links.remove(link)


def feed(socket: Socket, value: Socket | float) -> None:
    """From an output, from whatever feeds another input, or from a number."""
    unlink(socket)
    if isinstance(value, bpy.types.NodeSocket) and (output := value if value.is_output else origin(value)):
        socket.id_data.links.new(output, socket)
        return
    constant = value.default_value if isinstance(value, bpy.types.NodeSocket) else value
    is_grey = socket.type == "RGBA" and isinstance(constant, int | float)
    socket.default_value = (constant, constant, constant, 1) if is_grey else constant


def replace(output: Socket, value: Socket | float) -> None:
    """For all that it feeds."""
    tree = output.id_data
    if not (isinstance(value, bpy.types.NodeSocket) and value.is_output):
        passing = tree.nodes.new("ShaderNodeMath")
        feed(passing.inputs[0], value)
        feed(passing.inputs[1], 0)
        value = passing.outputs[0]
    for target in [link.to_socket for link in output.links if not link.is_muted]:
        tree.links.new(value, target)


def see_as_diffuse_ray(tree: Tree) -> None:
    """Light Path nodes tell the camera one thing and the scene another, and a bake wants the second."""
    for node in [node for node in tree.nodes if node.type == "LIGHT_PATH"]:
        for output in node.outputs:
            replace(
                output,
                output.name in {"Is Diffuse Ray", "Is Reflection Ray", "Ray Depth", "Diffuse Depth", "Ray Length"},
            )


def is_uniform(nodes: list[ShaderNode]) -> bool:
    """Whether they give the same everywhere."""
    inputs = {
        "NEW_GEOMETRY",
        "ATTRIBUTE",
        "VERTEX_COLOR",
        "UVMAP",
        "OBJECT_INFO",
        "AMBIENT_OCCLUSION",
        "WIREFRAME",
        "SCRIPT",
    }
    return not any(node.type.startswith("TEX_") or node.type in inputs for node in nodes)
