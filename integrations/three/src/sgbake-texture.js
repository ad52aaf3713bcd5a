// Makes an export's textures. three.js's KTX2Loader takes neither the arrays of its KTX2 files nor raw BC6H.

import {
    CompressedArrayTexture,
    CompressedTexture,
    DataArrayTexture,
    DataTexture,
    DataUtils,
    FloatType,
    HalfFloatType,
    LinearFilter,
    LinearMipmapLinearFilter,
    RGB_BPTC_UNSIGNED_Format,
    RGBAFormat,
    RGBFormat,
    UnsignedByteType,
    UnsignedInt5999Type,
} from "three";
import { read } from "three/addons/libs/ktx-parse.module.js";
import { ZSTDDecoder } from "three/addons/libs/zstddec.module.js";

/** @import { CompressedPixelFormat, Texture } from "three" */
/** @import { KeyLight, Manifest } from "./types.js" */
/**
 * @typedef {object} Device What a renderer can take.
 * @property {number} maxTextureSize
 * @property {boolean} hasBc6h
 * @property {(file: { layerCount: number }) => boolean} takesMips
 */
/** @typedef {{ data: Uint8Array, width: number, height: number }} Level */

// Vulkan's numbers for the formats.
const RGBA8 = 37;
const RGBA16F = 97;
const RGB9E5 = 123;
const BC6H = 143;

const zstd = new ZSTDDecoder();

/**
 * @param {ArrayBuffer} bytes
 * @param {Device} device
 * @returns {Promise<Texture>}
 */
export async function parseKtx2(bytes, device) {
    const file = read(new Uint8Array(bytes));
    const largest = device.maxTextureSize;
    if (file.pixelHeight > Math.max(largest, file.pixelWidth)) {
        throw new Error(`it is ${file.pixelHeight} texels high, and this device takes ${largest}: lower --reflection-size`);
    }
    if (file.pixelWidth > largest) {
        throw new Error(`it is ${file.pixelWidth} texels wide, and this device takes ${largest}: bake with a lower --size`);
    }
    if (file.vkFormat === BC6H && !device.hasBc6h) {
        throw new Error("this device has no BC6H textures: export with --format rgb9e5");
    }
    await zstd.init();
    const levels = file.levels.slice(0, device.takesMips(file) ? undefined : 1).map(({ levelData, uncompressedByteLength }, level) => {
        const data = zstd.decode(levelData, uncompressedByteLength);
        if (data.length !== uncompressedByteLength) throw new Error(`level ${level} is damaged`);
        return { data, width: file.pixelWidth >> level, height: file.pixelHeight >> level };
    });
    const texture = file.layerCount > 0 ? array(file.vkFormat, levels, file.layerCount) : plain(file.vkFormat, levels);
    texture.magFilter = LinearFilter;
    texture.minFilter = levels.length > 1 ? LinearMipmapLinearFilter : LinearFilter;
    texture.needsUpdate = true;
    return texture;
}

/**
 * @param {number} format
 * @param {Level[]} levels
 */
function plain(format, levels) {
    const { width, height } = levels[0];
    if (format === BC6H) return new CompressedTexture(levels, width, height, RGB_BPTC_UNSIGNED_Format);
    const mipmaps = levels.map((level) => ({ ...level, data: texels(format, level.data) }));
    const texture =
        format === RGB9E5
            ? new DataTexture(mipmaps[0].data, width, height, RGBFormat, UnsignedInt5999Type)
            : new DataTexture(mipmaps[0].data, width, height, RGBAFormat, HalfFloatType);
    texture.mipmaps = mipmaps;
    return texture;
}

/**
 * @param {number} format
 * @param {Level[]} levels
 * @param {number} layers
 */
function array(format, levels, layers) {
    const { width, height } = levels[0];
    if (format === BC6H) return new CompressedArrayTexture(levels, width, height, layers, RGB_BPTC_UNSIGNED_Format);
    const type = format === RGBA8 ? UnsignedByteType : HalfFloatType;
    if (levels.length === 1) {
        const texture = new DataArrayTexture(texels(format, levels[0].data), width, height, layers);
        return Object.assign(texture, format === RGB9E5 ? { format: RGBFormat, type: UnsignedInt5999Type } : { type });
    }
    // Of three.js's arrays only the compressed kind uploads mips. It takes plain texels too, if they are RGBA.
    const mipmaps = levels.map((level) => {
        const data = texels(format, level.data);
        return { ...level, data: data instanceof Uint32Array ? halvesFromSharedExponents(data) : data };
    });
    const rgba = /** @type {CompressedPixelFormat} */ (/** @type {number} */ (RGBAFormat));
    return new CompressedArrayTexture(mipmaps, width, height, layers, rgba, type);
}

/**
 * @param {number} format
 * @param {Uint8Array} bytes
 */
function texels(format, { buffer, byteOffset, length }) {
    if (format === RGBA8) return new Uint8Array(buffer, byteOffset, length);
    if (format === RGBA16F) return new Uint16Array(buffer, byteOffset, length / 2);
    if (format === RGB9E5) return new Uint32Array(buffer, byteOffset, length / 4);
    throw new Error(`sgbake writes no lightmaps in Vulkan's format ${format}`);
}

/**
 * Every RGB9E5 value is a half float too, so nothing is lost.
 * @param {Uint32Array} packed
 */
function halvesFromSharedExponents(packed) {
    const halves = new Uint16Array(4 * packed.length).fill(DataUtils.toHalfFloat(1));
    packed.forEach((texel, index) => {
        const unit = 2 ** ((texel >>> 27) - 24);
        for (let channel = 0; channel < 3; channel++) {
            halves[4 * index + channel] = DataUtils.toHalfFloat(((texel >>> (9 * channel)) & 511) * unit);
        }
    });
    return halves;
}

/**
 * One row of the numbers in shading.glsl's structs: four texels for each KeyLight, then three for each ReflectionProbe.
 * @param {Manifest} manifest
 */
export function createHighlightTable({ key_lights = [], reflections }) {
    const probes = (reflections?.probes ?? []).flatMap(({ position, in_object, yaw, min, max }) => {
        return [...position, Number(in_object), ...min, Math.cos(yaw), ...max, Math.sin(yaw)];
    });
    const numbers = new Float32Array([...key_lights.flatMap(keyLightNumbers), ...probes]);
    const texture = new DataTexture(numbers, numbers.length / 4, 1, RGBAFormat, FloatType);
    texture.needsUpdate = true;
    return texture;
}

/** @param {KeyLight} light */
function keyLightNumbers({ type, position, direction, intensity, radius, range, inner_angle = 0, outer_angle = 0 }) {
    const isSun = type === "directional";
    const size = isSun ? Math.sin(Math.min(radius, Math.PI / 2)) : radius;
    const steepness = 1 / Math.max(Math.cos(inner_angle) - Math.cos(outer_angle), 1e-5);
    const cone = type === "spot" ? [steepness, -Math.cos(outer_angle) * steepness] : [0, 1];
    return [...position, size, ...direction, Number(isSun), ...intensity, range ? 1 / range : 0, ...cone, 0, 0];
}
