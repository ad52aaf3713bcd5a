// Patches MeshStandardMaterial and MeshPhysicalMaterial to shade normal maps and reflections from a lightmap's lobes.
//
// The patch hands three.js an irradiance and a radiance, as an environment map would, and leaves the BRDF to it. Key
// lights add their own highlights.

import { ShaderChunk } from "three";

/** @import { Matrix4, MeshStandardMaterial, Texture } from "three" */
/** @import { Basis, Manifest } from "./sgbake.js" */

/**
 * @typedef {object} Highlights What a material of a bake with key lights or reflection probes reads beside its lobes.
 * @property {Matrix4} bakedFromObject Where its mesh stood in the bake. If it moves, its highlights go with its lightmap.
 * @property {Texture} table
 * @property {Texture | null} keyShadows
 * @property {Texture | null} reflections
 */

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

const TABLE = /* glsl */ `
uniform highp sampler2D bakedTable;
vec4 bakedRow(int row) { return texelFetch(bakedTable, ivec2(row, 0), 0); }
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
vec3 bakedLobe;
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

/**
 * @param {Manifest} manifest
 * @param {string} functions The text of shading.glsl.
 * @returns {(material: MeshStandardMaterial, lobes: Texture | null, highlights?: Highlights) => void} Patches a material
 *     that has its `lightMap`. With key lights, that and `lobes` are the base ones.
 */
export function createPatch(manifest, functions) {
    const isDirectional = manifest.textures.lobes !== undefined;
    const declarations = [
        isDirectional ? "uniform highp sampler2DArray lightMapLobes;\nvarying vec4 vLightMapTangent;" : "",
        manifest.key_lights || manifest.reflections ? BAKE_SPACE + TABLE : "",
        manifest.key_lights ? "uniform highp sampler2DArray bakedKeyShadows;" : "",
        manifest.reflections ? probeFunctions(manifest) : "",
    ].join("\n");
    const gathering = gather(manifest);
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

/** @param {Manifest} manifest */
function gather(manifest) {
    const { textures, key_lights, reflections } = manifest;
    const irradiance = (key_lights && textures.base_irradiance) ?? textures.irradiance;
    const lobes = (key_lights && textures.base_lobes) ?? textures.lobes;
    // All light is scaled by way of lightMapIntensity, so that changing that dims all of it.
    return /* glsl */ `
        #ifdef USE_LIGHTMAP
            float bakedGain = lightMapIntensity * ${float(1 / irradiance.scale)};
            vec3 bakedIrradiance = lightMapIrradiance;
            vec3 bakedRadiance = ${lobes ? "vec3(0.0)" : "flat_radiance(lightMapIrradiance)"};
            vec3 bakedCoatRadiance = bakedRadiance;
            ${lobes ? FRAME + sumLobes(manifest, lobes) : ""}
            ${key_lights || reflections ? WORLD_FRAME : ""}
            ${forEachLayer(({ name }) => `${name}Radiance = lift_ringing(${name}Radiance, bakedIrradiance);`)}
            ${reflections ? forEachLayer(sharpen) : ""}
            bakedIrradiance = max(bakedIrradiance, 0.0);
            ${key_lights ? addKeyLights(key_lights) : ""}
            radiance += bakedRadiance;
            // Both irradiances light the diffuse layer, but only this one is scattered again among the microfacets.
            // The bake has that light follow the reflection.
            iblIrradiance += PI * bakedRadiance;
            irradiance += bakedIrradiance - PI * bakedRadiance;
            clearcoatRadiance += bakedCoatRadiance;
        #endif`;
}

/** @typedef {{ name: string, normal: string, roughness: string }} GlossyLayer */

/**
 * The same statements for the base layer, and for a clearcoat if there is one.
 * @param {(layer: GlossyLayer) => string} statements
 */
function forEachLayer(statements) {
    return /* glsl */ `
        ${statements({ name: "baked", normal: "geometryNormal", roughness: "roughnessFactor" })}
        #ifdef USE_CLEARCOAT
            ${statements({ name: "bakedCoat", normal: "geometryClearcoatNormal", roughness: "material.clearcoatRoughness" })}
        #endif
    `;
}

/**
 * One statement per lobe, so that the compiler sees the lobes as constants.
 * @param {Manifest} manifest
 * @param {{ scale: number, bias: number[] }} lobes
 */
function sumLobes({ basis, reflections }, lobes) {
    const kernels = forEachLayer(({ name, normal, roughness }) => /* glsl */ `
        SpecularKernel ${name}Specular = specular_kernel(${normal} * bakedFrame, bakedView, ${roughness});
        SpecularKernel ${name}Wide = wide_kernel(${name}Specular);
        vec3 ${name}WideRadiance = vec3(0.0);`);
    const harmonics = forEachLayer(({ name }) => /* glsl */ `
        mat3 ${name}SpecularWeights = sh_specular_weights(${name}Specular);
        mat3 ${name}WideWeights = sh_specular_weights(${name}Wide);`);
    const terms = lobes.bias.map((bias, index) => {
        /** @type {(sum: string, kernel: string) => string} */
        const add = (sum, kernel) => `${sum} += bakedLobe * ${weight(basis, index, kernel)};`;
        return /* glsl */ `
            bakedLobe = texture(lightMapLobes, vec3(vLightMapUv, ${float(index)})).rgb
                * (bakedGain * ${float(lobes.scale)}) - ${float(bias)} * lightMapIrradiance;
            ${add("bakedIrradiance", "bakedDiffuse")}
            ${forEachLayer(({ name }) => add(`${name}Radiance`, `${name}Specular`))}
            ${reflections ? forEachLayer(({ name }) => add(`${name}WideRadiance`, `${name}Wide`)) : ""}`;
    });
    const weights = basis.kind === "sh" ? `mat3 bakedDiffuseWeights = sh_diffuse_weights(bakedDiffuse);${harmonics}` : "";
    return [kernels, weights, ...terms].join("\n");
}

