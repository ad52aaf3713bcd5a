// usage: node highlights.js EXPORT
//
// Checks which files and texture units key lights and reflection probes take. EXPORT is of the glossy yard.

import assert from "node:assert/strict";
import test from "node:test";
import { Mesh, Texture } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { fetched, load, patchedShader } from "./support.js";

/** @import { BakedScene } from "../src/types.js" */

// Node.js decodes no images.
const gltfLoader = new GLTFLoader().register(() => ({ name: "blank", loadTexture: async () => new Texture() }));
const kinds = () => [...new Set(fetched.flatMap((name) => name.match(/^\D+?(?=(_\d+)?\.ktx2)/)?.[0] ?? []))].sort();

/**
 * The textures that the patch adds to the floor's material.
 * @param {BakedScene} baked
 * @returns {Texture[]}
 */
function added({ gltf }) {
    const mesh = gltf.scene.getObjectByProperty("isMesh", true);
    assert.ok(mesh instanceof Mesh);
    const values = Object.values(patchedShader(mesh.material).uniforms).map((uniform) => uniform.value);
    return values.filter((value) => value instanceof Texture);
}

test("it fetches the base light alone, takes four more texture units than a plain lightmap, and frees them", async () => {
    const baked = await load({ gltfLoader });
    assert.deepEqual(kinds(), ["base_irradiance", "base_lobes", "key_shadows", "reflections"]);
    const held = new Set(added(baked));
    assert.equal(held.size, 4);
    held.forEach((texture) => texture.addEventListener("dispose", () => held.delete(texture)));
    baked.dispose();
    assert.equal(held.size, 0);
});

test("without highlights it fetches all baked light instead", async () => {
    assert.equal(added(await load({ gltfLoader, highlights: false })).length, 1);
    assert.deepEqual(kinds(), ["irradiance", "lobes"]);
});

test("a material that leaves too few texture units turns them off, with a warning", async (context) => {
    const warn = context.mock.method(console, "warn", () => {});
    assert.equal(added(await load({ gltfLoader, maxTextures: 7 })).length, 4);
    assert.equal(added(await load({ gltfLoader, maxTextures: 6 })).length, 1);
    assert.match(warn.mock.calls[0].arguments[0], /too few texture units/);
});

test("probes too large for the device are refused", async () => {
    await assert.rejects(load({ gltfLoader, maxTextureSize: 64 }), /reflections.ktx2: it is .* this device takes 64/);
});
