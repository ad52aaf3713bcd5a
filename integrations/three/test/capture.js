// usage: node capture.js [--coat] [--move] WIDTH HEIGHT EXPORT...
//
// Serves each export on loopback, opens its page in headless Chromium, and writes beside the folder:
//   EXPORT.png                       the page as a visitor sees it
//   EXPORT.{diffuse,specular}.f32    that term from the page's camera, as linear RGBA rows from the top down
//   EXPORT.plain.f32                 the diffuse term when loaded with { patch: false }
// or with --coat, in place of those three, the radiance that reaches a layer of roughness 0.4 with no normal map:
//   EXPORT.{base,coat}.f32           as the only layer, and as a clearcoat on the scene's own material
// --move first turns and shifts the scene and the camera together, which must change nothing.

import { readFile, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { basename, extname, join } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { chromium } from "playwright-core";
import { findBrowser } from "./browser.js";

/** @import { AddressInfo } from "node:net" */
/** @import { Browser, ViewportSize } from "playwright-core" */
/** @import { Material, Mesh, MeshStandardMaterial, Object3D } from "three" */

const FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"];
/** @type {Record<string, string>} */
const TYPES = { ".html": "text/html", ".js": "text/javascript" };

/**
 * Serves a flat folder under /any/, as it may lie anywhere on a site.
 * @param {string} folder
 */
async function serve(folder) {
    const server = createServer(({ url = "" }, response) => {
        const name = /^\/any\/[^/]*$/.test(url) ? basename(url) : "";
        readFile(join(folder, name)).then(
            (bytes) => response.setHeader("content-type", TYPES[extname(name)] ?? "application/octet-stream").end(bytes),
            () => response.writeHead(404).end(),
        );
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(null)));
    return server;
}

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
    const plain = await loadBakedScene("manifest.json", renderer, { patch: false });
    return {
        diffuse: draw(baked.gltf.scene, "totalDiffuse"),
        specular: draw(baked.gltf.scene, "totalSpecular"),
        plain: draw(plain.gltf.scene, "totalDiffuse"),
    };
}

/**
 * @param {Browser} browser
 * @param {string} folder
 * @param {ViewportSize} viewport
 * @param {{ coat?: boolean, move?: boolean }} flags
 */
async function capture(browser, folder, viewport, flags) {
    const server = await serve(folder);
    const page = await browser.newPage({ viewport });
    const origin = `http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}/`;
    /** @type {string[]} */
    const problems = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => {
        const isProblem = ["error", "warning"].includes(message.type()) && !/GPU stall/.test(message.text());
        if (isProblem) problems.push(message.text());
    });
    await page.route(
        (url) => !url.href.startsWith(origin),
        (route) => {
            problems.push(`the page is not offline: it asked for ${route.request().url()}`);
            return route.abort();
        },
    );
    try {
        page.setDefaultTimeout(0);
        await page.goto(`${origin}any/index.html`);
        await page.evaluate(async () => void (await (await import("./page.js")).shown.catch(() => {})));
        if (await page.isVisible("#status")) throw new Error(await page.innerText("#status"));
        await page.screenshot({ path: `${folder}.png`, style: "#controls { display: none }" });
        for (const [term, pixels] of Object.entries(await page.evaluate(drawTerms, { ...viewport, ...flags }))) {
            await writeFile(`${folder}.${term}.f32`, new Float32Array(JSON.parse(pixels)));
        }
    } catch (error) {
        problems.unshift(String(error));
    } finally {
        await page.close();
        server.close();
    }
    return problems;
}

const flag = /** @type {const} */ ({ type: "boolean" });
const { values, positionals } = parseArgs({ options: { coat: flag, move: flag }, allowPositionals: true });
const [width, height, ...folders] = positionals;
const viewport = { width: Number(width), height: Number(height) };
const executablePath = findBrowser();
if (!executablePath) throw new Error("there is no Chromium, Chrome or Edge: run `cargo xtask test`, or set CHROMIUM");
const browser = await chromium.launch({ executablePath, args: FLAGS });
try {
    for (const folder of folders) {
        for (const problem of await capture(browser, folder, viewport, values)) {
            console.error(`${folder}: ${problem}`);
            process.exitCode = 1;
        }
    }
} finally {
    await browser.close();
}
