"""Starting, stopping and resuming a bake, and what that leaves behind."""

import os
import time
from unittest import mock

import bpy
import scenes
from support import PACKAGE, Case, module


def users_data():
    data = bpy.data
    kinds = [
        data.objects,
        data.meshes,
        data.materials,
        data.lights,
        data.images,
        data.scenes,
        data.worlds,
        data.cameras,
    ]
    return (
        [[(block.name, block.users, sorted(block.keys())) for block in kind] for kind in kinds],
        [
            (it.select_get(), it.mode, it.data, it.matrix_basis.copy(), len(it.modifiers))
            for it in bpy.context.scene.objects
        ],
        [(list(it.materials), [[tuple(uv.vector) for uv in layer.uv] for layer in it.uv_layers]) for it in data.meshes],
        [(len(it.node_tree.nodes), len(it.node_tree.links)) for it in data.materials],
        (bpy.context.active_object, bpy.context.scene.render.engine, bpy.data.filepath),
    )


class Operator(Case):
    def start(self, samples):
        job = module("job")
        request = job.Request(module("preferences").find_sgbake(), self.out, ["--size=64"], [f"--samples={samples}"])
        return job.Job(bpy.context, request, resume=False)

    def test_a_finished_failed_or_cancelled_bake_leaves_the_file_as_it_was(self):
        room = bpy.context.view_layer.objects.active = scenes.room()
        room.select_set(True)
        before = users_data()
        with self.assertRaisesRegex(RuntimeError, "no light"):
            self.bake()
        self.assertEqual(users_data(), before)

        scenes.LIGHTS["area"]()
        before = users_data()
        job = self.start(16)
        job.cancel()
        job.wait()
        self.assertEqual((job.status, job.error, users_data()), ("Cancelled", None, before))
        self.bake()
        self.assertEqual(users_data(), before)

    def test_edit_mode_is_baked_and_stays(self):
        bpy.context.view_layer.objects.active = scenes.floor()
        scenes.light("Sun", "SUN")
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, 3))
        self.bake()
        self.assertEqual((bpy.context.mode, self.corners()[:, 2].max()), ("EDIT_MESH", 3.5))

    def test_a_cancelled_bake_resumes_to_the_bytes_of_a_whole_one(self):
        scenes.room()
        scenes.LIGHTS["area"]()
        job = self.start(1_000_000)
        while not job.status.startswith("Sampling") or job.done == 0:
            self.assertTrue(job.is_running, job.error)
            time.sleep(0.01)
            job.poll()
        job.cancel()
        job.wait()
        self.assertEqual((job.status, (self.out / "manifest.json").exists()), ("Cancelled", False))

        bpy.data.objects["Panel"].data.energy *= 2
        self.bake(size=32, samples=2048, resume=True)
        resumed = (self.out / "irradiance_0.exr").read_bytes()
        bpy.data.objects["Panel"].data.energy /= 2
        self.bake(size=64, samples=2048)
        self.assertTrue((self.out / "irradiance_0.exr").read_bytes() == resumed)

    def test_the_scenes_settings_are_the_defaults(self):
        scenes.floor()
        scenes.light("Sun", "SUN")
        settings = self.scene.sg_lightmap
        settings.quality, settings.size, settings.texel_size, settings.target = "DRAFT", 64, 0.1, "godot"
        settings.flags = "--probe-count '4'"
        with self.assertRaisesRegex(RuntimeError, "Save the .blend file first"):
            bpy.ops.sgbake.bake()
        bpy.ops.wm.save_as_mainfile(filepath=str(self.folder / "level.blend"))
        bpy.ops.sgbake.bake()
        self.out = self.folder / "lightmaps"
        manifest = self.manifest()
        self.assertEqual((manifest["page_size"], manifest["settings"]["samples"]), (64, 32))
        self.assertAlmostEqual(manifest["texel_size"], 0.1, delta=0.01)
        self.assertTrue((self.out / "godot" / "manifest.json").is_file())

    def test_mistakes_are_explained(self):
        with self.assertRaisesRegex(RuntimeError, "no mesh"):
            self.bake()
        with self.assertRaisesRegex(RuntimeError, "no bake to resume"):
            self.bake(resume=True)
        scenes.floor()
        lamp = scenes.ies_lamp("Measured")
        self.scene.sg_lightmap.flags = "--nonsense"
        with self.assertRaisesRegex(RuntimeError, "--nonsense"):
            self.bake()
        self.scene.sg_lightmap.flags = ""
        bpy.data.texts[0].from_string("nothing")
        with self.assertRaisesRegex(RuntimeError, f"{lamp.name}.*no IES file"):
            self.bake()

    def test_a_missing_program_comes_with_how_to_get_it(self):
        nowhere = {"PATH": str(self.folder), "CARGO_HOME": str(self.folder)}
        preferences, program = bpy.context.preferences.addons[PACKAGE].preferences, module("preferences").find_sgbake()
        self.addCleanup(setattr, preferences, "executable", "")
        scenes.floor()
        scenes.light("Sun", "SUN")
        with mock.patch.dict(os.environ, nowhere):
            with self.assertRaisesRegex(RuntimeError, "not found.*cargo install"):
                self.bake()
            preferences.executable = str(self.folder / "nothing")
            with self.assertRaisesRegex(RuntimeError, "nothing, in the add-on's preferences"):
                self.bake()
            preferences.executable = str(program)
            self.bake()
