// Bundles three.js into vendor/, from where the sgbake binary embeds it. With --check, fails if vendor/ is out of date.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL(".", import.meta.url));

/** Everything in the import map of src/index.html. */
const ENTRY = `
export * from "three";
export { OrbitControls } from "three/addons/controls/OrbitControls.js";
export { read } from "three/addons/libs/ktx-parse.module.js";
export { ZSTDDecoder } from "three/addons/libs/zstddec.module.js";
export { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
`;

/** @param {string[]} path */
const readText = (...path) => readFile(join(root, ...path), "utf8");

const { version } = JSON.parse(await readText("node_modules", "three", "package.json"));
const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: root },
    banner: { js: `// three.js ${version} with ktx-parse and zstddec. Their licences are in three-licenses.txt.` },
    bundle: true,
    format: "esm",
    legalComments: "inline",
    minify: true,
    write: false,
});
const licenses = ["three", "ktx-parse", "zstddec"].map(
    async (name) => `${name}\n\n${await readText("node_modules", name, "LICENSE")}`,
);

const files = { "three.min.js": outputFiles[0].text, "three-licenses.txt": (await Promise.all(licenses)).join("\n\n") };
for (const [name, text] of Object.entries(files)) {
    if (!process.argv.includes("--check")) {
        await writeFile(join(root, "vendor", name), text);
    } else if (text !== (await readText("vendor", name))) {
        console.error(`vendor/${name} is not what package-lock.json gives: run \`npm run bundle\` in ${root}`);
        process.exitCode = 1;
    }
}
