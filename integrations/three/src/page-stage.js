// What the page adds to a baked scene: a camera, a sky, and light for whatever the bake leaves out.

import {
    BackSide,
    Box3,
    BoxGeometry,
    Color,
    DataTexture,
    DirectionalLight,
    Light,
    Mesh,
    MeshBasicMaterial,
    MeshStandardMaterial,
    PerspectiveCamera,
    PointLight,
    Scene,
    Sphere,
    SpotLight,
    Vector3,
} from "three";
import { unitsOfLight, unitsOfMaterials } from "./sgbake-units.js";

/** @import { BakedScene } from "./types.js" */

// Each shadow map takes a texture unit, a varying and a pass over the scene.
const MOST_SHADOWS = 6;

/**
 * @param {BakedScene} baked
 * @param {number} textureUnits
 */
export function createStage(baked, textureUnits) {
    const scene = new Scene().add(baked.gltf.scene);
    const bounds = new Box3().setFromObject(scene).getBoundingSphere(new Sphere());
    const { settings, realtime_lights: realtime, typical_irradiance: typical } = baked.manifest;
    if (settings?.sky) scene.add(createSky(settings.sky, bounds));
    if (settings?.sun && realtime.includes("sun")) {
        const [lux, ...direction] = settings.sun;
        const sun = new DirectionalLight(0xffffff, lux);
        sun.position.fromArray(direction).negate();
        scene.add(sun, sun.target);
    }
    scene.traverse((object) => {
        if (object instanceof Mesh && object.material instanceof MeshStandardMaterial) {
            object.castShadow = object.receiveShadow = true;
        }
    });
    const lights = scene.getObjectsByProperty("isLight", true).filter((light) => light instanceof Light);
    // Those that are baked or hidden are on no layer.
    const shining = lights.filter((light) => light.layers.mask !== 0);
    /** @param {Light} light */
    const lux = (light) => light.intensity / (light instanceof DirectionalLight ? 1 : bounds.radius ** 2);
    shining.sort((one, other) => lux(other) - lux(one));
    if (!baked.hasProbes) lightEvenly(baked.unbakedMeshes, typical);
    const spare = textureUnits - unitsOfMaterials(scene).units - unitsOfLight(baked.manifest);
    const shadowed = shining.slice(0, Math.max(Math.min(spare, MOST_SHADOWS), 0));
    for (const light of shadowed) castShadows(light, bounds);
    return { scene, unshadowed: shining.length - shadowed.length, ...createCamera(baked, bounds) };
}

/**
 * `scene.background` would skip the exposure.
 * @param {[number, number, number]} radiance
 * @param {Sphere} bounds
 */
function createSky(radiance, bounds) {
    const material = new MeshBasicMaterial({ color: new Color(...radiance), side: BackSide, depthWrite: false });
    const sky = new Mesh(new BoxGeometry().scale(40 * bounds.radius, 40 * bounds.radius, 40 * bounds.radius), material);
    sky.position.copy(bounds.center);
    return sky;
}

/**
 * @param {Light} light
 * @param {Sphere} bounds
 */
function castShadows(light, { center, radius }) {
    if (!(light instanceof DirectionalLight || light instanceof PointLight || light instanceof SpotLight)) return;
    light.castShadow = true;
    light.shadow.mapSize.setScalar(light instanceof DirectionalLight ? 2048 : 1024);
    light.shadow.normalBias = radius / 500;
    const position = light.getWorldPosition(new Vector3());
    const far = position.distanceTo(center) + radius;
    if (light instanceof DirectionalLight) {
        Object.assign(light.shadow.camera, { left: -far, right: far, bottom: -far, top: far, near: -far, far });
    } else {
        Object.assign(light.shadow.camera, { near: radius / 200, far });
    }
}

/**
 * An ambient light would reach the baked meshes too, so these get a lightmap of one white texel.
 * @param {Mesh[]} meshes
 * @param {number} irradiance
 */
function lightEvenly(meshes, irradiance) {
    const lightMap = new DataTexture(new Uint8Array([255, 255, 255, 255]), 1, 1);
    lightMap.needsUpdate = true;
    for (const { material } of meshes) {
        if (material instanceof MeshStandardMaterial) Object.assign(material, { lightMap, lightMapIntensity: irradiance });
    }
}

/**
 * The scene's first perspective camera, or else a view of all of it.
 * @param {BakedScene} baked
 * @param {Sphere} bounds
 */
function createCamera({ gltf }, { center, radius }) {
    const camera = new PerspectiveCamera(50, 1, radius / 200, radius * 80);
    const authored = gltf.scene.getObjectByProperty("isPerspectiveCamera", true);
    if (!(authored instanceof PerspectiveCamera)) {
        camera.position.set(1, 0.8, 1.4).setLength(2.4 * radius).add(center);
        return { camera, target: center };
    }
    camera.fov = authored.fov;
    authored.getWorldPosition(camera.position);
    const distance = Math.max(camera.position.distanceTo(center), radius / 4);
    return { camera, target: authored.getWorldDirection(new Vector3()).setLength(distance).add(camera.position) };
}
