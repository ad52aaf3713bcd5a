"""What a light's nodes do to it: a colour, which Cycles measures, and perhaps an IES profile."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import bpy
import numpy as np

from ..images import Floats
from . import cycles, nodes


@dataclass
class Shader:
    color: Floats = field(default_factory=lambda: np.ones(3, np.float32))
    # The IES file.
    profile: bytes | None = None
    problems: list[str] = field(default_factory=list)


def evaluate(light: bpy.types.Light) -> Shader:
    shader, output = Shader(), nodes.surface(light)
    if output is None:
        return shader
    used = nodes.upstream(output)
    if [node.type for node in used] == ["EMISSION"]:
        shader.color *= np.array(used[0].inputs["Color"].default_value[:3]) * used[0].inputs["Strength"].default_value
        return shader

    profiles = [node for node in used if node.type == "TEX_IES" and not node.mute]
    if profiles:
        _read_profile(light, profiles, shader)
    falloffs = [node for node in used if node.type == "LIGHT_FALLOFF"]
    if any(
        node.outputs["Linear"].links or node.outputs["Constant"].links or node.inputs["Smooth"].default_value
        for node in falloffs
    ):
        shader.problems.append("its Light Falloff node is baked as quadratic")
    if not nodes.is_uniform([node for node in used if node.type not in {"TEX_IES", "TEX_COORD"}]):
        shader.problems.append("its texture is baked as one colour")
    shader.color = _measure(light)
    return shader


def _read_profile(light: bpy.types.Light, profiles: list[bpy.types.Node], shader: Shader) -> None:
    node = profiles[0]
    if light.type not in {"POINT", "SPOT"}:
        shader.problems.append("only a point or spot light is baked with its IES profile")
        return
    if len(profiles) > 1 or nodes.origin(node.inputs["Vector"]):
        shader.problems.append("only its first IES profile is baked, and without what feeds its Vector")
    try:
        if node.mode == "EXTERNAL":
            shader.profile = Path(bpy.path.abspath(node.filepath, library=node.id_data.library)).read_bytes()
        elif node.ies:
            shader.profile = node.ies.as_string().encode()
    except OSError as error:
        shader.problems.append(f"it is baked without its IES file {node.filepath}: {error.strerror}")


def _measure(light: bpy.types.Light) -> Floats:
    """As a sun of strength 1 over a white floor, with a profile of 1 all round."""
    sun = light.copy()
    sun.animation_data_clear()
    sun.type = "SUN"
    sun = sun.type_recast()
    sun.energy, sun.color, sun.angle = 1, (1, 1, 1), 0
    if bpy.app.version >= (4, 5):
        sun.exposure, sun.use_temperature, sun.normalize = 0, False, True
    for tree in nodes.private_trees(sun.node_tree):
        for node in [node for node in tree.nodes if node.type in {"TEX_IES", "LIGHT_FALLOFF"}]:
            for output in node.outputs:
                nodes.replace(output, node.inputs["Strength"])

    floor = bpy.data.meshes.new("floor")
    floor.from_pydata([(-9, -9, -1), (9, -9, -1), (0, 9, -1)], [], [(0, 1, 2)])
    floor.materials.append(bpy.data.materials.new("white"))
    tree = nodes.new_tree(floor.materials[0])
    white = tree.nodes.new("ShaderNodeBsdfDiffuse")
    nodes.feed(white.inputs["Color"], 1)
    nodes.feed(tree.nodes.new("ShaderNodeOutputMaterial").inputs["Surface"], white.outputs[0])
    scene = cycles.new_scene(1)
    cycles.add(scene, floor)
    cycles.add(scene, sun)
    cycles.add_camera(scene, "PERSP")
    return np.asarray(cycles.render(scene, 4, 4).mean(axis=(0, 1)) * math.pi, np.float32)
