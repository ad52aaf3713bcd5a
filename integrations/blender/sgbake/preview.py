"""Draws a bake's irradiance over the viewport. It adds nothing to the file, so there is nothing to restore."""

import bpy
import gpu
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from .baked import Baked, Page
from .properties import metres_per_unit

VERTEX = """
void main() {
    page_uv = uv;
    gl_Position = clip_from_metres * vec4(position, 1.0);
    // Nearer by a thousandth of its distance, to cover Blender's own copy of the surface.
    vec4 nearer = mix(gl_Position, eye_in_clip, 0.001);
    gl_Position.z = (min(nearer.z / nearer.w, gl_Position.z / gl_Position.w) - 2e-6) * gl_Position.w;
}
"""
# Reinhard's curve. Blender encodes the result as sRGB.
FRAGMENT = """
void main() {
    vec3 light = max(texture(irradiance, page_uv).rgb, 0.0) * gain;
    color = vec4(light / (1.0 + light), 1.0);
}
"""
# Shows the typical texel as a middle grey.
KEY = 0.25


class Preview:
    def __init__(self, baked: Baked, scene: str) -> None:
        self._scene, self._gain, self._shader = scene, KEY / baked.typical_irradiance(), _shader()
        self._pages = [self._upload(page) for page in baked.pages]
        self._handler = bpy.types.SpaceView3D.draw_handler_add(self._draw, (), "WINDOW", "POST_VIEW")

    def remove(self) -> None:
        bpy.types.SpaceView3D.draw_handler_remove(self._handler, "WINDOW")

    def _upload(self, page: Page) -> tuple[gpu.types.GPUBatch, gpu.types.GPUTexture]:
        height, width, _ = page.irradiance.shape
        texels = gpu.types.Buffer("FLOAT", page.irradiance.size, page.irradiance.ravel())
        batch = batch_for_shader(self._shader, "TRIS", {"position": page.positions, "uv": page.uvs})
        return batch, gpu.types.GPUTexture((width, height), format="RGBA32F", data=texels)

    def _draw(self) -> None:
        scene, shader = bpy.context.scene, self._shader
        if scene.name != self._scene:
            return
        shader.bind()
        projection, view = gpu.matrix.get_projection_matrix(), gpu.matrix.get_model_view_matrix()
        shader.uniform_float("clip_from_metres", projection @ view @ Matrix.Scale(1 / metres_per_unit(scene), 4))
        shader.uniform_float("eye_in_clip", projection.col[3])
        shader.uniform_float("gain", self._gain * 2**scene.sg_lightmap.exposure)
        gpu.state.depth_test_set("LESS_EQUAL")
        gpu.state.depth_mask_set(True)
        for batch, texture in self._pages:
            shader.uniform_sampler("irradiance", texture)
            batch.draw(shader)
        gpu.state.depth_mask_set(False)
        gpu.state.depth_test_set("NONE")


def _shader() -> gpu.types.GPUShader:
    between = gpu.types.GPUStageInterfaceInfo("sgbake_preview")
    between.smooth("VEC2", "page_uv")
    info = gpu.types.GPUShaderCreateInfo()
    for kind, name in [("MAT4", "clip_from_metres"), ("VEC4", "eye_in_clip"), ("FLOAT", "gain")]:
        info.push_constant(kind, name)
    info.sampler(0, "FLOAT_2D", "irradiance")
    info.vertex_in(0, "VEC3", "position")
    info.vertex_in(1, "VEC2", "uv")
    info.vertex_out(between)
    info.fragment_out(0, "VEC4", "color")
    info.vertex_source(VERTEX)
    info.fragment_source(FRAGMENT)
    return gpu.shader.create_from_info(info)
