"""Bakes inputs of a Principled BSDF, and wires the results to it in a way that the exporter knows."""

import bpy
import numpy as np

from ..images import Floats, new_image
from . import layers, nodes
from .canvas import Canvas
from .nodes import ShaderNode, Socket

# The inputs that matter to the bake. Those in one group share a glTF texture, and so its UVs.
GROUPS = (
    ("Base Color", "Alpha"),
    ("Emission Color", "Emission Strength"),
    ("Metallic", "Roughness"),
    ("Transmission Weight",),
    ("Specular IOR Level",),
)
ALL_INPUTS = frozenset(name for group in GROUPS for name in group)
# Half a step of 8 bits.
EVEN = 0.002


def bake(
    material: bpy.types.Material, inputs: frozenset[str], canvas: Canvas, *, is_mixture: bool
) -> dict[str, Floats]:
    """Each input's values, with the whole of the emission under "Emission Color"."""
    values: dict[str, Floats] = {}
    for layer, names in {"color": ("Base Color",), "emission": ("Emission Color",), **layers.PACKED}.items():
        if inputs.intersection(names):
            pixels = canvas.bake(layers.emitting(material, layer, times_alpha=is_mixture))
            values |= {
                name: pixels[..., [index]] if layer in layers.PACKED else pixels for index, name in enumerate(names)
            }
    if is_mixture:
        # An Add Shader can give more than 1.
        alpha = values.pop("Alpha").clip(max=1)
        values = {name: pixels / alpha.clip(1e-3) for name, pixels in values.items()} | {"Alpha": alpha}
    return {name: pixels for name, pixels in values.items() if name in inputs}


def wire(bsdf: ShaderNode, values: dict[str, Floats]) -> list[ShaderNode]:
    """Returns the image nodes that it made."""
    textures = []
    for name, pixels in values.items():
        socket = bsdf.inputs[name]
        if name == "Emission Color":
            peak = float(pixels.max())
            nodes.feed(bsdf.inputs["Emission Strength"], peak)
            pixels = pixels / (peak or 1)
        pixels = pixels.clip(0, 1)
        nodes.feed(socket, 0)
        if name == "Specular IOR Level" or np.ptp(pixels, axis=(0, 1)).max() < EVEN:
            mean = pixels.mean(axis=(0, 1), dtype=np.float64)
            socket.default_value = (*mean, 1) if socket.type == "RGBA" else round(float(mean[0]), 4)
        else:
            textures.append(_texture(socket, pixels))
    return textures


def _texture(socket: Socket, pixels: Floats) -> ShaderNode:
    tree, is_color, is_alpha = socket.id_data, socket.type == "RGBA", socket.name == "Alpha"
    rgba = np.ones((*pixels.shape[:2], 4), np.float32)
    rgba[..., slice(3, 4) if is_alpha else slice(3)] = _srgb(pixels) if is_color else pixels
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = new_image(socket.name, rgba, is_float=False, is_data=not is_color)
    texture.image.pack()
    output = texture.outputs["Alpha" if is_alpha else "Color"]
    if is_alpha and np.mean(np.abs(pixels - 0.5) < 0.4) < 0.1 and pixels.min() < 0.1:
        # The exporter takes this for a cut-out.
        mask = tree.nodes.new("ShaderNodeMath")
        mask.operation = "ROUND"
        nodes.feed(mask.inputs[0], output)
        output = mask.outputs[0]
    nodes.feed(socket, output)
    return texture


def _srgb(linear: Floats) -> Floats:
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
