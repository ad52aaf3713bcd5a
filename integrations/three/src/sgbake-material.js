// Patches MeshStandardMaterial and MeshPhysicalMaterial for WebGLRenderer.
//
// A patch hands three.js an irradiance and a radiance, as an environment map would, and leaves the BRDF to it. Key
// lights add their own highlights.

import { ShaderChunk } from "three";
import { bakedLight, drawnTextures, GLSL, textureParameters } from "./sgbake-shader.js";

/** @import { Matrix4, MeshStandardMaterial, Texture } from "three" */
/** @import { ProbeLight } from "./sgbake-probes.js" */
/** @import { Manifest } from "./types.js" */

/**
 * @typedef {object} Highlights What a material of a bake with key lights or reflection probes reads beside its lobes.
 * @property {Matrix4} bakedFromObject Where its mesh stood in the bake. If it moves, its highlights go with its lightmap.
 * @property {Texture} table
 * @property {Texture | null} keyShadows
 * @property {Texture | null} reflections
 */

/**
 * The uniform for each texture that `baked_light` takes.
 * @type {Record<string, string>}
 */
const UNIFORMS = { lobes: "lightMapLobes", keyShadows: "bakedKeyShadows", reflections: "bakedReflections", table: "bakedTable" };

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

const BAKE_SPACE = /* glsl */ `
varying vec3 vBakedPosition;
varying mat3 vBakedFromView;
`;

const BAKE_SPACE_BODY = /* glsl */ `
vBakedPosition = (bakedFromObject * vec4(transformed, 1.0)).xyz;
vBakedFromView = mat3(bakedFromObject) * inverse(mat3(modelViewMatrix));
#include <project_vertex>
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

// The back of a sheet gets its front's light, mirrored.
const FRAME = /* glsl */ `
vec3 bakedN = nonPerturbedNormal;
vec3 bakedT = normalize(vLightMapTangent.xyz - bakedN * dot(bakedN, vLightMapTangent.xyz));
float bakedSide = vLightMapTangent.w < 0.0 ? -1.0 : 1.0;
#ifdef DOUBLE_SIDED
    bakedSide *= faceDirection;
#endif
mat3 bakedFrame = mat3(bakedT, cross(bakedN, bakedT) * bakedSide, bakedN);
vec3 bakedView = geometryViewDir * bakedFrame;
`;

// The same frame in the space of the bake, on the front side.
const WORLD_FRAME = /* glsl */ `
mat3 bakedTurn = vBakedFromView * bakedFrame;
bakedTurn = mat3(normalize(bakedTurn[0]), normalize(bakedTurn[1]), normalize(bakedTurn[2]));
#ifdef DOUBLE_SIDED
    bakedTurn[2] *= faceDirection;
#endif
`;

// Coat and metal each get back their own multiple scattering, as in the bake.
const FRESNEL = /* glsl */ `
float bakedLost = 1.0 / (material.dfg.x + material.dfg.y) - 1.0;
float bakedCoatGain = 1.0 + max3(material.specularColor) * bakedLost;
vec3 bakedMetalGain = 1.0 + material.diffuseColor * bakedLost;
vec3 bakedF0 = mix(material.specularColor * bakedCoatGain, material.diffuseColor * bakedMetalGain, material.metalness);
vec3 bakedF90 = material.specularF90 * mix(vec3(bakedCoatGain), bakedMetalGain, material.metalness);
`;

const GATHER_FLAT = /* glsl */ `
mat3 baked = mat3(lightMapIrradiance, flat_radiance(lightMapIrradiance), vec3(0.0));
mat3 bakedCoat = baked;
`;

// Both irradiances light the diffuse layer, but only iblIrradiance is scattered again among the microfacets. The bake
// has that light follow the reflection.
const ADD_LIGHT = /* glsl */ `
radiance += baked[1];
iblIrradiance += PI * baked[1];
irradiance += baked[0] - PI * baked[1];
reflectedLight.directSpecular += baked[2];
clearcoatRadiance += bakedCoat[1];
#ifdef USE_CLEARCOAT
    clearcoatSpecularDirect += bakedCoat[2];