/**
 * The expression for a coefficient's weight under a kernel.
 * @param {Basis} basis
 * @param {number} index
 * @param {string} kernel
 */
function weight(basis, index, kernel) {
    if (basis.kind !== "sg") return `${kernel}Weights[${Math.floor(index / 3)}][${index % 3}]`;
    const sharpness = Array.isArray(basis.sharpness) ? basis.sharpness[index] : basis.sharpness;
    const lobe = `vec3(${basis.axes[index].map(float).join(", ")}), ${float(sharpness)}`;
    return `${kernel === "bakedDiffuse" ? "sg_diffuse_weight" : "sg_specular_weight"}(${kernel}, ${lobe})`;
}

/** @param {NonNullable<Manifest["key_lights"]>} lights */
function addKeyLights(lights) {
    const channels = Math.max(...lights.map((light) => light.channel)) + 1;
    const choice = /* glsl */ `int(texelFetch(bakedKeyShadows,
        ivec3(min(ivec2(vLightMapUv * vec2(size)), size - 1), ${Math.ceil(channels / 2)} + channel / 4), 0)[channel % 4])`;
    return /* glsl */ `
        ${FRESNEL}
        mat3 bakedFromView = bakedTurn * transpose(bakedFrame);
        for (int channel = 0; channel < ${channels}; channel++) {
            ivec2 size = textureSize(bakedKeyShadows, 0).xy;
            int row = 4 * ${lights.length > channels ? choice : "channel"};
            vec4 a = bakedRow(row), b = bakedRow(row + 1), c = bakedRow(row + 2);
            vec4 pair = texture(bakedKeyShadows, vec3(vLightMapUv, channel / 2));
            KeyLight light = KeyLight(a.xyz, a.w, b.xyz, b.w, c.rgb * bakedGain, c.w, bakedRow(row + 3).xy);
            ArrivingLight key = key_light_at(light, vBakedPosition, channel % 2 == 0 ? pair.xy : pair.zw);
            key.towards *= bakedFromView;
            bakedIrradiance += key_light_irradiance(key, geometryNormal);
            reflectedLight.directSpecular
                += key_light_highlight(key, geometryNormal, geometryViewDir, roughnessFactor, bakedF0, bakedF90);
            #ifdef USE_CLEARCOAT
                clearcoatSpecularDirect += key_light_highlight(key, geometryClearcoatNormal, geometryViewDir,
                    material.clearcoatRoughness, material.clearcoatF0, vec3(material.clearcoatF90));
            #endif
        }`;
}

/** @param {Manifest} manifest */
function probeFunctions({ key_lights = [], reflections, textures }) {
    return /* glsl */ `
        uniform highp sampler2D bakedReflections;
        ReflectionProbe bakedProbe(float index) {
            int row = ${4 * key_lights.length} + 3 * int(index);
            vec4 a = bakedRow(row), b = bakedRow(row + 1), c = bakedRow(row + 2);
            return ReflectionProbe(a.xyz, a.w, b.xyz, b.w, c.xyz, c.w);
        }
        ProbeLight bakedProbeLight(ReflectingPoint point, float gain) {
            ProbeChoice choice = ProbeChoice(vec2(0.0), vec3(0.0));
            for (float index = 0.0; index < ${float(reflections?.probes.length ?? 0)}; index++) {
                choice = consider_probe(choice, index, bakedProbe(index), point.position, point.frame[2]);
            }
            float share = second_probe_share(choice);
            ProbeLight light = ProbeLight(vec3(0.0), vec3(0.0));
            for (int rank = 0; rank < (share > 0.0 ? 2 : 1); rank++) {
                float index = choice.indices[rank];
                light = mix_probes(light, probe_light(bakedReflections, index, bakedProbe(index), point), rank == 0 ? 1.0 : share);
            }
            gain *= ${float(textures.reflections?.scale ?? 1)};
            return ProbeLight(light.sharp * gain, light.wide * gain);
        }`;
}

/** @param {GlossyLayer} layer */
function sharpen({ name, roughness }) {
    return /* glsl */ `
        if (${roughness} < ROUGHEST_REFLECTION) {
            ProbeLight probes = bakedProbeLight(ReflectingPoint(vBakedPosition, bakedTurn, ${name}Specular, ${name}Wide), bakedGain);
            vec3 wide = lift_ringing(${name}WideRadiance, bakedIrradiance);
            ${name}Radiance = probe_reflection(probes, ${name}Radiance, wide, ${roughness});
        }`;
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
