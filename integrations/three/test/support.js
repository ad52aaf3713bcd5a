// Loads the export that the command line names, without a browser.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { ShaderLib } from "three";
import { loadBakedScene } from "../src/sgbake.js";

/** @import { MeshStandardMaterial, WebGLProgramParametersWithUniforms, WebGLRenderer } from "three" */
/** @import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js" */

export const folder = process.argv[2];
export const manifest = JSON.parse(await readFile(join(folder, "manifest.json"), "utf8"));
const fetchOthers = globalThis.fetch;
/** @type {string[]} */
export const fetched = [];

/**
 * @param {object} [setting]
 * @param {Record<string, BodyInit | null>} [setting.files] Served in place of the export's. `null` is not found.
 * @param {number} [setting.maxTextureSize]
 * @param {string[]} [setting.extensions]
 * @param {number} [setting.maxTextures]
 * @param {GLTFLoader} [setting.gltfLoader]
 * @param {boolean} [setting.highlights]
 */
export function load(setting = {}) {
    const { files = {}, maxTextureSize = 8192, maxTextures = 16, extensions = ["EXT_texture_compression_bptc"] } = setting;
    fetched.length = 0;
    globalThis.fetch = async (url) => {
        if (!(url instanceof URL)) return fetchOthers(url);
        fetched.push(url.pathname.split("/").pop() ?? "");
        const body = files[fetched[fetched.length - 1]];
        return body === null ? new Response("", { status: 404 }) : new Response(body ?? new Uint8Array(await readFile(url)));
    };
    const renderer = /** @type {unknown} */ ({ capabilities: { maxTextureSize, maxTextures }, extensions: new Set(extensions) });
    return loadBakedScene(pathToFileURL(join(folder, "manifest.json")), /** @type {WebGLRenderer} */ (renderer), setting);
}

/** @param {MeshStandardMaterial} material */
export function patchedShader(material) {
    const shader = /** @type {WebGLProgramParametersWithUniforms} */ ({ ...ShaderLib.physical, uniforms: {} });
    material.onBeforeCompile(shader, /** @type {WebGLRenderer} */ ({}));
    return shader;
}
