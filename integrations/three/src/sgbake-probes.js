// Lights moving objects from an export's grid of light probes.

import { Matrix3, Matrix4, MeshStandardMaterial, SkinnedMesh, Vector3 } from "three";

/** @import { Material, Mesh, Object3D } from "three" */
/** @import { Triple } from "./types.js" */

/** @typedef {{ grid: { origin: Triple, spacing: Triple, counts: Triple }, probes: { coefficients: Triple[] }[] }} Probes */
/**
 * @typedef {object} ProbeLight The light around one mesh.
 * @property {Vector3[]} coefficients Of its radiance, in nine spherical harmonics.
 * @property {Matrix3} probesFromView
 */

const [probesFromWorld, point, term] = [new Matrix4(), new Vector3(), new Vector3()];

/**
 * Interpolates trilinearly. Beyond the grid, its border holds.
 * @param {Probes} probes
 * @param {Vector3} position
 * @param {Vector3[]} sums
 */
function interpolate({ grid: { origin, spacing, counts }, probes }, position, sums) {
    for (const sum of sums) sum.setScalar(0);
    for (let corner = 0; corner < 8; corner++) {
        let [index, weight] = [0, 1];
        for (let axis = 2; axis >= 0; axis--) {
            const place = Math.min(Math.max((position.getComponent(axis) - origin[axis]) / spacing[axis] || 0, 0), counts[axis] - 1);
            const isAbove = (corner >> axis) & 1;
            index = index * counts[axis] + (isAbove ? Math.ceil(place) : Math.floor(place));
            weight *= isAbove ? place % 1 : 1 - (place % 1);
        }
        sums.forEach((sum, number) => sum.addScaledVector(term.fromArray(probes[index].coefficients[number]), weight));
    }
}

/**
 * @param {Probes} probes
 * @param {Object3D} root The baked scene. If it moves, the probes go with it.
 * @param {(material: MeshStandardMaterial, light: ProbeLight) => void} patch
 * @returns {(mesh: Mesh) => Material[]} Gives a mesh materials that follow the probes, and returns them.
 */
export function createProbeLighting(probes, root, patch) {
    const lit = new WeakSet();
    return (mesh) => {
        if (lit.has(mesh)) return [];
        lit.add(mesh);
        const light = { coefficients: Array.from({ length: 9 }, () => new Vector3()), probesFromView: new Matrix3() };
        /** @type {Material[]} */
        const copies = [];
        /** @param {Material} material */
        const patched = (material) => {
            if (!(material instanceof MeshStandardMaterial)) return material;
            const copy = material.clone();
            patch(copy, light);
            copies.push(copy);
            return copy;
        };
        mesh.material = Array.isArray(mesh.material) ? mesh.material.map(patched) : patched(mesh.material);
        const { onBeforeRender } = mesh;
        mesh.onBeforeRender = (renderer, scene, camera, ...rest) => {
            onBeforeRender.call(mesh, renderer, scene, camera, ...rest);
            probesFromWorld.copy(root.matrixWorld).invert();
            interpolate(probes, centreOf(mesh).applyMatrix4(probesFromWorld), light.coefficients);
            light.probesFromView.setFromMatrix4(probesFromWorld.multiply(camera.matrixWorld));
        };
        return copies;
    };
}

/**
 * In world space. A skinned mesh goes where its bones go, whatever its node does.
 * @param {Mesh} mesh
 */
function centreOf(mesh) {
    if (mesh instanceof SkinnedMesh) {
        const { bones } = mesh.skeleton;
        return bones.reduce((sum, bone) => sum.add(term.setFromMatrixPosition(bone.matrixWorld)), point.setScalar(0)).divideScalar(bones.length);
    }
    if (!mesh.geometry.boundingSphere) mesh.geometry.computeBoundingSphere();
    return point.copy(mesh.geometry.boundingSphere?.center ?? term.setScalar(0)).applyMatrix4(mesh.matrixWorld);
}
