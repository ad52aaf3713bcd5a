// What differs between WebGLRenderer and WebGPURenderer.

import { createPatch, patchForProbes } from "./sgbake-material.js";

/** @import { MeshStandardMaterial, Texture, WebGLRenderer } from "three" */
/** @import { WebGPURenderer } from "three/webgpu" */
/** @import { Highlights } from "./sgbake-material.js" */
/** @import { Device } from "./sgbake-texture.js" */
/** @import { Instance, Manifest, Renderer } from "./types.js" */

/**
 * Finishes a material whose `lightMap` is the whole page.
 * @typedef {(material: MeshStandardMaterial, instance: Instance, lobes: Texture | null, highlights?: Highlights) => void} Patch
 */
/**
 * @typedef {object} Shading
 * @property {number} textureUnits
 * @property {string} shadingFile
 * @property {(manifest: Manifest, functions: string | null) => Patch} createPatch
 * @property {typeof patchForProbes} patchForProbes
 */

/**
 * @param {Renderer} renderer
 * @param {Manifest} manifest
 * @returns {Promise<Device & Shading>}
 */
export async function adaptTo(renderer, manifest) {
    return "isWebGPURenderer" in renderer ? forWebGPU(renderer, manifest) : forWebGL(renderer);
}

/**
 * @param {WebGLRenderer} renderer
 * @returns {Device & Shading}
 */
function forWebGL({ capabilities, extensions }) {
    return {
        maxTextureSize: capabilities.maxTextureSize,
        hasBc6h: extensions.has("EXT_texture_compression_bptc"),
        takesMips: () => true,
        textureUnits: capabilities.maxTextures,
        shadingFile: "shading.glsl",
        createPatch(manifest, functions) {
            const patch = functions === null ? null : createPatch(manifest, functions);
            return (material, { scale, offset }, lobes, highlights) => {
                const lightMap = (material.lightMap = /** @type {Texture} */ (material.lightMap).clone());
                lightMap.channel = 1;
                lightMap.repeat.fromArray(scale);
                lightMap.offset.fromArray(offset);
                patch?.(material, lobes, highlights);
            };
        },
        patchForProbes,
    };
}

/**
 * An app that has WebGLRenderer alone never loads three/webgpu.
 * @param {WebGPURenderer} renderer
 * @param {Manifest} manifest
 * @returns {Promise<Device & Shading>}
 */
async function forWebGPU(renderer, { textures }) {
    const [nodes] = await Promise.all([import("./sgbake-nodes.js"), renderer.init()]);
    const { device, gl } = /** @type {{ device?: { limits: Record<string, number> }, gl?: WebGL2RenderingContext }} */ (renderer.backend);
    // This renderer uploads no mips of an array, and lobes with a bias must be filtered as their irradiance is.
    const isBiased = [textures.lobes, textures.base_lobes].some((lobes) => lobes?.bias.some((bias) => bias !== 0));
    return {
        maxTextureSize: device?.limits.maxTextureDimension2D ?? gl?.getParameter(gl.MAX_TEXTURE_SIZE),
        hasBc6h: device !== undefined && renderer.hasFeature("texture-compression-bc"),
        takesMips: ({ layerCount }) => layerCount === 0 && !isBiased,
        textureUnits: device?.limits.maxSamplersPerShaderStage ?? gl?.getParameter(gl.MAX_TEXTURE_IMAGE_UNITS),
        shadingFile: nodes.shadingFile(renderer),
        createPatch: (manifest, functions) => nodes.createNodePatch(manifest, functions, renderer),
        patchForProbes: nodes.patchForProbes,
    };
}
