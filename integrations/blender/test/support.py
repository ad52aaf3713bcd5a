"""The installed add-on, and a test case that bakes with it."""

import importlib
import json
import os
import shutil
import struct
import tempfile
import unittest
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector, geometry
from mathutils.bvhtree import BVHTree

PACKAGE = "bl_ext.user_default.sgbake"


def install():
    assert os.environ.get("BLENDER_USER_RESOURCES"), "this would install into your own Blender"
    os.environ["PATH"] = str(Path(os.environ["SGBAKE"]).parent) + os.pathsep + os.environ["PATH"]
    bpy.ops.extensions.package_install_files(
        filepath=os.environ["SGBAKE_ZIP"], repo="user_default", enable_on_install=True
    )


def module(name):
    return importlib.import_module(f"{PACKAGE}.{name}")


class Case(unittest.TestCase):
    def setUp(self):
        bpy.ops.wm.read_homefile(use_empty=True)
        self.scene = bpy.context.scene
        self.scene.sg_lightmap.target = "none"
        self.folder = Path(tempfile.mkdtemp(prefix="sgbake test é '$x' "))
        self.addCleanup(shutil.rmtree, self.folder)
        self.out = self.folder / "out"

    def bake(self, size=64, samples=16, **more):
        self.assertEqual(bpy.ops.sgbake.bake(directory=str(self.out), size=size, samples=samples, **more), {"FINISHED"})

    def manifest(self):
        return json.loads((self.out / "manifest.json").read_bytes())

    def gltf(self):
        data = (self.out / self.manifest()["scene"]).read_bytes()
        return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])

    def nodes(self):
        return {node["name"]: node for node in self.gltf()["nodes"]}

    def lightmapped(self):
        nodes = self.gltf()["nodes"]
        return sorted(nodes[instance["node"]]["name"] for instance in self.manifest()["instances"])

    def warnings(self):
        return module("session").job.warnings

    def assert_warns(self, words, *objects):
        found = [warning.objects for warning in self.warnings() if words in warning.message]
        self.assertEqual(found, [objects], self.warnings())

    def corners(self):
        return np.concatenate([page.positions for page in module("baked").Baked.read(self.out).pages])

    def irradiance_at(self, points):
        """Of the bake's one page, at the nearest surface. The points are in Blender's units."""
        (page,) = module("baked").Baked.read(self.out).pages
        corners = page.positions / self.scene.unit_settings.scale_length
        tree = BVHTree.FromPolygons(corners.tolist(), np.arange(len(corners)).reshape(-1, 3).tolist())
        uvs = []
        for point in np.reshape(points, (-1, 3)):
            nearest, _, index, distance = tree.find_nearest(Vector(point))
            self.assertLess(distance, 1e-3, f"nothing is lightmapped at {point}")
            rows = slice(3 * index, 3 * index + 3)
            uvs.append(
                geometry.barycentric_transform(nearest, *corners[rows], *((*uv, 0) for uv in page.uvs[rows]))[:2]
            )
        return bilinear(page.irradiance[..., :3], np.array(uvs)).reshape(np.shape(points))


def bilinear(image, uvs):
    place = (uvs * len(image) - 0.5).clip(0, len(image) - 1.001)
    (x, y), (right, up) = place.astype(int).T, (place % 1).T[..., None]
    below, above = (image[row, x] * (1 - right) + image[row, x + 1] * right for row in (y, y + 1))
    return below * (1 - up) + above * up
