"""Reads a bake folder's irradiance, and the triangles that it lies on."""

import json
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from mathutils import Matrix, Quaternion

from . import glb
from .events import BakeError
from .images import Floats, read_image

COMPONENTS = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3}
Z_UP_FROM_Y_UP = Matrix(((1, 0, 0, 0), (0, 0, -1, 0), (0, 1, 0, 0), (0, 0, 0, 1)))


@dataclass(frozen=True)
class Page:
    # RGBA, from the bottom row up, as Blender has it.
    irradiance: Floats
    # Three rows to a triangle: in metres along Blender's axes, and on the page.
    positions: Floats
    uvs: Floats


@dataclass(frozen=True)
class Baked:
    pages: list[Page]

    @classmethod
    def read(cls, directory: Path) -> Self:
        try:
            manifest = json.loads((directory / "manifest.json").read_bytes())
            scene = _Glb((directory / manifest["scene"]).read_bytes())
            pages = []
            for index, files in enumerate(manifest["pages"]):
                parts = [part for it in manifest["instances"] if it["page"] == index for part in scene.corners(it)]
                positions, uvs = (np.concatenate(column).astype(np.float32) for column in zip(*parts, strict=True))
                pages.append(Page(read_image(directory / files["irradiance"]), positions, uvs))
        except (OSError, RuntimeError, ValueError, LookupError, TypeError, struct.error) as error:
            raise BakeError(f"The bake in {directory} cannot be read: {error}") from error
        return cls(pages)

    def typical_irradiance(self) -> float:
        """The median of the lit texels."""
        texels = np.concatenate([page.irradiance[..., :3].mean(axis=-1).ravel() for page in self.pages])
        return float(np.median(texels[texels > 0])) if (texels > 0).any() else 1.0


class _Glb:
    """Only as sgbake writes them: one buffer, nothing compressed or sparse, indexed triangles."""

    def __init__(self, data: bytes) -> None:
        self._json, chunks = glb.split(data)
        self._buffer = chunks[glb.CHUNK_HEADER_SIZE :]
        nodes = self._json["nodes"]
        self._parents = {child: index for index, node in enumerate(nodes) for child in node.get("children", ())}

    def corners(self, instance: dict[str, Any]) -> Iterator[tuple[Floats, Floats]]:
        placement = np.array(self._placement(instance["node"]))
        for primitive in self._json["meshes"][self._json["nodes"][instance["node"]]["mesh"]]["primitives"]:
            if "TEXCOORD_1" in (attributes := primitive["attributes"]) and primitive.get("mode", 4) == 4:
                indices = self._accessor(primitive["indices"]).ravel()
                positions = self._accessor(attributes["POSITION"]) @ placement[:3, :3].T + placement[:3, 3]
                uvs = self._accessor(attributes["TEXCOORD_1"]) * instance["scale"] + instance["offset"]
                yield positions[indices], (uvs * (1, -1) + (0, 1))[indices]

    def _placement(self, index: int | None) -> Matrix:
        if index is None:
            return Z_UP_FROM_Y_UP
        node = self._json["nodes"][index]
        x, y, z, w = node.get("rotation", (0, 0, 0, 1))
        local = Matrix.LocRotScale(node.get("translation"), Quaternion((w, x, y, z)), node.get("scale"))
        if "matrix" in node:
            local = Matrix(np.reshape(node["matrix"], (4, 4)).T)
        return self._placement(self._parents.get(index)) @ local

    def _accessor(self, index: int) -> np.ndarray:
        accessor = self._json["accessors"][index]
        view = self._json["bufferViews"][accessor["bufferView"]]
        kind, width = np.dtype(COMPONENTS[accessor["componentType"]]), WIDTHS[accessor["type"]]
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides = (view.get("byteStride", width * kind.itemsize), kind.itemsize)
        return np.ndarray((accessor["count"], width), kind, self._buffer, start, strides)
