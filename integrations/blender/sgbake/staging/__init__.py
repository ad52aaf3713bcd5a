"""Turns a copy of the scene into files for sgbake. It runs in a Blender of its own, and changes what it likes."""
