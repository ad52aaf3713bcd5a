// Loads an sgbake export into three.js. Keep sgbake-material.js and sgbake-texture.js beside this file.
//
//     const { gltf } = await loadBakedScene("level/manifest.json", renderer);
//     scene.add(gltf.scene);

import { Light, Mesh, MeshStandardMaterial } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { createPatch } from "./sgbake-material.js";
import { parseKtx2 } from "./sgbake-texture.js";

/** @import { Material, Object3D, Texture, WebGLRenderer } from "three" */
/** @import { GLTF } from "three/addons/loaders/GLTFLoader.js" */

/**
 * The part of manifest.json that matters here. sgbake's docs/format.md has the rest.
 * @typedef {object} Manifest
 * @property {number} format
 * @property {string} [target]
 * @property {string} scene
 * @property {Basis} basis
 * @property {{ irradiance: string, lobes?: string }[]} pages
 * @property {Instance[]} instances
 * @property {{ irradiance: { scale: number }, lobes?: { scale: number, bias: number[] } }} textures
 * @property {number} typical_irradiance
 * @property {string[]} realtime_lights
 * @property {{ sky?: Triple, sun?: [number, ...Triple] } | null} settings
 */
/** @typedef {[number, number, number]} Triple */
/** @typedef {{ page: number, scale: [number, number], offset: [number, number] }} Instance */
/**
 * @typedef {{ kind: "sg", axes: Triple[], sharpness: number | number[] }
 *     | { kind: "sh", order: number } | { kind: "flat" }} Basis
 */
/** @typedef {{ irradiance: Texture, lobes: Texture | null }} Page */

/**
 * @typedef {object} BakedScene
 * @property {GLTF} gltf The scene, with the lightmaps applied.
 * @property {Manifest} manifest
 * @property {Mesh[]} unbakedMeshes Those with no lightmap, such as animated ones. Lighting them is up to you.
 * @property {Light[]} bakedLights Their light is in the lightmaps, so they are off. `light.layers.set(0)` turns one on.
 * @property {() => void} dispose Frees the lightmaps, and the materials that were made for them.
 */

/**
 * @param {string | URL} url Of the export's manifest.json.
 * @param {WebGLRenderer} renderer
 * @param {object} [options]
 * @param {boolean} [options.patch] With `false`, materials get a plain `lightMap` and keep three.js's own shaders:
 *     no reflections, and no baked light on normal maps.
 * @param {GLTFLoader} [options.gltfLoader] Your own, if the scene needs a KTX2Loader or a plugin.
 * @returns {Promise<BakedScene>}
 */
export async function loadBakedScene(url, renderer, { patch = true, gltfLoader = new GLTFLoader() } = {}) {
    const base = new URL(url, globalThis.location?.href);
    /** @param {string} name */
    const beside = (name) => new URL(name, base);
    /** @param {string} name */
    const loadTexture = (name) => read(beside(name), async (file) => parseKtx2(await file.arrayBuffer(), renderer));

    const manifest = await read(base, async (file) => checked(await file.json()));
    const [gltf, functions, pages] = await Promise.all([
        read(beside(manifest.scene), async (file) => gltfLoader.parseAsync(await file.arrayBuffer(), beside(".").href)),
        patch ? read(beside("shading.glsl"), (file) => file.text()) : null,
        Promise.all(
            manifest.pages.map(async (page) => {
                const lobes = patch && page.lobes ? loadTexture(page.lobes) : null;
                const textures = await Promise.all([loadTexture(page.irradiance), lobes]);
                return { irradiance: textures[0], lobes: textures[1] };
            }),
        ),
    ]);
    return apply(gltf, manifest, pages, functions === null ? null : createPatch(manifest, functions));
}

/**
 * Fetches and parses a file, and names it in any error.
 * @template T
 * @param {URL} url
 * @param {(file: Response) => Promise<T>} parse
 * @returns {Promise<T>}
 */
async function read(url, parse) {
    try {
        const file = await fetch(url);
        if (!file.ok) throw new Error(`the server answered ${file.status}`);
        return await parse(file);
    } catch (cause) {
        throw new Error(`${url}: ${cause instanceof Error ? cause.message : cause}`, { cause });
    }
}

/** @param {Manifest} manifest */
function checked(manifest) {
    if (manifest.target !== "three") throw new Error("this is not from `sgbake export --target three`");
    if (manifest.format !== 1) throw new Error(`it is in format ${manifest.format}: use the sgbake.js that came with it`);
    return manifest;
}

/**
 * @param {GLTF} gltf
 * @param {Manifest} manifest
 * @param {Page[]} pages
 * @param {ReturnType<typeof createPatch> | null} patch
 * @returns {BakedScene}
 */
function apply(gltf, manifest, pages, patch) {
    // A lightmap belongs to a material in three.js, so each rectangle gets a copy of it. The copies share their shader
    // programs, and the copies of a page share one texture on the GPU.
    /** @type {Map<string, MeshStandardMaterial>} */
    const copies = new Map();
    /** @type {(material: Material, instance: Instance) => Material} */
    const withLightmap = (material, { page, scale, offset }) => {
        if (!(material instanceof MeshStandardMaterial)) return material;
        const key = [material.uuid, page, scale, offset].join();
        let copy = copies.get(key);
        if (!copy) {
            copy = material.clone();
            copy.lightMap = pages[page].irradiance.clone();
            copy.lightMap.channel = 1;
            copy.lightMap.repeat.fromArray(scale);
            copy.lightMap.offset.fromArray(offset);
            copy.lightMapIntensity = manifest.textures.irradiance.scale;
            patch?.(copy, pages[page].lobes);
            copies.set(key, copy);
        }
        return copy;
    };

    /** @type {Mesh[]} */
    const unbakedMeshes = [];
    /** @type {Light[]} */
    const bakedLights = [];
    // One glTF node may become a group of several meshes and a light, so each takes the nearest marks above it.
    /** @type {(object: Object3D, above: { instance: number, isBakedLight: boolean }) => void} */
    const visit = (object, above) => {
        const marks = {
            instance: object.userData.lightmap_instance ?? above.instance,
            isBakedLight: object.userData.lightmap_baked_light ?? above.isBakedLight,
        };
        if (object instanceof Mesh) {
            const instance = manifest.instances[marks.instance];
            if (instance) object.material = withLightmap(object.material, instance);
            else unbakedMeshes.push(object);
        } else if (object instanceof Light && marks.isBakedLight) {
            // Unlike `visible`, this leaves the light's children alone.
            object.layers.disableAll();
            bakedLights.push(object);
        }
        for (const child of object.children) visit(child, marks);
    };
    if (!gltf.scene) throw new Error(`${manifest.scene} lists no scene`);
    visit(gltf.scene, { instance: -1, isBakedLight: false });

    const dispose = () => {
        for (const material of copies.values()) {
            material.lightMap?.dispose();
            material.dispose();
        }
        for (const page of pages) page.lobes?.dispose();
    };
    return { gltf, manifest, unbakedMeshes, bakedLights, dispose };
}
