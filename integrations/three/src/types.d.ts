import type { Light, Mesh, Object3D, WebGLRenderer } from "three";
import type { GLTF, GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import type { WebGPURenderer } from "three/webgpu";

/**
 * Loads what `sgbake export --target three` wrote.
 * @param url Of the export's manifest.json, or of its one .glb file.
 */
export function loadBakedScene(url: string | URL, renderer: Renderer, options?: LoadOptions): Promise<BakedScene>;

export type Renderer = WebGLRenderer | WebGPURenderer;

export interface LoadOptions {
    /** With `false`, materials get a plain lightmap: no reflections, and no baked light on normal maps. */
    patch?: boolean;
    /** With `false`, all light comes from the lobes: no key lights and no reflection probes, for a cheaper shader. */
    highlights?: boolean;
    /** With `false`, the light probes are not loaded, and lighting the meshes with no lightmap is up to you. */
    probes?: boolean;
    /** Your own, if the scene needs a KTX2Loader or a plugin. */
    gltfLoader?: GLTFLoader;
}

export interface BakedScene {
    /** The scene, with the lightmaps applied. */
    gltf: GLTF;
    manifest: Manifest;
    /** Those with no lightmap, such as animated ones. The light probes light them, if there are any. */
    unbakedMeshes: Mesh[];
    /** Their light is in the lightmaps and the probes, so they are off. `light.layers.set(0)` turns one on. */
    bakedLights: Light[];
    /** Whether there are light probes. */
    hasProbes: boolean;
    /** Lights every mesh in `object` from the probes, wherever it goes. Each gets its own copy of its material. */
    lightFromProbes(object: Object3D): void;
    /** Frees the lightmaps, and the materials that were made for them. */
    dispose(): void;
}

/** The part of manifest.json that the loader reads. sgbake's docs/format.md has the rest. */
export interface Manifest {
    format: number;
    target?: string;
    scene: string;
    basis: Basis;
    pages: PageFiles[];
    instances: Instance[];
    textures: {
        irradiance?: Scaled;
        lobes?: Biased;
        base_irradiance?: Scaled;
        base_lobes?: Biased;
        lobe_components?: Components;
        key_shadows?: Scaled & { edge_range?: [number, number] };
        reflections?: Scaled;
    };
    probes?: string;
    key_lights?: KeyLight[];
    reflections?: { image: string; probes: ReflectionProbe[] };
    /** In lux: the light to set an exposure by. */
    typical_irradiance: number;
    /** The names of the lights whose direct light is not baked. */
    realtime_lights: string[];
    settings: { sky?: Triple; sun?: [number, ...Triple] } | null;
}

export type Triple = [number, number, number];

export type Basis =
    | { kind: "sg"; axes: Triple[]; sharpness: number | number[] }
    | { kind: "sh"; order: number }
    | { kind: "flat" };

export type PageFiles = {
    [texture in "irradiance" | "lobes" | "base_irradiance" | "base_lobes" | "lobe_components" | "key_shadows"]?: string;
};

export interface Instance {
    page: number;
    scale: [number, number];
    offset: [number, number];
}

export interface Scaled {
    scale: number;
}

export interface Biased extends Scaled {
    bias: number[];
}

export interface Components {
    offset: number[];
    vectors: number[][];
}

export interface KeyLight {
    channel: number;
    type: string;
    position: Triple;
    direction: Triple;
    intensity: Triple;
    radius: number;
    range?: number;
    inner_angle?: number;
    outer_angle?: number;
}

export interface ReflectionProbe {
    position: Triple;
    in_object: boolean;
    yaw: number;
    min: Triple;
    max: Triple;
}
