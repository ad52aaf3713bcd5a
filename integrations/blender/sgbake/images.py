"""Blender's images as arrays, from the bottom row up."""

from pathlib import Path

import bpy
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


def pixels_of(image: bpy.types.Image) -> Floats:
    pixels = np.empty((image.size[1], image.size[0], image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    return pixels


def read_image(path: Path) -> Floats:
    """Its numbers as they are stored."""
    image = bpy.data.images.load(str(path))
    try:
        image.colorspace_settings.is_data = True
        if not image.size[0]:
            raise ValueError(f"{path.name} is no image")
        return pixels_of(image)
    finally:
        bpy.data.images.remove(image)


def new_image(name: str, pixels: Floats, *, is_float: bool, is_data: bool) -> bpy.types.Image:
    height, width, _ = pixels.shape
    image = bpy.data.images.new(name, width, height, alpha=True, float_buffer=is_float, is_data=is_data)
    image.pixels.foreach_set(pixels.astype(np.float32).ravel())
    return image
