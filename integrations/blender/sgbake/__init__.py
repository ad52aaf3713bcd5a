"""Bakes the open scene with the sgbake program."""

import atexit

import bpy

try:
    from . import operators, panels, preferences, properties, session
except ModuleNotFoundError as error:
    if error.name != "numpy":
        raise
    # Debian's Blender comes without it.
    raise ImportError("sgbake needs NumPy, as Blender's glTF exporter does: install python3-numpy") from error

CLASSES = (preferences.Preferences, *operators.CLASSES, *panels.CLASSES)


def register() -> None:
    properties.register()
    for kind in CLASSES:
        bpy.utils.register_class(kind)
    bpy.app.handlers.load_pre.append(session.close)
    atexit.register(session.cancel)


def unregister() -> None:
    session.close()
    atexit.unregister(session.cancel)
    bpy.app.handlers.load_pre.remove(session.close)
    for kind in reversed(CLASSES):
        bpy.utils.unregister_class(kind)
    properties.unregister()
