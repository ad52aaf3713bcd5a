// Patches MeshStandardMaterial and MeshPhysicalMaterial to shade normal maps and reflections from a lightmap's lobes.
//
// The patch hands three.js an irradiance and a radiance, as an environment map would, and leaves the BRDF to it.

import { ShaderChunk } from "three";

/** @import { MeshStandardMaterial, Texture } from "three" */
/** @import { Basis, Manifest } from "./sgbake.js" */

const VERTEX_DECLARATIONS = /* glsl */ `
attribute vec4 _lightmap_tangent;
varying vec4 vLightMapTangent;
`;

const VERTEX_BODY = /* glsl */ `
mat3 lightMapTurn = mat3(modelViewMatrix);
lightMapTurn /= length(lightMapTurn[0]);
vLightMapTangent.xyz = normalize(lightMapTurn * _lightmap_tangent.xyz);
vLightMapTangent.w = _lightmap_tangent.w * sign(determinant(lightMapTurn));
`;

// three.js does not mirror the bitangent of a mirrored instance, which turns its bumps into dents along v.
const MIRRORED_BITANGENT = /* glsl */ `
#include <normal_vertex>
#if defined(USE_TANGENT) && !defined(FLAT_SHADED) && !defined(FLIP_SIDED)
    vBitangent = normalize(cross(vNormal, vTangent) * tangent.w) * (determinant(mat3(modelMatrix)) < 0.0 ? -1.0 : 1.0);
#endif
`;

// For a mesh with no tangents, three.js flattens a normal map along the axis in which its UVs are stretched. glTF and
// the bake use a frame of unit vectors. B is the gradient of v here, so u runs across it.
const UNIT_TANGENT_FRAME = /* glsl */ `
vec3 unitB = B * scale * inversesqrt(max(dot(B * scale, B * scale), 1e-20));
vec3 unitT = cross(unitB, N);
return mat3(unitT * sign(dot(unitT, T)), unitB, N);
`;

// The back of a sheet gets its front's light, mirrored. `material.roughness` is raised on curves against aliasing,
// which light as smooth as this does not need.
const FRAME = /* glsl */ `
vec3 bakedN = nonPerturbedNormal;
vec3 bakedT = normalize(vLightMapTangent.xyz - bakedN * dot(bakedN, vLightMapTangent.xyz));
float bakedSide = vLightMapTangent.w < 0.0 ? -1.0 : 1.0;
#ifdef DOUBLE_SIDED
    bakedSide *= faceDirection;
#endif
mat3 bakedFrame = mat3(bakedT, cross(bakedN, bakedT) * bakedSide, bakedN);
vec3 bakedView = geometryViewDir * bakedFrame;
DiffuseKernel bakedDiffuse = diffuse_kernel(geometryNormal * bakedFrame);
SpecularKernel bakedSpecular = specular_kernel(geometryNormal * bakedFrame, bakedView, roughnessFactor);
#ifdef USE_CLEARCOAT
    SpecularKernel bakedCoat = specular_kernel(geometryClearcoatNormal * bakedFrame, bakedView, material.clearcoatRoughness);
#endif
vec3 bakedLobe;
`;

const SH_WEIGHTS = /* glsl */ `
mat3 bakedDiffuseWeights = sh_diffuse_weights(bakedDiffuse);
mat3 bakedSpecularWeights = sh_specular_weights(bakedSpecular);
#ifdef USE_CLEARCOAT
    mat3 bakedCoatWeights = sh_specular_weights(bakedCoat);
#endif
`;

/**
 * @param {Manifest} manifest
 * @param {string} functions The text of shading.glsl.
 * @returns {(material: MeshStandardMaterial, lobes: Texture | null) => void} Patches a material that has its `lightMap`.
 */
