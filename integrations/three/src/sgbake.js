// Loads an sgbake export into three.js. Keep the other sgbake-*.js files beside this one.
//
//     const { gltf } = await loadBakedScene("level/manifest.json", renderer);
//     scene.add(gltf.scene);

import { Light, Mesh, MeshStandardMaterial } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { asText, openExport } from "./sgbake-files.js";
import { createProbeLighting } from "./sgbake-probes.js";
import { adaptTo } from "./sgbake-renderers.js";
import { drawnTextures } from "./sgbake-shader.js";
import { createHighlightTable, parseKtx2 } from "./sgbake-texture.js";
import { unitsOfLight, unitsOfMaterials } from "./sgbake-units.js";

/** @import { Material, Object3D, Texture } from "three" */
/** @import { Instance, Manifest, PageFiles } from "./types.js" */

/** @typedef {{ irradiance: Texture, lobes: Texture | null, keyShadows: Texture | null }} Page */
/** @typedef {{ pages: Page[], scale: number, table: Texture | null, reflections: Texture | null }} Lighting */

/** @type {typeof import("./types.js").loadBakedScene} */
export async function loadBakedScene(url, renderer, options = {}) {
    const { patch = true, highlights = true, probes = true, gltfLoader = new GLTFLoader() } = options;
    const { manifest, folder, read } = await openExport(new URL(url, globalThis.location?.href));
    const adapter = await adaptTo(renderer, manifest);
    /** @param {string} name */
    const loadTexture = (name) => read(name, (bytes) => parseKtx2(bytes, adapter));

    const lobesAlone = { ...manifest, key_lights: undefined, reflections: undefined };
    let used = patch && highlights ? manifest : lobesAlone;
    const [gltf, functions, grid, wanted] = await Promise.all([
        read(manifest.scene, (bytes) => gltfLoader.parseAsync(bytes, folder)),
        patch ? read(adapter.shadingFile, asText) : null,
        patch && probes && manifest.probes ? read(manifest.probes, (bytes) => JSON.parse(asText(bytes))) : null,
        loadLighting(used, patch, loadTexture),
    ]);
    if (!gltf.scene) throw new Error(`${manifest.scene} lists no scene`);
    let lighting = wanted;
    const fullest = unitsOfMaterials(gltf.scene);
    if (wanted.table && fullest.units + unitsOfLight(used) > adapter.textureUnits) {
        console.warn(`sgbake: the material "${fullest.name}" leaves too few texture units, so the scene has no highlights`);
        used = lobesAlone;
        lighting = await loadLighting(used, patch, loadTexture);
    }

    const { withLightmap, copies } = createLightmapping(lighting, adapter.createPatch(used, functions));
    const { unbakedMeshes, bakedLights } = followMarks(gltf.scene, manifest, withLightmap);
    const lightMesh = grid && createProbeLighting(grid, gltf.scene, adapter.patchForProbes);
    /** @type {Material[]} */
    const probed = lightMesh ? unbakedMeshes.flatMap(lightMesh) : [];
    /** @param {Object3D} object */
    const lightFromProbes = (object) => {
        if (!lightMesh) throw new Error("sgbake: this scene has no light probes: bake it with --probe-grid");
        object.traverse((mesh) => mesh instanceof Mesh && probed.push(...lightMesh(mesh)));
    };
    const dispose = () => {
        const { table, reflections, pages } = lighting;
        const lightMaps = [...copies.values()].map((material) => material.lightMap);
        const textures = [table, reflections, ...lightMaps, ...pages.flatMap((page) => [page.lobes, page.keyShadows])];
        for (const resource of [...copies.values(), ...probed, ...textures]) resource?.dispose();
    };
    return { gltf, manifest, unbakedMeshes, bakedLights, hasProbes: grid !== null, lightFromProbes, dispose };
}

/**
 * Fetches only the textures that will be drawn.
 * @param {Manifest} manifest
 * @param {boolean} hasLobes
 * @param {(name: string) => Promise<Texture>} loadTexture
 * @returns {Promise<Lighting>}
 */
