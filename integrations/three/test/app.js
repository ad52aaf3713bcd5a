// usage: node app.js [--ball X,Y,Z,RADIUS] WIDTH HEIGHT RENDERER:EXPORT...
//
// Installs what `npm pack` gives into a copy of app/ in the working folder, checks its types, and builds it with Vite.
// The app then draws each export, a manifest.json or a .glb in that folder, to EXPORT.RENDERER.f32.
// RENDERER is webgl, webgpu or webgpu-on-webgl.

import { execSync } from "node:child_process";
import { cp, mkdir, symlink, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import ts from "typescript";
import { build } from "vite";
import { visit, withBrowser } from "./visit.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const app = resolve("app");

async function install() {
    await cp(join(root, "test", "app"), app, { recursive: true });
    await writeFile(join(app, "package.json"), JSON.stringify({ private: true, type: "module" }));
    // The folder goes by the environment, so that no shell reads its name.
    const env = { ...process.env, npm_config_pack_destination: app };
    const [{ filename }] = JSON.parse(execSync("npm pack --json", { cwd: root, env, encoding: "utf8" }));
    execSync(`npm install --offline --legacy-peer-deps --no-audit --no-fund ./${filename}`, { cwd: app });
    await mkdir(join(app, "node_modules", "@types"), { recursive: true });
    for (const name of ["three", "@types/three"]) {
        await symlink(join(root, "node_modules", name), join(app, "node_modules", name), "junction");
    }
}

function checkTypes() {
    const settings = { strict: true, skipLibCheck: true, target: "es2022", module: "esnext", moduleResolution: "bundler", types: [] };
    const program = ts.createProgram([join(app, "main.ts")], ts.convertCompilerOptionsFromJson(settings, app).options);
    const errors = ts.getPreEmitDiagnostics(program).map((error) => ts.flattenDiagnosticMessageText(error.messageText, "\n"));
    if (errors.length > 0) throw new Error(errors.join("\n"));
}

const { values, positionals } = parseArgs({ options: { ball: { type: "string" } }, allowPositionals: true });
const [width, height, ...pictures] = positionals;
const viewport = { width: Number(width), height: Number(height) };
await install();
checkTypes();
await build({ root: app, base: "./", logLevel: "error" });
await withBrowser(async (browser) => {
    for (const [renderer, name] of pictures.map((picture) => picture.split(":"))) {
        await visit(browser, ".", "app/dist/index.html", viewport, async (page) => {
            const request = { ...viewport, renderer, url: `../../${name}`, ball: values.ball?.split(",").map(Number) };
            const pixels = await page.evaluate((request) => /** @type {any} */ (globalThis).draw(request), request);
            await writeFile(`${name}.${renderer}.f32`, new Float32Array(JSON.parse(pixels)));
        });
    }
});
