// Loads an sgbake export into three.js. Keep sgbake-material.js and sgbake-texture.js beside this file.
//
//     const { gltf } = await loadBakedScene("level/manifest.json", renderer);
//     scene.add(gltf.scene);

import { Light, Mesh, MeshStandardMaterial, Texture } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { createPatch } from "./sgbake-material.js";
import { createHighlightTable, parseKtx2 } from "./sgbake-texture.js";

/** @import { Material, Object3D, WebGLRenderer } from "three" */
/** @import { GLTF } from "three/addons/loaders/GLTFLoader.js" */

/**
 * The part of manifest.json that matters here. sgbake's docs/format.md has the rest.
 * @typedef {object} Manifest
 * @property {number} format
 * @property {string} [target]
 * @property {string} scene
 * @property {Basis} basis
 * @property {{ irradiance: string, lobes?: string, base_irradiance?: string, base_lobes?: string, key_shadows?: string }[]} pages
 * @property {Instance[]} instances
 * @property {{ irradiance: Scaled, lobes?: Biased, base_irradiance?: Scaled, base_lobes?: Biased, reflections?: Scaled }} textures
 * @property {KeyLight[]} [key_lights]
 * @property {{ image: string, probes: ReflectionProbe[] }} [reflections]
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
/** @typedef {{ scale: number }} Scaled */
/** @typedef {{ scale: number, bias: number[] }} Biased */
/**
 * @typedef {{ channel: number, type: string, position: Triple, direction: Triple, intensity: Triple, radius: number,
 *     range?: number, inner_angle?: number, outer_angle?: number }} KeyLight
 */
/** @typedef {{ position: Triple, in_object: boolean, yaw: number, min: Triple, max: Triple }} ReflectionProbe */
/** @typedef {{ irradiance: Texture, lobes: Texture | null, keyShadows: Texture | null }} Page */
/** @typedef {{ pages: Page[], scale: number, table: Texture | null, reflections: Texture | null }} Lighting */

// The irradiance, the lobes, the key lights' shadows, the probes and their table, and three.js's own BRDF table.
const UNITS_WITH_HIGHLIGHTS = 6;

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
 * @param {boolean} [options.highlights] With `false`, all light comes from the lobes: no key lights and no reflection
 *     probes, for three texture units fewer and a cheaper shader.
 * @param {GLTFLoader} [options.gltfLoader] Your own, if the scene needs a KTX2Loader or a plugin.
 * @returns {Promise<BakedScene>}
 */
export async function loadBakedScene(url, renderer, { patch = true, highlights = true, gltfLoader = new GLTFLoader() } = {}) {
    const base = new URL(url, globalThis.location?.href);
    /** @param {string} name */
    const beside = (name) => new URL(name, base);
    /** @param {string} name */
    const loadTexture = (name) => read(beside(name), async (file) => parseKtx2(await file.arrayBuffer(), renderer));

    const manifest = await read(base, async (file) => checked(await file.json()));
    const lobesAlone = { ...manifest, key_lights: undefined, reflections: undefined };
    let used = patch && highlights ? manifest : lobesAlone;
    const [gltf, functions, wanted] = await Promise.all([
        read(beside(manifest.scene), async (file) => gltfLoader.parseAsync(await file.arrayBuffer(), beside(".").href)),
        patch ? read(beside("shading.glsl"), (file) => file.text()) : null,
        loadLighting(used, patch, loadTexture),
    ]);
    if (!gltf.scene) throw new Error(`${manifest.scene} lists no scene`);
    let lighting = wanted;
    const crowded = wanted.table && findCrowded(gltf.scene, renderer.capabilities.maxTextures - UNITS_WITH_HIGHLIGHTS);
    if (crowded) {
        console.warn(`sgbake: the material "${crowded.name}" leaves too few texture units, so the scene has no highlights`);
        used = lobesAlone;
        lighting = await loadLighting(used, patch, loadTexture);
    }
    return apply(gltf, manifest, lighting, functions === null ? null : createPatch(used, functions));
}

/**
 * Fetches only the textures that will be drawn.
 * @param {Manifest} manifest
 * @param {boolean} hasLobes
 * @param {(name: string) => Promise<Texture>} loadTexture
 * @returns {Promise<Lighting>}
 */