async function loadLighting(manifest, hasLobes, loadTexture) {
    const { key_lights } = manifest;
    const { scale } = drawnTextures(manifest);
    /** @param {string | false | undefined} name */
    const optional = (name) => (name ? loadTexture(name) : null);
    /** @param {PageFiles} page */
    const loadPage = async (page) => {
        const [irradiance, lobes, keyShadows] = await Promise.all([
            loadTexture(String((key_lights && page.base_irradiance) ?? page.irradiance)),
            optional(hasLobes && (page.lobe_components ?? (key_lights && page.base_lobes) ?? page.lobes)),
            optional(key_lights && page.key_shadows),
        ]);
        return { irradiance, lobes, keyShadows };
    };
    const loading = Promise.all(manifest.pages.map(loadPage));
    const [pages, reflections] = await Promise.all([loading, optional(manifest.reflections?.image)]);
    return { pages, scale, reflections, table: key_lights || reflections ? createHighlightTable(manifest) : null };
}

/**
 * A lightmap belongs to a material in three.js, so each rectangle gets a copy of it and, with highlights, each mesh.
 * The copies share their shader programs, and the copies of a page share one texture on the GPU.
 * @param {Lighting} lighting
 * @param {import("./sgbake-renderers.js").Patch} patch
 */
function createLightmapping({ pages, scale, table, reflections }, patch) {
    /** @type {Map<string, MeshStandardMaterial>} */
    const copies = new Map();
    /** @type {(mesh: Mesh, instance: Instance) => Material | Material[]} */
    const withLightmap = ({ material, uuid, matrixWorld }, instance) => {
        if (!(material instanceof MeshStandardMaterial)) return material;
        const key = [material.uuid, instance.page, instance.scale, instance.offset, table && uuid].join();
        let copy = copies.get(key);
        if (!copy) {
            const { irradiance, lobes, keyShadows } = pages[instance.page];
            // three.js would darken all of a lightmap by the occlusion map, direct light too, which glTF forbids.
            copy = Object.assign(material.clone(), { lightMap: irradiance, lightMapIntensity: scale, aoMap: null });
            patch(copy, instance, lobes, table ? { bakedFromObject: matrixWorld.clone(), table, keyShadows, reflections } : undefined);
            copies.set(key, copy);
        }
        return copy;
    };
    return { withLightmap, copies };
}

/**
 * Does what the export's marks on the nodes say.
 * @param {Object3D} scene
 * @param {Manifest} manifest
 * @param {(mesh: Mesh, instance: Instance) => Material | Material[]} withLightmap
 */
function followMarks(scene, manifest, withLightmap) {
    /** @type {Mesh[]} */
    const unbakedMeshes = [];
    /** @type {Light[]} */
    const bakedLights = [];
    // One glTF node may become a group of several meshes and a light, so each takes the nearest marks above it.
    /** @type {(object: Object3D, above: Record<string, any>) => void} */
    const visit = (object, above) => {
        const { userData } = object;
        const marks = "lightmap_instance" in userData || "lightmap_baked_light" in userData ? userData : above;
        // Unlike `visible`, layers leave an object's children alone.
        if (object instanceof Mesh) {
            const instance = manifest.instances[marks.lightmap_instance];
            if (instance) object.material = withLightmap(object, instance);
            else if (!marks.lightmap_hidden) unbakedMeshes.push(object);
            if (marks.lightmap_hidden) object.layers.disableAll();
        } else if (object instanceof Light && (marks.lightmap_baked_light || marks.lightmap_hidden_light)) {
            object.layers.disableAll();
            if (!marks.lightmap_hidden_light) bakedLights.push(object);
        }
        for (const child of object.children) visit(child, marks);
    };
    scene.updateMatrixWorld();
    visit(scene, {});
    return { unbakedMeshes, bakedLights };
}
