// usage: node validate.js GLB...
//
// Fails if Khronos's validator finds an error in any of the files.

import { readFile } from "node:fs/promises";
import process from "node:process";
import { validateBytes } from "gltf-validator";

for (const path of process.argv.slice(2)) {
    const { issues } = await validateBytes(new Uint8Array(await readFile(path)), { maxIssues: 0 });
    for (const { pointer, message } of issues.messages.filter(({ severity }) => severity === 0)) {
        console.error(`${path}: ${pointer}: ${message}`);
        process.exitCode = 1;
    }
}