async function loadLighting(manifest, hasLobes, loadTexture) {
    const { key_lights, textures } = manifest;
    /** @param {string | false | undefined} name */
    const optional = (name) => (name ? loadTexture(name) : null);
    /** @param {Manifest["pages"][number]} page */
    const loadPage = async (page) => {
        const [irradiance, lobes, keyShadows] = await Promise.all([
            loadTexture((key_lights && page.base_irradiance) ?? page.irradiance),
            optional(hasLobes && ((key_lights && page.base_lobes) ?? page.lobes)),
            optional(key_lights && page.key_shadows),
        ]);
        return { irradiance, lobes, keyShadows };
    };
    const loading = Promise.all(manifest.pages.map(loadPage));
    const [pages, reflections] = await Promise.all([loading, optional(manifest.reflections?.image)]);
    const { scale } = (key_lights && textures.base_irradiance) ?? textures.irradiance;
    return { pages, scale, reflections, table: key_lights || reflections ? createHighlightTable(manifest) : null };
}

/**
 * A material that takes more than so many texture units. Transmission reads the picture behind it from one.
 * @param {Object3D} scene
 * @param {number} units
 * @returns {Material | undefined}
 */
function findCrowded(scene, units) {
    const materials = scene.getObjectsByProperty("isMesh", true).map((mesh) => /** @type {Mesh} */ (mesh).material);
    return materials.flat().find((material) => {
        const maps = Object.values(material).filter((value) => value instanceof Texture);
        return maps.length + Number("transmission" in material && material.transmission !== 0) > units;
    });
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
 * @param {Lighting} lighting
 * @param {ReturnType<typeof createPatch> | null} patch
 * @returns {BakedScene}
 */
function apply(gltf, manifest, { pages, scale: intensity, table, reflections }, patch) {
    // A lightmap belongs to a material in three.js, so each rectangle gets a copy of it and, with highlights, each
    // mesh. The copies share their shader programs, and the copies of a page share one texture on the GPU.
    /** @type {Map<string, MeshStandardMaterial>} */
    const copies = new Map();
    /** @type {(mesh: Mesh, instance: Instance) => Material | Material[]} */
    const withLightmap = ({ material, uuid, matrixWorld }, { page, scale, offset }) => {
        if (!(material instanceof MeshStandardMaterial)) return material;
        const key = [material.uuid, page, scale, offset, table && uuid].join();
        let copy = copies.get(key);
        if (!copy) {
            copy = material.clone();
            copy.lightMap = pages[page].irradiance.clone();
            copy.lightMap.channel = 1;
            copy.lightMap.repeat.fromArray(scale);
            copy.lightMap.offset.fromArray(offset);
            copy.lightMapIntensity = intensity;
            const { lobes, keyShadows } = pages[page];
            patch?.(copy, lobes, table ? { bakedFromObject: matrixWorld.clone(), table, keyShadows, reflections } : undefined);
            copies.set(key, copy);
        }
        return copy;
    };

    /** @type {Mesh[]} */
    const unbakedMeshes = [];
    /** @type {Light[]} */
    const bakedLights = [];
    // One glTF node may become a group of several meshes and a light, so each takes the nearest marks above it.
    /** @type {(object: Object3D, above: { instance: number, isBakedLight: boolean, isHidden: boolean }) => void} */
    const visit = (object, above) => {
        const marks = {
            instance: object.userData.lightmap_instance ?? above.instance,
            isBakedLight: object.userData.lightmap_baked_light ?? above.isBakedLight,
            // A collision mesh or a lower level of detail. The nodes below it speak for themselves.
            isHidden: "lightmap_instance" in object.userData ? object.userData.lightmap_hidden === true : above.isHidden,
        };
        if (object instanceof Mesh) {
            const instance = manifest.instances[marks.instance];
            if (instance) object.material = withLightmap(object, instance);
            else if (!marks.isHidden) unbakedMeshes.push(object);
            if (marks.isHidden) object.layers.disableAll();
        } else if (object instanceof Light && marks.isBakedLight) {
            // Unlike `visible`, this leaves the light's children alone.
            object.layers.disableAll();
            bakedLights.push(object);
        }
        for (const child of object.children) visit(child, marks);
    };
    gltf.scene.updateMatrixWorld();
    visit(gltf.scene, { instance: -1, isBakedLight: false, isHidden: false });

    const dispose = () => {
        for (const material of copies.values()) {
            material.lightMap?.dispose();
            material.dispose();
        }
        for (const texture of [table, reflections, ...pages.flatMap((page) => [page.lobes, page.keyShadows])]) texture?.dispose();
    };
    return { gltf, manifest, unbakedMeshes, bakedLights, dispose };
}
