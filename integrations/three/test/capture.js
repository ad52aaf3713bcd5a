// usage: node capture.js [--coat] [--move] WIDTH HEIGHT EXPORT...
//
// Serves each export on loopback, opens its page in headless Chromium, and writes beside the folder:
//   EXPORT.png                       the page as a visitor sees it
//   EXPORT.{diffuse,specular}.f32    that term from the page's camera, as linear RGBA rows from the top down
//   EXPORT.plain.f32                 the diffuse term when loaded with { patch: false }, if the export allows that
// or with --coat, in place of those three, the radiance that reaches a layer of roughness 0.4 with no normal map:
//   EXPORT.{base,coat}.f32           as the only layer, and as a clearcoat on the scene's own material
// --move first turns and shifts the scene and the camera together, which must change nothing.

import { writeFile } from "node:fs/promises";
import process from "node:process";
import { parseArgs } from "node:util";
import { visit, withBrowser } from "./visit.js";

/** @import { Page, ViewportSize } from "playwright-core" */
/** @import { Material, Mesh, MeshStandardMaterial, Object3D } from "three" */

/**
 * Runs in the page.
 * @param {ViewportSize & { coat?: boolean, move?: boolean }} request
 */
async function drawTerms({ width, height, coat, move }) {
    const { FloatType, Group, Mesh, MeshPhysicalMaterial, WebGLRenderTarget } = await import("three");
    const { loadBakedScene } = await import("./sgbake.js");
    const { renderer, camera, baked } = await (await import("./page.js")).shown;
    renderer.setAnimationLoop(null);
    if (move) {
        const moved = new Group().add(baked.gltf.scene, camera);
        moved.position.set(40, -7, 15);
        moved.rotation.set(0.5, 1, 2);
        moved.updateMatrixWorld();
    }
    const target = new WebGLRenderTarget(width, height, { type: FloatType });
    /** @type {(scene: Object3D, term: string, restyle?: (material: MeshStandardMaterial) => Material) => string} */
    const draw = (scene, term, restyle = (material) => material.clone()) => {
        /** @type {Map<Mesh, Material>} */
        const originals = new Map();
        scene.traverse((mesh) => {
            if (!(mesh instanceof Mesh)) return;
            /** @type {MeshStandardMaterial} */
            const original = mesh.material;
            originals.set(mesh, original);
            const copy = (mesh.material = restyle(original));
            copy.customProgramCacheKey = () => term + original.customProgramCacheKey();
            copy.onBeforeCompile = (shader) => {
                original.onBeforeCompile(shader, renderer);
                const output = "#include <opaque_fragment>";
                shader.fragmentShader = shader.fragmentShader.replace(output, `outgoingLight = ${term};\n${output}`);
            };
        });
        const pixels = new Float32Array(4 * width * height);
        renderer.setRenderTarget(target);
        renderer.render(scene, camera);
        renderer.readRenderTargetPixels(target, 0, 0, width, height, pixels);
        originals.forEach((material, mesh) => (mesh.material = material));
        const rows = Array.from({ length: height }, (_, y) => [...pixels.subarray(4 * width * y, 4 * width * (y + 1))]);
        return JSON.stringify(rows.reverse().flat().map((value) => (Number.isFinite(value) ? value : -1e30)));
    };
    if (coat) {
        /** @type {(layers: object) => (material: MeshStandardMaterial) => Material} */
        const withLayers = (layers) => ({ lightMap, lightMapIntensity, side, normalMap, roughness }) =>
            new MeshPhysicalMaterial({ lightMap, lightMapIntensity, side, normalMap, roughness, ...layers });
        return {
            base: draw(baked.gltf.scene, "radiance", withLayers({ normalMap: null, roughness: 0.4 })),
            coat: draw(baked.gltf.scene, "clearcoatRadiance", withLayers({ clearcoat: 1, clearcoatRoughness: 0.4 })),
        };
    }
    const hasAllLight = baked.manifest.textures.irradiance !== undefined;
    const plain = hasAllLight && (await loadBakedScene("manifest.json", renderer, { patch: false }));
    return {
        diffuse: draw(baked.gltf.scene, "totalDiffuse"),
        specular: draw(baked.gltf.scene, "totalSpecular"),
        ...(plain && { plain: draw(plain.gltf.scene, "totalDiffuse") }),
    };
}

/**
 * @param {Page} page
 * @param {string} folder
 * @param {Parameters<typeof drawTerms>[0]} request
 */
async function capture(page, folder, request) {
    await page.evaluate(async () => void (await (await import("./page.js")).shown.catch(() => {})));
    if (await page.isVisible("#status")) throw new Error(await page.innerText("#status"));
    process.stdout.write(`${await page.innerText("#controls")}\n`);
    await page.screenshot({ path: `${folder}.png`, style: "#controls { display: none }" });
    for (const [term, pixels] of Object.entries(await page.evaluate(drawTerms, request))) {
        await writeFile(`${folder}.${term}.f32`, new Float32Array(JSON.parse(pixels)));
    }
}

const flag = /** @type {const} */ ({ type: "boolean" });
const { values, positionals } = parseArgs({ options: { coat: flag, move: flag }, allowPositionals: true });
const [width, height, ...folders] = positionals;
const viewport = { width: Number(width), height: Number(height) };
await withBrowser(async (browser) => {
    for (const folder of folders) {
        await visit(browser, folder, "index.html", viewport, (page) => capture(page, folder, { ...viewport, ...values }));
    }
});
