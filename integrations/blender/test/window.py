"""Drives the add-on in Blender's window, and leaves screenshots in out/blender.

It needs what run.py does, and the file of Xvfb's screen in SGBAKE_SCREEN.
"""

import os
import struct
import sys
import tempfile
import traceback
from pathlib import Path

import bpy
import numpy as np

sys.path.append(str(Path(__file__).parent))
import scenes
import support

PICTURES = Path("out/blender").resolve()


def area(kind):
    return next(it for it in bpy.context.window_manager.windows[0].screen.areas if it.type == kind)


def press(button, **properties):
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=area("VIEW_3D")):
        assert button("INVOKE_DEFAULT", **properties) == {"FINISHED"}


def screenshot(name):
    """Gives the part of the viewport that no panel covers."""
    for _ in range(15):
        area("VIEW_3D").tag_redraw()
        yield
    # Blender's own screenshots are black under Xvfb, so this reads that server's XWD file.
    dump = Path(os.environ["SGBAKE_SCREEN"]).read_bytes()
    width, height = struct.unpack_from(">2I", dump, 16)
    pixels = np.frombuffer(dump[-4 * width * height :], np.uint8).reshape(height, width, 4)[::-1, :, [2, 1, 0, 3]] / 255
    pixels[..., 3] = 1
    picture = scenes.image(name, pixels)
    picture.save(filepath=str(PICTURES / f"{name}.png"))
    bpy.data.images.remove(picture)
    view = area("VIEW_3D")
    return pixels[view.y + 50 : view.y + view.height - 150, view.x + 100 : view.x + view.width // 2, :3]


def arrange(folder):
    bpy.data.batch_remove(list(bpy.data.objects))
    room = scenes.room()
    for add_light in scenes.LIGHTS.values():
        add_light()
    scenes.box("Lampshade", 0.3, location=(1, -1, 2.2), visible_shadow=False)
    bpy.context.view_layer.objects.active = room
    settings = bpy.context.scene.sg_lightmap
    settings.size, settings.directory, settings.quality, settings.samples = 256, folder, "CUSTOM", 100_000
    view = area("VIEW_3D").spaces.active
    view.show_region_ui, view.lens, view.overlay.show_floor = True, 24, False
    view.region_3d.view_location, view.region_3d.view_distance = (0, 0.3, 1.1), 2.6
    view.region_3d.view_rotation = (0.702, 0.6, 0.25, 0.292)
    area("PROPERTIES").spaces.active.context = "OBJECT"


def steps(folder):
    session = support.module("session")
    arrange(folder)
    yield from screenshot("first")
    next(it for it in area("VIEW_3D").regions if it.type == "UI").active_panel_category = "sgbake"
    plain = yield from screenshot("plain")

    press(bpy.ops.sgbake.bake)
    while not (session.job.status.startswith("Sampling") and session.job.done):
        assert session.job.is_running, session.job.error
        yield
    press(bpy.ops.sgbake.cancel)
    while session.is_baking():
        yield
    assert session.job.status == "Cancelled" and not (Path(folder) / "manifest.json").exists()

    bpy.context.scene.sg_lightmap.quality = "GOOD"
    press(bpy.ops.sgbake.bake, resume=True)
    yield from screenshot("baking")
    while session.is_baking():
        yield
    assert session.job.error is None and (Path(folder) / "three" / "index.html").is_file(), session.job.error

    press(bpy.ops.sgbake.preview)
    lit = yield from screenshot("preview")
    press(bpy.ops.sgbake.preview)
    restored = yield from screenshot("restored")
    assert np.abs(lit - plain).mean() > 0.03 and np.abs(restored - plain).mean() < 1e-3
    # Solid shading is grey, and the sun and the carpet are warm.
    assert (lit[..., 0] - lit[..., 2]).mean() > 0.02 > (plain[..., 0] - plain[..., 2]).mean()

    press(bpy.ops.sgbake.select_warned, index=0)
    assert [thing.name for thing in bpy.context.selected_objects] == ["Lampshade"]
    area("PROPERTIES").spaces.active.context = "DATA"
    bpy.context.view_layer.objects.active = bpy.data.objects["Spot"]
    yield from screenshot("light")

    # The viewer's window covers Blender's, and closes with the X server.
    press(bpy.ops.sgbake.view)
    for _ in range(40):
        if np.abs((yield from screenshot("viewer")) - restored).mean() > 0.03:
            return
    raise AssertionError("the viewer did not open")


def run():
    with tempfile.TemporaryDirectory(prefix="lightmaps") as folder:
        yield from steps(folder)


def advance(running):
    try:
        next(running)
        return 0.05
    except StopIteration:
        print("The add-on works in Blender's window.", flush=True)
        os._exit(0)
    except Exception:
        traceback.print_exc()
        support.module("session").close()
        os._exit(1)


PICTURES.mkdir(parents=True, exist_ok=True)
bpy.context.preferences.view.show_splash = False
support.install()
RUNNING = run()
bpy.app.timers.register(lambda: advance(RUNNING), first_interval=1)
