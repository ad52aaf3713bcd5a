// An app as a user writes it, for ../app.js to build and to drive.

import { loadBakedScene, type Renderer } from "sgbake-three";
import * as THREE from "three";

export interface Request {
    url: string;
    renderer: string;
    width: number;
    height: number;
    /** The centre and the radius of a white ball to add. */
    ball?: number[];
}

async function createRenderer(kind: string): Promise<Renderer> {
    if (kind === "webgl") return new THREE.WebGLRenderer();
    const { WebGPURenderer } = await import("three/webgpu");
    return new WebGPURenderer({ forceWebGL: kind === "webgpu-on-webgl" });
}

/** Linear RGBA, in rows from the top down. */
async function draw({ url, renderer: kind, width, height, ball }: Request): Promise<number[]> {
    const renderer = await createRenderer(kind);
    const baked = await loadBakedScene(url, renderer);
    const scene = new THREE.Scene().add(baked.gltf.scene);
    const camera = baked.gltf.cameras[0] as THREE.PerspectiveCamera;
    camera.aspect = width / height;
    camera.updateProjectionMatrix();
    const target = new THREE.WebGLRenderTarget(width, height, { type: THREE.FloatType });
    renderer.setRenderTarget(target);
    if (ball) {
        const mesh = new THREE.Mesh(new THREE.SphereGeometry(ball[3]), new THREE.MeshPhysicalMaterial({ specularIntensity: 0 }));
        baked.lightFromProbes(mesh);
        // It starts somewhere else, so its light has to follow it.
        renderer.render(scene.add(mesh), camera);
        mesh.position.fromArray(ball);
    }
    renderer.render(scene, camera);

    let pixels: ArrayLike<number>;
    if (renderer instanceof THREE.WebGLRenderer) {
        pixels = await renderer.readRenderTargetPixelsAsync(target, 0, 0, width, height, new Float32Array(4 * width * height));
    } else {
        if ("isWebGPUBackend" in renderer.backend !== (kind === "webgpu")) throw new Error("this browser has no WebGPU");
        pixels = await renderer.readRenderTargetPixelsAsync(target, 0, 0, width, height);
    }
    // WebGL's rows run upwards.
    const [all, stride] = [Array.from(pixels), 4 * width];
    const rows = Array.from({ length: height }, (_, y) => all.slice(stride * y, stride * (y + 1)));
    return (kind === "webgpu" ? rows : rows.reverse()).flat().map((value) => (Number.isFinite(value) ? value : -1e30));
}

Object.assign(globalThis, { draw: async (request: Request) => JSON.stringify(await draw(request)) });
