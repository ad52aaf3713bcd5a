"""Turns Blender's lights into glTF lights with sgbake's extras, in Blender's units of light."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from . import light_nodes
from .objects import Node, Stage, copy_custom_properties
from .report import Report

SHAPES = {"SQUARE": "rectangle", "RECTANGLE": "rectangle", "DISK": "ellipse", "ELLIPSE": "ellipse"}
# The IES node's output for one candela.
IES_PER_CANDELA = 0.0706650768394
# Cycles has a profile's 0° plane towards −Y and its 90° plane towards −X, and sgbake towards +X and +Y.
PROFILE_FRAME = Matrix(((0, -1, 0, 0), (-1, 0, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)))


@dataclass(frozen=True)
class Lamp:
    kind: str
    # Irradiance for a sun, else radiant intensity, in Blender's units of length.
    intensity: float
    extras: dict[str, object]


def stage(stage: Stage, folder: Path, report: Report) -> dict[str, object]:
    """Returns the settings for those lights whose direct light is not baked. IES files go into `folder`."""
    shaders: dict[bpy.types.Light, light_nodes.Shader] = {}
    names: dict[str, list[str]] = {"indirect": [], "mask": []}
    for node in [node for node in stage.nodes if node.thing.type == "LIGHT"]:
        light = node.thing.data
        if light not in shaders:
            shaders[light] = light_nodes.evaluate(light)
        for problem in [*shaders[light].problems, *_problems(node)]:
            report.warn(problem, node.source)
        _convert(node, shaders[light], stage.metres_per_unit, folder)
        if light.sg_lightmap.mode == "ignored" or (node.item and "diffuse" in node.item.hidden_from):
            node.thing["sgbake_role"] = "ignored"
        elif light.sg_lightmap.mode in names and node.original.sg_lightmap.role != "ignored":
            names[light.sg_lightmap.mode].append(node.thing.name)
    settings = {"direct": names["indirect"] and "except:" + ",".join(names["indirect"]), "shadow-mask": names["mask"]}
    return {key: value for key, value in settings.items() if value}


def _problems(node: Node) -> list[str]:
    light, linking, scale = node.thing.data, node.original.light_linking, _scale(node)
    checks = {
        "a light of negative power is left out": light.energy < 0,
        "it casts shadows in the bake": not light.use_shadow,
        "light linking is not baked": linking.receiver_collection or linking.blocker_collection,
        "a spot's cone is baked without its uneven scale": light.type == "SPOT" and max(scale) > 1.01 * min(scale),
    }
    return [problem for problem, holds in checks.items() if holds]


def _scale(node: Node) -> list[float]:
    assert node.item
    return [column.length for column in node.item.placement.to_3x3().col]


def _convert(node: Node, shader: light_nodes.Shader, metres: float, folder: Path) -> None:
    light = node.thing.data
    lamp = _lamp(light, _scale(node), metres)
    color = np.array(light.color) * shader.color * 2 ** getattr(light, "exposure", 0)
    if getattr(light, "use_temperature", False):
        color *= light.temperature_color
    if not getattr(light, "normalize", True) and node.item:
        color *= light.area(matrix_world=node.item.placement)
    # Cycles knows nothing of the unit scale, so the same irradiance must arrive over the distance in metres.
    intensity = (color * lamp.intensity * (1 if lamp.kind == "SUN" else metres**2)).clip(0)

    converted = bpy.data.lights.new(light.name, lamp.kind)
    copy_custom_properties(light, converted)
    converted.energy = peak = float(intensity.max())
    converted.color = intensity / (peak or 1)
    if lamp.kind == "SPOT":
        converted.spot_size, converted.spot_blend = _cone(light)
    for key, value in lamp.extras.items():
        converted[f"sgbake_{key}"] = value
    if shader.profile and light.type in {"POINT", "SPOT"}:
        converted["sgbake_ies"] = name = f"{hashlib.sha256(shader.profile).hexdigest()[:16]}.ies"
        (folder / name).write_bytes(shader.profile)
        converted["sgbake_ies_scale"] = peak * IES_PER_CANDELA
        node.thing.matrix_basis @= PROFILE_FRAME
    node.thing.data = converted


def _lamp(light: bpy.types.Light, scale: list[float], metres: float) -> Lamp:
    if light.type == "SUN":
        return Lamp("SUN", light.energy, {"radius": min(math.degrees(light.angle / 2), 89.9)})
    if light.type == "AREA":
        height = light.size_y if light.shape in {"RECTANGLE", "ELLIPSE"} else light.size
        size = [max(edge * metres, 1e-6) for edge in (light.size * scale[0], height * scale[1])]
        extras = {"shape": SHAPES[light.shape], "size": size, "spread": min(math.degrees(light.spread), 180)}
        return Lamp("SPOT", light.energy / math.pi, extras)
    radius = light.shadow_soft_size * metres
    extras = {
        "radius": radius,
        "soft_falloff": light.use_soft_falloff and radius > 0,
        "smooth_cone": light.type == "SPOT",
    }
    return Lamp(light.type, light.energy / (4 * math.pi), extras)


def _cone(light: bpy.types.Light) -> tuple[float, float]:
    """Cycles blends over a share of the cosine's range, and the exporter over a share of the angle."""
    if light.type == "AREA":
        return math.pi, 1
    outer = light.spot_size / 2
    inner = math.acos(min(math.cos(outer) + (1 - math.cos(outer)) * light.spot_blend, 1))
    return light.spot_size, 1 - inner / outer