export function createPatch(manifest, functions) {
    const isDirectional = manifest.textures.lobes !== undefined;
    const declarations = isDirectional ? "uniform highp sampler2DArray lightMapLobes;\nvarying vec4 vLightMapTangent;" : "";
    const gathering = gather(manifest);
    const otherMaps = replace(ShaderChunk.lights_fragment_maps, "irradiance += lightMapIrradiance;", "");
    const stretchedFrame = "return mat3( T * scale, B * scale, N );";
    const tangents = replace(ShaderChunk.normalmap_pars_fragment, stretchedFrame, UNIT_TANGENT_FRAME);
    return (material, lobes) => {
        material.customProgramCacheKey = () => gathering;
        material.onBeforeCompile = (shader) => {
            let vertex = replace(shader.vertexShader, ...withCentroid("uv_pars_vertex"));
            vertex = replace(vertex, "#include <normal_vertex>", MIRRORED_BITANGENT);
            if (isDirectional) {
                vertex = replace(vertex, "void main() {", `${VERTEX_DECLARATIONS}\nvoid main() {\n${VERTEX_BODY}`);
                shader.uniforms.lightMapLobes = { value: lobes };
            }
            let fragment = replace(shader.fragmentShader, ...withCentroid("uv_pars_fragment"));
            fragment = replace(fragment, "#include <normalmap_pars_fragment>", tangents);
            fragment = replace(fragment, "void main() {", `${functions}\n${declarations}\nvoid main() {`);
            fragment = replace(fragment, "#include <lights_fragment_maps>", `${otherMaps}\n${gathering}`);
            Object.assign(shader, { vertexShader: vertex, fragmentShader: fragment });
        };
    };
}

/**
 * With multisampling, a pixel's centre can lie outside its triangle, and so in another chart.
 * @param {"uv_pars_vertex" | "uv_pars_fragment"} chunk
 * @returns {[string, string]}
 */
function withCentroid(chunk) {
    const varying = "varying vec2 vLightMapUv;";
    return [`#include <${chunk}>`, replace(ShaderChunk[chunk], varying, `centroid ${varying}`)];
}

/**
 * One statement per lobe, so that the compiler sees the lobes as constants.
 * @param {Manifest} manifest
 */
function gather({ basis, textures }) {
    const { irradiance, lobes } = textures;
    const terms = lobes?.bias.map((bias, index) => {
        const [diffuse, specular, coat] = weights(basis, index);
        // Scaled by way of lightMapIntensity, so that changing that dims all of the baked light.
        return /* glsl */ `
            bakedLobe = texture(lightMapLobes, vec3(vLightMapUv, ${float(index)})).rgb
                * (lightMapIntensity * ${float(lobes.scale / irradiance.scale)}) - ${float(bias)} * lightMapIrradiance;
            bakedIrradiance += bakedLobe * ${diffuse};
            bakedRadiance += bakedLobe * ${specular};
            #ifdef USE_CLEARCOAT
                bakedCoatRadiance += bakedLobe * ${coat};
            #endif`;
    });
    return /* glsl */ `
        #ifdef USE_LIGHTMAP
            vec3 bakedIrradiance = lightMapIrradiance;
            vec3 bakedRadiance = ${terms ? "vec3(0.0)" : "flat_radiance(lightMapIrradiance)"};
            vec3 bakedCoatRadiance = bakedRadiance;
            ${terms ? [FRAME, basis.kind === "sh" ? SH_WEIGHTS : "", ...terms].join("\n") : ""}
            bakedRadiance = lift_ringing(bakedRadiance, bakedIrradiance);
            radiance += bakedRadiance;
            // Both irradiances light the diffuse layer, but only this one is scattered again among the microfacets.
            // The bake has that light follow the reflection.
            iblIrradiance += PI * bakedRadiance;
            irradiance += max(bakedIrradiance, 0.0) - PI * bakedRadiance;
            clearcoatRadiance += lift_ringing(bakedCoatRadiance, bakedIrradiance);
        #endif`;
}

/**
 * The expressions for a coefficient's diffuse, specular and clearcoat weights.
 * @param {Basis} basis
 * @param {number} index
 */
function weights(basis, index) {
    if (basis.kind !== "sg") {
        return ["Diffuse", "Specular", "Coat"].map((term) => `baked${term}Weights[${Math.floor(index / 3)}][${index % 3}]`);
    }
    const sharpness = Array.isArray(basis.sharpness) ? basis.sharpness[index] : basis.sharpness;
    const lobe = `vec3(${basis.axes[index].map(float).join(", ")}), ${float(sharpness)}`;
    return [
        `sg_diffuse_weight(bakedDiffuse, ${lobe})`,
        `sg_specular_weight(bakedSpecular, ${lobe})`,
        `sg_specular_weight(bakedCoat, ${lobe})`,
    ];
}

/** @param {number} value */
function float(value) {
    return value.toExponential(8);
}

/**
 * @param {string} source
 * @param {string} text
 * @param {string} replacement
 */
function replace(source, text, replacement) {
    if (!source.includes(text)) {
        throw new Error(`sgbake: this three.js has no "${text}" in its shaders; load with { patch: false }`);
    }
    return source.replace(text, () => replacement);
}
