// usage: node loader.js EXPORT
//
// Checks what no picture shows, without a browser. EXPORT is of the matte yard, with SG lobes and mips, in BC6H.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import test from "node:test";
import { LinearMipmapLinearFilter, Mesh, MeshStandardMaterial } from "three";
import { read, write } from "three/addons/libs/ktx-parse.module.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { createPatch } from "../src/sgbake-material.js";
import { folder, load, manifest, patchedShader } from "./support.js";

/** @import { Texture } from "three" */
/** @import { BakedScene } from "../src/types.js" */

/**
 * The materials that have a lightmap, and the textures that they read it from.
 * @param {BakedScene} baked
 */
function resources({ gltf }) {
    const meshes = gltf.scene.getObjectsByProperty("isMesh", true).filter((mesh) => mesh instanceof Mesh);
    const materials = meshes.map((mesh) => mesh.material).filter((material) => material.lightMap);
    /** @type {Texture[]} */
    const textures = materials.flatMap((it) => [it.lightMap, patchedShader(it).uniforms.lightMapLobes.value]);
    assert.equal(materials.length, 9);
    return { materials, textures };
}

test("it lists the moving crate and the baked lamp", async () => {
    const { unbakedMeshes, bakedLights } = await load();
    assert.deepEqual([...unbakedMeshes, ...bakedLights].map((object) => object.name), ["Lift", "Lamp"]);
});

test("a mesh that is marked as hidden is not drawn, and the one that stands on it is", async () => {
    const gltfLoader = new GLTFLoader().register(({ json }) => ({
        name: "hide",
        beforeRoot: async () => [2, 8].forEach((node) => (json.nodes[node].extras.lightmap_hidden = true)),
    }));
    const { gltf, unbakedMeshes } = await load({ gltfLoader });
    const hidden = gltf.scene.getObjectsByProperty("isMesh", true).filter((mesh) => mesh.layers.mask === 0);
    assert.deepEqual([hidden.map((mesh) => mesh.name), unbakedMeshes], [["Crate", "Lift"], []]);
});

test("irradiance and lobes are filtered through their mips", async () => {
    for (const texture of resources(await load()).textures) {
        assert.deepEqual(texture.mipmaps.slice(0, 3).map((level) => level.width), [64, 32, 16]);
        assert.equal(texture.minFilter, LinearMipmapLinearFilter);
    }
});

test("dispose frees every material and texture", async () => {
    const baked = await load();
    const { materials, textures } = resources(baked);
    const held = new Set([...materials, ...textures]);
    held.forEach((resource) => resource.addEventListener("dispose", () => held.delete(resource)));
    baked.dispose();
    assert.equal(held.size, 0);
});

test("the caller's GLTFLoader reads the scene", async () => {
    const gltfLoader = new GLTFLoader().register(() => ({
        name: "mark",
        afterRoot: async (gltf) => void (gltf.userData.isMarked = true),
    }));
    assert.equal((await load({ gltfLoader })).gltf.userData.isMarked, true);
});

test("each lobe has its own sharpness, each basis its own program, and the UVs stay inside their triangle", () => {
    const [shared, varied] = [7, [7, 7, 7, 7, 11]].map((sharpness) => {
        const material = new MeshStandardMaterial();
        createPatch({ ...manifest, basis: { ...manifest.basis, sharpness } }, "")(material, null);
        return material;
    });
    assert.notEqual(shared.customProgramCacheKey(), varied.customProgramCacheKey());
    const { vertexShader, fragmentShader } = patchedShader(varied);
    const calls = [...fragmentShader.matchAll(/sg_diffuse_weight\(.*, (\S+)\);/g)];
    assert.deepEqual(calls.map((call) => Number(call[1])), [7, 7, 7, 7, 11]);
    for (const stage of [vertexShader, fragmentShader]) assert.match(stage, /centroid varying vec2 vLightMapUv/);
});

test("what cannot be shown is refused, with the file and the cause", async () => {
    /** @param {object} change */
    const changed = (change) => ({ files: { "manifest.json": JSON.stringify({ ...manifest, ...change }) } });
    await assert.rejects(load(changed({ target: "bevy" })), /manifest.json: this is not from .*--target three/);
    await assert.rejects(load(changed({ format: 2 })), /manifest.json: it is in format 2/);
    await assert.rejects(load({ files: { "shading.glsl": null } }), /shading.glsl: the server answered 404/);
    await assert.rejects(load({ maxTextureSize: 32 }), /ktx2: it is 64 texels wide, and this device takes 32/);
    await assert.rejects(load({ extensions: [] }), /ktx2: this device has no BC6H/);
    const damaged = read(new Uint8Array(await readFile(join(folder, "lobes_0.ktx2"))));
    damaged.levels[1].levelData = damaged.levels[2].levelData;
    const files = { "lobes_0.ktx2": new Uint8Array(write(damaged)) };
    await assert.rejects(load({ files }), /lobes_0.ktx2: level 1 is damaged/);
});
