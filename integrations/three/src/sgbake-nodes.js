// Baked light for WebGPURenderer, on either of its backends. sgbake-material.js does the same for WebGLRenderer.
//
// The renderer makes a node material of an ordinary one by copying its properties, so those that are set here reach it.
// Nodes read their inputs from the material that is being drawn, which lets all copies share a shader.

import { InterpolationSamplingMode, InterpolationSamplingType, LightingNode, Node as BaseNode, Vector4, WebGPUCoordinateSystem } from "three/webgpu";
import * as TSL from "three/tsl";
import { bakedLight, drawnTextures, GLSL, textureParameters, WGSL } from "./sgbake-shader.js";

/** @import { MeshStandardMaterial, Texture } from "three" */
/** @import { WebGPURenderer } from "three/webgpu" */
/** @import { Highlights } from "./sgbake-material.js" */
/** @import { ProbeLight } from "./sgbake-probes.js" */
/** @import { Instance, Manifest } from "./types.js" */

// @types/three cannot follow the types of nodes through references and native functions.
const { attribute, cross, determinant, dot, faceDirection, float, Fn, mat3, materialReference, max, mix, modelViewMatrix,
    negateOnBackSide, normalView, normalViewGeometry, positionViewDirection, sign, uv, vec3, vec4, ...tsl } = /** @type {any} */ (TSL);

/** @typedef {any} Node */

class BakedLightNode extends LightingNode {
    /** @param {(builder: any) => void} add Adds to the sums of the lighting context. */
    constructor(add) {
        super();
        this.addLight = add;
    }

    /** @param {any} builder */
    setup(builder) {
        this.addLight(builder);
        return null;
    }
}

// three.js takes a parameter of GLSL's sampler types for the separate sampler that only WGSL has.
class TextureArgument extends /** @type {any} */ (BaseNode) {
    /** @param {Node} textureNode */
    constructor(textureNode) {
        super();
        this.textureNode = textureNode;
    }

    /** @param {any} builder */
    build(builder) {
        return this.textureNode.build(builder, "texture");
    }
}

/**
 * @param {MeshStandardMaterial} material
 * @param {BakedLightNode} node
 * @param {object} inputs
 */
function attach(material, node, inputs) {
    // As a property, the node also tells the renderer to refresh the material's uniforms for each draw.
    Object.assign(material, { baked: inputs, bakedNode: node, setupLightMap: () => node });
    material.customProgramCacheKey = () => `sgbake ${node.id}`;
}

/**
 * @param {string} name
 * @param {string} type
 */
const input = (name, type) => materialReference(`baked.${name}`, type);

/** @param {WebGPURenderer} renderer */
export function shadingFile(renderer) {
    return renderer.coordinateSystem === WebGPUCoordinateSystem ? "shading.wgsl" : "shading.glsl";
}

/**
 * The lightmap's frame in view space. The back of a sheet gets its front's light, mirrored.
 * @param {any} builder
 */
function viewFrame(builder) {
    const stored = attribute("_lightmap_tangent", "vec4");
    const turn = mat3(modelViewMatrix);
    const tangent = vec4(turn.mul(stored.xyz).normalize(), stored.w.mul(sign(determinant(turn)))).toVarying();
    const front = normalViewGeometry.toVar();
    const along = tangent.xyz.sub(front.mul(dot(front, tangent.xyz))).normalize().toVar();
    const across = cross(front, along).mul(sign(tangent.w)).toVar();
    return { front: mat3(along, across, front), seen: mat3(along, across, builder.isFlatShading() ? front : negateOnBackSide(front)) };
}

/**
 * The position and the lightmap's frame in the space of the bake.
 * @param {Node} frame
 */
function bakeSpace(frame) {
    const bakedFromObject = input("bakedFromObject", "mat4");
    const turn = mat3(bakedFromObject).mul(tsl.inverse(mat3(modelViewMatrix)));
    const bakedFromView = mat3(...[vec3(1, 0, 0), vec3(0, 1, 0), vec3(0, 0, 1)].map((axis) => turn.mul(axis).toVarying()));
    const turned = bakedFromView.mul(frame).toVar();
    return {
        position: bakedFromObject.mul(vec4(tsl.positionLocal, 1)).xyz.toVarying(),
        frame: mat3(...[0, 1, 2].map((column) => turned.element(column).normalize())),
    };
}

/**
 * Coat and metal each get back their own multiple scattering, as in the bake.
 * @param {Node} dfg
 */
function fresnel(dfg) {
    const { diffuseColor, metalness, specularColor, specularF90 } = tsl;
    const lost = dfg.x.add(dfg.y).reciprocal().sub(1);
    const coatGain = max(specularColor.r, specularColor.g, specularColor.b).mul(lost).add(1);
    const metalGain = diffuseColor.rgb.mul(lost).add(1);
    return {
        f0: mix(specularColor.mul(coatGain), diffuseColor.rgb.mul(metalGain), metalness),
        f90: mix(vec3(coatGain), metalGain, metalness).mul(specularF90),
    };
}

