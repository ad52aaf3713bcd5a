// Reads an export's files: from a folder on a server, or from within one .glb.

/** @import { Manifest } from "./types.js" */

/**
 * @typedef {object} Files
 * @property {Manifest} manifest
 * @property {string} folder The URL of the folder that the export lies in.
 * @property {<T>(name: string, parse: (bytes: ArrayBuffer) => T | Promise<T>) => Promise<T>} read Names the file in any error.
 */

const GLB_MAGIC = 0x46546c67;
const EXTENSION = "SGBAKE_lightmaps";

/** @param {ArrayBuffer} bytes */
export const asText = (bytes) => new TextDecoder().decode(bytes);

/**
 * @param {URL} url
 * @returns {Promise<Files>}
 */
export function openExport(url) {
    return naming(url, async () => {
        const bytes = await download(url);
        const isGlb = bytes.byteLength >= 20 && new DataView(bytes).getUint32(0, true) === GLB_MAGIC;
        // A blob has no folder.
        const folder = /^(blob|data):/.test(url.href) ? "" : new URL(".", url).href;
        if (isGlb) return { folder, ...unpack(url, bytes) };
        /** @type {Files["read"]} */
        const read = (name, parse) => naming(new URL(name, url), async () => parse(await download(new URL(name, url))));
        return { folder, manifest: checked(JSON.parse(asText(bytes))), read };
    });
}

/**
 * @param {URL} url
 * @param {ArrayBuffer} bytes
 */
function unpack(url, bytes) {
    const textEnd = 20 + new DataView(bytes).getUint32(12, true);
    const json = JSON.parse(asText(bytes.slice(20, textEnd)));
    const packed = json.extensions?.[EXTENSION];
    const manifest = checked(packed?.manifest ?? {});
    /** @param {string} name */
    const extract = (name) => {
        const { byteOffset = 0, byteLength = Infinity } = json.bufferViews?.[packed.files[name]?.bufferView] ?? {};
        const start = textEnd + 8 + byteOffset;
        if (start + byteLength > bytes.byteLength) throw new Error("it is missing or cut short");
        return bytes.slice(start, start + byteLength);
    };
    /** @type {Files["read"]} */
    const read = (name, parse) => naming(`${url}, ${name}`, async () => parse(name === manifest.scene ? bytes : extract(name)));
    return { manifest, read };
}

/** @param {URL} url */
async function download(url) {
    const file = await fetch(url);
    if (!file.ok) throw new Error(`the server answered ${file.status}`);
    return file.arrayBuffer();
}

/**
 * @template T
 * @param {URL | string} file
 * @param {() => Promise<T>} work
 */
async function naming(file, work) {
    try {
        return await work();
    } catch (cause) {
        throw new Error(`${file}: ${cause instanceof Error ? cause.message : cause}`, { cause });
    }
}

/** @param {Manifest} manifest */
function checked(manifest) {
    if (manifest.target !== "three") throw new Error("this is not from `sgbake export --target three`");
    if (manifest.format !== 1) throw new Error(`it is in format ${manifest.format}: use the sgbake.js that came with it`);
    return manifest;
}
