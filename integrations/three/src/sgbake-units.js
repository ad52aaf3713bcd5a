// Counts texture units, of which a shader may have only 16.

import { Texture } from "three";
import { drawnTextures, textureParameters } from "./sgbake-shader.js";

/** @import { Mesh, Object3D } from "three" */
/** @import { Manifest } from "./types.js" */

/**
 * Those of the baked light, and one for three.js's own BRDF table.
 * @param {Manifest} manifest
 */
export function unitsOfLight(manifest) {
    return 2 + (drawnTextures(manifest).lobes ? textureParameters(manifest).length : 0);
}

/**
 * The material that takes the most beside its lightmap. Transmission reads the picture behind it from one.
 * @param {Object3D} scene
 */
export function unitsOfMaterials(scene) {
    const materials = scene.getObjectsByProperty("isMesh", true).flatMap((mesh) => /** @type {Mesh} */ (mesh).material);
    const counts = materials.map((material) => {
        const maps = Object.entries(material).filter(([key, value]) => value instanceof Texture && key !== "lightMap");
        return { name: material.name, units: maps.length + Number("transmission" in material && material.transmission !== 0) };
    });
    return counts.reduce((most, count) => (count.units > most.units ? count : most), { name: "", units: 0 });
}