// glTF's tangent frame is of unit vectors, and is mirrored with its instance. That of three.js is neither.
const mappedNormal = Fn((/** @type {any} */ builder) => {
    const texel = materialReference("normalMap", "texture").xyz.mul(2).sub(1);
    const slope = texel.xy.mul(materialReference("normalScale", "vec2"));
    const front = normalViewGeometry.toVar();
    let along, across;
    if (builder.geometry.hasAttribute("tangent")) {
        const { tangentGeometry } = tsl;
        const turn = mat3(modelViewMatrix);
        const tangent = vec4(turn.mul(tsl.tangentLocal), tangentGeometry.w.mul(sign(determinant(turn)))).toVarying();
        along = tangent.xyz.normalize();
        across = cross(front, along).mul(sign(tangent.w));
    } else {
        const [st, position] = [uv(builder.material.normalMap.channel), tsl.positionView];
        const gradient = (/** @type {Node} */ value) =>
            cross(position.dFdy(), front).mul(value.dFdx()).add(cross(front, position.dFdx()).mul(value.dFdy()));
        const side = builder.isFlatShading() ? 1 : faceDirection;
        const slopeOfV = gradient(st.y).mul(side).toVar();
        across = slopeOfV.mul(dot(slopeOfV, slopeOfV).max(1e-36).inverseSqrt());
        along = cross(across, front).mul(sign(dot(cross(across, front), gradient(st.x).mul(side))));
    }
    const normal = along.mul(slope.x).add(across.mul(slope.y)).add(front.mul(texel.z)).normalize();
    return builder.isFlatShading() ? normal : negateOnBackSide(normal);
})();

/**
 * @param {Manifest} manifest
 * @param {string | null} functions The text of the export's shading functions. Without it, a lightmap is diffuse light alone.
 * @param {WebGPURenderer} renderer
 * @returns {(material: MeshStandardMaterial, instance: Instance, lobes: Texture | null, highlights?: Highlights) => void}
 *     Takes a material whose `lightMap` is a whole page: this renderer would upload each clone of it again.
 */
export function createNodePatch(manifest, functions, renderer) {
    const isWgsl = shadingFile(renderer) === "shading.wgsl";
    const hasLobes = functions !== null && drawnTextures(manifest).lobes !== undefined;
    const native = hasLobes && (isWgsl ? tsl.wgslFn : tsl.glslFn)(bakedLight(manifest, isWgsl ? WGSL : GLSL), [tsl.code(functions)]);
    const node = new BakedLightNode((builder) => {
        const { radiance, irradiance, iblIrradiance, reflectedLight, lightingModel } = builder.context;
        const rectangle = input("rectangle", "vec4");
        // With multisampling, a pixel's centre can lie outside its triangle, and so in another chart.
        const place = uv(1).mul(rectangle.xy).add(rectangle.zw).toVarying();
        place.setInterpolation(InterpolationSamplingType.PERSPECTIVE, InterpolationSamplingMode.CENTROID);
        const page = tsl.texture(builder.material.lightMap, place).onObjectUpdate((/** @type {any} */ frame) => frame.material.lightMap);
        const intensity = materialReference("lightMapIntensity", "float");
        const lightmap = page.rgb.mul(intensity).toVar();
        if (functions === null) return void irradiance.addAssign(lightmap);

        /** @type {(layer: object) => Node} */
        let shade = () => mat3(lightmap, lightmap.div(Math.PI), vec3(0)).toVar();
        if (native) {
            const { front, seen } = viewFrame(builder);
            const textures = textureParameters(manifest).map(([, name]) => [name, new TextureArgument(input(name, "texture"))]);
            const space = manifest.key_lights || manifest.reflections ? bakeSpace(front) : { position: vec3(0), frame: front };
            const inFrame = (/** @type {Node} */ vector) => tsl.transpose(seen).mul(vector);
            const shared = { ...Object.fromEntries(textures), ...space, bilinear: page, uv: place, lightmap, intensity };
            shade = (/** @type {any} */ layer) => native({ ...shared, ...layer, normal: inFrame(layer.normal), view: inFrame(positionViewDirection) }).toVar();
        }
        const roughness = float(builder.material.roughnessNode ?? tsl.materialRoughness);
        const base = shade({ normal: normalView, roughness, ...fresnel(lightingModel.dfg) });
        radiance.addAssign(base.element(1));
        iblIrradiance.addAssign(base.element(1).mul(Math.PI));
        irradiance.addAssign(base.element(0).sub(base.element(1).mul(Math.PI)));
        reflectedLight.directSpecular.addAssign(base.element(2));
        if (lightingModel.clearcoat) {
            const coat = shade({ normal: tsl.clearcoatNormalView, roughness: tsl.clearcoatRoughness, f0: vec3(0.04), f90: vec3(1) });
            lightingModel.clearcoatRadiance.addAssign(coat.element(1));
            lightingModel.clearcoatSpecularDirect.addAssign(coat.element(2));
        }
    });
    return (material, { scale, offset }, lobes, highlights) => {
        attach(material, node, { rectangle: new Vector4(...scale, ...offset), lobes, ...highlights });
        if (material.normalMap && functions !== null) Object.assign(material, { normalNode: mappedNormal });
    };
}

const probeNode = new BakedLightNode(({ context }) => {
    const coefficients = tsl.array([...Array(9).keys()].map((index) => input(`coefficients.${index}`, "vec3"))).toVar();
    const irradianceAt = (/** @type {Node} */ direction) =>
        tsl.getShIrradianceAt(input("probesFromView", "mat3").mul(direction).normalize(), coefficients).max(0);
    const mirror = mix(positionViewDirection.negate().reflect(normalView), normalView, tsl.roughness.pow2());
    context.iblIrradiance.addAssign(irradianceAt(normalView));
    context.radiance.addAssign(irradianceAt(mirror).div(Math.PI));
});

/**
 * @param {MeshStandardMaterial} material
 * @param {ProbeLight} light
 */
export function patchForProbes(material, light) {
    attach(material, probeNode, light);
}
