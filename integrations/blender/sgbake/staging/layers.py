"""Rewrites a material so that it emits one of its own properties, which Cycles can then bake.

Each BSDF becomes an Emission node. Mix and Add Shader nodes stay, and so weigh the result as they weigh light.
"""

import bpy

from . import nodes
from .nodes import ShaderNode, Socket

# What a node has of each property, unless it has an input for it.
KINDS: dict[str, dict[str, float]] = {
    "BSDF_PRINCIPLED": {},
    "BSDF_DIFFUSE": {"Roughness": 1},
    "BSDF_TOON": {"Roughness": 1},
    "BSDF_SHEEN": {"Roughness": 1},
    "BSDF_TRANSLUCENT": {"Roughness": 1},
    "SUBSURFACE_SCATTERING": {"Roughness": 1},
    "BSDF_GLOSSY": {"Metallic": 1, "Specular IOR Level": 0.5},
    "BSDF_METALLIC": {"Metallic": 1, "Specular IOR Level": 0.5},
    "BSDF_GLASS": {"Transmission Weight": 1, "Specular IOR Level": 0.5},
    "BSDF_REFRACTION": {"Transmission Weight": 1},
    "BSDF_TRANSPARENT": {"Alpha": 0},
    "EMISSION": {"Base Color": 0, "Roughness": 1},
}
OTHER_NAMES = {"Base Color": "Color"}
EMISSION_NAMES = {"Emission Color": "Color", "Emission Strength": "Strength"}
PACKED = {"finish": ("Alpha", "Metallic", "Roughness"), "glass": ("Transmission Weight", "Specular IOR Level")}


def emitting(material: bpy.types.Material, layer: str, *, times_alpha: bool) -> bpy.types.Material:
    """The layers `color` and `emission` are RGB, and the others hold `PACKED`."""
    copy = material.copy()
    for tree in nodes.private_trees(copy.node_tree):
        if layer == "emission":
            nodes.see_as_diffuse_ray(tree)
        for node in [node for node in tree.nodes if node.type in KINDS and not node.mute]:
            emission = tree.nodes.new("ShaderNodeEmission")
            nodes.feed(emission.inputs["Color"], _color(node, layer, times_alpha))
            nodes.feed(
                emission.inputs["Strength"], _weight(node, layer, _property(node, "Alpha") if times_alpha else 1)
            )
            nodes.replace(node.outputs[0], emission.outputs[0])
    copy.cycles.emission_sampling = "NONE"
    return copy


def _property(node: ShaderNode, name: str) -> Socket | float:
    if name in KINDS[node.type]:
        return KINDS[node.type][name]
    names = OTHER_NAMES | (EMISSION_NAMES if node.type == "EMISSION" else {})
    return node.inputs.get(name) or node.inputs.get(names.get(name, "")) or float(name == "Alpha")


def _color(node: ShaderNode, layer: str, times_alpha: bool) -> Socket | float:
    if layer not in PACKED:
        return _property(node, "Base Color" if layer == "color" else "Emission Color")
    packed = node.id_data.nodes.new("ShaderNodeCombineXYZ")
    for socket, name in zip(packed.inputs, PACKED[layer], strict=False):
        nodes.feed(socket, 1 if name == "Alpha" and times_alpha else _property(node, name))
    return packed.outputs[0]


def _weight(node: ShaderNode, layer: str, alpha: Socket | float) -> Socket | float:
    if layer != "emission":
        return alpha
    product = node.id_data.nodes.new("ShaderNodeMath")
    product.operation = "MULTIPLY"
    nodes.feed(product.inputs[0], alpha)
    nodes.feed(product.inputs[1], _property(node, "Emission Strength"))
    return product.outputs[0]