#endif
`;

const PROBE_LIGHT = /* glsl */ `
#include <lights_fragment_maps>
vec3 probeMirror = reflect(-geometryViewDir, geometryNormal);
probeMirror = normalize(probesFromView * mix(probeMirror, geometryNormal, pow2(material.roughness)));
iblIrradiance += max(shGetIrradianceAt(normalize(probesFromView * geometryNormal), probeCoefficients), 0.0);
radiance += max(shGetIrradianceAt(probeMirror, probeCoefficients), 0.0) * RECIPROCAL_PI;
`;

/**
 * @param {MeshStandardMaterial} material
 * @param {ProbeLight} light
 */
export function patchForProbes(material, light) {
    material.customProgramCacheKey = () => PROBE_LIGHT;
    material.onBeforeCompile = (shader) => {
        shader.uniforms.probeCoefficients = { value: light.coefficients };
        shader.uniforms.probesFromView = { value: light.probesFromView };
        const declarations = "uniform vec3 probeCoefficients[9];\nuniform mat3 probesFromView;";
        const fragment = replace(shader.fragmentShader, "void main() {", `${declarations}\nvoid main() {`);
        shader.fragmentShader = replace(fragment, "#include <lights_fragment_maps>", PROBE_LIGHT);
    };
}

/**
 * @param {Manifest} manifest
 * @param {string} functions The text of shading.glsl.
 * @returns {(material: MeshStandardMaterial, lobes: Texture | null, highlights?: Highlights) => void} Patches a material
 *     that has its `lightMap`. With key lights, that and `lobes` are the base ones.
 */
export function createPatch(manifest, functions) {
    const isDirectional = drawnTextures(manifest).lobes !== undefined;
    const uniforms = textureParameters(manifest).map(([type, name]) => `uniform highp ${type} ${UNIFORMS[name]};`);
    const declarations = [
        ...(isDirectional ? [...uniforms, "varying vec4 vLightMapTangent;", bakedLight(manifest, GLSL)] : []),
        manifest.key_lights || manifest.reflections ? BAKE_SPACE : "",
    ].join("\n");
    const gathering = `#ifdef USE_LIGHTMAP\n${isDirectional ? gather(manifest) : GATHER_FLAT}\n${ADD_LIGHT}\n#endif`;
    const otherMaps = replace(ShaderChunk.lights_fragment_maps, "irradiance += lightMapIrradiance;", "");
    const stretchedFrame = "return mat3( T * scale, B * scale, N );";
    const tangents = replace(ShaderChunk.normalmap_pars_fragment, stretchedFrame, UNIT_TANGENT_FRAME);
    return (material, lobes, highlights) => {
        material.customProgramCacheKey = () => declarations + gathering;
        material.onBeforeCompile = (shader) => {
            let vertex = replace(shader.vertexShader, ...withCentroid("uv_pars_vertex"));
            vertex = replace(vertex, "#include <normal_vertex>", MIRRORED_BITANGENT);
            if (isDirectional) {
                vertex = replace(vertex, "void main() {", `${VERTEX_DECLARATIONS}\nvoid main() {\n${VERTEX_BODY}`);
                shader.uniforms.lightMapLobes = { value: lobes };
            }
            if (highlights) {
                vertex = replace(vertex, "void main() {", `uniform mat4 bakedFromObject;${BAKE_SPACE}\nvoid main() {`);
                vertex = replace(vertex, "#include <project_vertex>", BAKE_SPACE_BODY);
                shader.uniforms.bakedFromObject = { value: highlights.bakedFromObject };
                shader.uniforms.bakedTable = { value: highlights.table };
                shader.uniforms.bakedKeyShadows = { value: highlights.keyShadows };
                shader.uniforms.bakedReflections = { value: highlights.reflections };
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
 * `material.roughness` is raised on curves against aliasing, which light as smooth as this does not need.
 * @param {Manifest} manifest
 */
function gather(manifest) {
    const hasPlace = manifest.key_lights || manifest.reflections;
    const start = `baked_light(${textureParameters(manifest).map(([, name]) => UNIFORMS[name])}, vLightMapUv, lightMapIrradiance,
        lightMapIntensity, ${hasPlace ? "vBakedPosition, bakedTurn" : "vec3(0.0), mat3(1.0)"}`;
    return /* glsl */ `
        ${FRAME}${hasPlace ? WORLD_FRAME : ""}${FRESNEL}
        mat3 baked = ${start}, geometryNormal * bakedFrame, bakedView, roughnessFactor, bakedF0, bakedF90);
        mat3 bakedCoat = baked;
        #ifdef USE_CLEARCOAT
            bakedCoat = ${start}, geometryClearcoatNormal * bakedFrame, bakedView, material.clearcoatRoughness,
                material.clearcoatF0, vec3(material.clearcoatF90));
        #endif`;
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
