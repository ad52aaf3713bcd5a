// Shows the export in this folder. Drag to orbit, right-drag to pan, and scroll to zoom.

import { ACESFilmicToneMapping, AnimationMixer, Timer, WebGLRenderer } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { createStage } from "./page-stage.js";
import { loadBakedScene } from "./sgbake.js";

const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));
const status = /** @type {HTMLElement} */ (document.querySelector("#status"));
const panel = /** @type {HTMLElement} */ (document.querySelector("#controls"));
const slider = /** @type {HTMLInputElement} */ (panel.querySelector("input"));

/** When SwiftShader multisamples, faces that end just behind a surface show through it as dashed lines. */
function canMultisample() {
    const gl = document.createElement("canvas").getContext("webgl2");
    const info = gl?.getExtension("WEBGL_debug_renderer_info");
    const name = info ? gl?.getParameter(info.UNMASKED_RENDERER_WEBGL) : "";
    gl?.getExtension("WEBGL_lose_context")?.loseContext();
    return !name.includes("SwiftShader");
}

async function show() {
    const renderer = new WebGLRenderer({ canvas, antialias: canMultisample() });
    renderer.toneMapping = ACESFilmicToneMapping;
    renderer.shadowMap.enabled = true;
    renderer.debug.onShaderError = (gl, program, _, fragment) => {
        throw new Error(`This device refuses a shader: ${gl.getProgramInfoLog(program)} ${gl.getShaderInfoLog(fragment)}`);
    };
    const baked = await loadBakedScene("manifest.json", renderer);
    const { scene, camera, target, unshadowed } = createStage(baked, renderer.capabilities.maxTextures);
    const orbit = new OrbitControls(camera, canvas);
    orbit.target.copy(target);
    orbit.update();

    const draw = () => {
        // A white surface in the scene's typical light comes out a little above middle grey.
        renderer.toneMappingExposure = (2 ** slider.valueAsNumber * 0.3 * Math.PI) / baked.manifest.typical_irradiance;
        renderer.render(scene, camera);
    };
    const resize = () => {
        renderer.setDrawingBufferSize(canvas.clientWidth, canvas.clientHeight, devicePixelRatio);
        camera.aspect = canvas.clientWidth / canvas.clientHeight;
        camera.updateProjectionMatrix();
        draw();
    };
    resize();
    addEventListener("resize", resize);
    if (baked.gltf.animations.length > 0) {
        const [mixer, timer] = [new AnimationMixer(baked.gltf.scene), new Timer()];
        mixer.clipAction(baked.gltf.animations[0]).play();
        renderer.setAnimationLoop(() => {
            mixer.update(timer.update().getDelta());
            draw();
        });
    } else {
        orbit.addEventListener("change", draw);
        slider.addEventListener("input", draw);
    }
    [status.hidden, panel.hidden] = [true, false];
    if (unshadowed > 0) panel.append(` The ${unshadowed} weakest of the lamps that were not baked cast no shadows here.`);
    return { renderer, scene, camera, baked };
}

status.textContent = "Loading…";

/** What the page draws, for the browser's console: `await (await import("./page.js")).shown`. */
export const shown = show();

shown.catch((error) => {
    status.textContent = `This scene cannot be shown. ${error instanceof Error ? error.message : error}`;
    console.error(error);
});
