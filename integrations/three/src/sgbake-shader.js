// Writes the function `baked_light` for one export, in GLSL or WGSL. It calls those of the export's shading.glsl or
// shading.wgsl. Lobes get a statement each, so that the compiler sees them as constants.

/** @import { Basis, Biased, Components, KeyLight, Manifest } from "./types.js" */

/**
 * What the two languages spell differently. All else here is valid in both.
 * @typedef {object} Language
 * @property {(type: string, name: string) => string} declare
 * @property {(type: string, name: string, parameters: string[][]) => string} signature
 * @property {(name: string, count: number | string) => string} count The head of a loop over an integer.
 * @property {(texture: string, layer: number) => string} sample Reads at `uv`.
 * @property {(texture: string, layer: number) => string} nearest The same without filtering.
 * @property {(row: string) => string} row Of the table.
 * @property {string} int
 * @property {string} float
 * @property {string} probeImage The arguments that name the probes' image.
 */

/** @type {Record<string, string>} */
const WGSL_TYPES = {
    float: "f32",
    int: "i32",
    vec2: "vec2f",
    vec3: "vec3f",
    mat3: "mat3x3f",
    sampler2D: "texture_2d<f32>",
    sampler2DArray: "texture_2d_array<f32>",
};

/** @type {Language} */
export const GLSL = {
    declare: (type, name) => `${type} ${name}`,
    signature: (type, name, parameters) =>
        `${type} ${name}(${parameters.filter(([type]) => type !== "sampler").map((pair) => pair.join(" ")).join(", ")})`,
    count: (name, count) => `for (int ${name} = 0; ${name} < ${count}; ${name}++)`,
    sample: (texture, layer) => `texture(${texture}, vec3(uv, ${layer}))`,
    nearest: (texture, layer) => `texelFetch(${texture}, ivec3(min(uv, 0.99999) * vec2(textureSize(${texture}, 0).xy), ${layer}), 0)`,
    row: (row) => `texelFetch(table, ivec2(${row}, 0), 0)`,
    int: "int",
    float: "float",
    probeImage: "reflections",
};

/** @type {Language} */
export const WGSL = {
    declare: (_, name) => `var ${name}`,
    signature: (type, name, parameters) =>
        `fn ${name}(${parameters.map(([type, name]) => `${name}: ${WGSL_TYPES[type] ?? type}`).join(", ")}) -> ${WGSL_TYPES[type]}`,
    count: (name, count) => `for (var ${name} = 0; ${name} < ${count}; ${name}++)`,
    sample: (texture, layer) => `textureSample(${texture}, bilinear, uv, ${layer})`,
    nearest: (texture, layer) => `textureLoad(${texture}, vec2i(min(uv, vec2(0.99999)) * vec2f(textureDimensions(${texture}))), ${layer}, 0)`,
    row: (row) => `textureLoad(table, vec2i(${row}, 0), 0)`,
    int: "i32",
    float: "f32",
    probeImage: "reflections, bilinear",
};

/**
 * How the textures that are drawn are stored. With key lights, they are the base ones.
 * @param {Manifest} manifest
 */
export function drawnTextures({ key_lights, textures }) {
    const irradiance = (key_lights && textures.base_irradiance) ?? textures.irradiance;
    if (!irradiance) throw new Error("a compact export with key lights needs its highlights: export with --format rgb9e5");
    return { scale: irradiance.scale, lobes: textures.lobe_components ?? (key_lights && textures.base_lobes) ?? textures.lobes };
}

/**
 * The types and names of the textures that `baked_light` takes first.
 * @param {Manifest} manifest One with lobes.
 */
export function textureParameters({ key_lights, reflections }) {
    return [
        ["sampler2DArray", "lobes"],
        ...(key_lights ? [["sampler2DArray", "keyShadows"]] : []),
        ...(reflections ? [["sampler2D", "reflections"]] : []),
        ...(key_lights || reflections ? [["sampler2D", "table"]] : []),
    ];
}

const POINT_PARAMETERS = [
    ["sampler", "bilinear"],
    ["vec2", "uv"],
    // The lightmap's texel times `intensity`, by which all light is scaled.
    ["vec3", "lightmap"],
    ["float", "intensity"],
    // In the space of the bake, on the front side.
    ["vec3", "position"],
    ["mat3", "frame"],
    // In the lightmap's frame.
    ["vec3", "normal"],
    ["vec3", "view"],
    ["float", "roughness"],
    ["vec3", "f0"],
    ["vec3", "f90"],
];

/**
 * The function returns three columns: the irradiance, the radiance under the specular lobe, and the key lights' highlights.
 * @param {Manifest} manifest One with lobes.
 * @param {Language} language
 */
export function bakedLight(manifest, language) {
    const { declare, signature } = language;
    const { key_lights, reflections } = manifest;
    return `${signature("mat3", "baked_light", [...textureParameters(manifest), ...POINT_PARAMETERS])} {
        ${declare("float", "gain")} = intensity * ${float(1 / drawnTextures(manifest).scale)};
        ${declare("vec3", "irradiance")} = lightmap;
        ${["radiance", "wideRadiance", "highlight", "lobe"].map((name) => `${declare("vec3", name)} = vec3(0.0);`).join("\n")}
        ${declare("DiffuseKernel", "diffuse")} = diffuse_kernel(normal);
        ${declare("SpecularKernel", "specular")} = specular_kernel(normal, view, roughness);
        ${declare("SpecularKernel", "wide")} = wide_kernel(specular);
        ${sumLobes(manifest, language)}
        radiance = lift_ringing(radiance, irradiance);
        ${reflections ? sharpen(manifest, reflections.probes.length, language) : ""}
        irradiance = max(irradiance, vec3(0.0));
        ${key_lights ? addKeyLights(manifest, key_lights, language) : ""}
        return mat3x3(irradiance, radiance, highlight);
    }`;
}

/**
 * @param {Manifest} manifest
 * @param {Language} language
 */
function sumLobes(manifest, language) {
    const { basis, reflections } = manifest;
    const lobes = /** @type {Biased | Components} */ (drawnTextures(manifest).lobes);
    const { start, amplitudes } = "vectors" in lobes ? fromComponents(lobes, language) : fromLayers(lobes, language);
    const sums = [["irradiance", "diffuse"], ["radiance", "specular"], ...(reflections ? [["wideRadiance", "wide"]] : [])];
    const harmonics = (basis.kind === "sh" ? sums : []).map(
        ([, kernel]) => `${language.declare("mat3", `${kernel}Weights`)} = sh_${weightKind(kernel)}_weights(${kernel});`,
    );
    const terms = amplitudes.flatMap((amplitude, index) => [
        `lobe = ${amplitude};`,
        ...sums.map(([sum, kernel]) => `${sum} += lobe * ${weight(basis, index, kernel)};`),
    ]);
    return [...start, ...harmonics, ...terms].join("\n");
}

/**
 * @param {Biased} lobes
 * @param {Language} language
 */
function fromLayers({ scale, bias }, { sample }) {
    const amplitudes = bias.map((bias, layer) => `${sample("lobes", layer)}.rgb * (gain * ${float(scale)}) - ${float(bias)} * lightmap`);
    return { start: [], amplitudes };
}

/**
 * @param {Components} lobes
 * @param {Language} language
 */
function fromComponents({ offset, vectors }, { declare, sample }) {
    const layers = range(vectors.length / 4);
    /** @type {(numbers: number[], lobe: number) => string} */
    const color = (numbers, lobe) => numbers.slice(3 * lobe, 3 * lobe + 3).map(float).join(", ");
    const amplitudes = range(offset.length / 3).map((lobe) => {
        const terms = layers.map((layer) => {
            return `mat4x3(${vectors.slice(4 * layer, 4 * layer + 4).map((vector) => color(vector, lobe))}) * components${layer}`;
        });
        return `lightmap * (vec3(${color(offset, lobe)}) + ${terms.join(" + ")})`;
    });
    return { start: layers.map((layer) => `${declare("vec4", `components${layer}`)} = ${sample("lobes", layer)};`), amplitudes };
}

/** @param {string} kernel */
const weightKind = (kernel) => (kernel === "diffuse" ? "diffuse" : "specular");

/**
 * The expression for a coefficient's weight under a kernel.
 * @param {Basis} basis
 * @param {number} index
 * @param {string} kernel
 */
function weight(basis, index, kernel) {
    if (basis.kind !== "sg") return `${kernel}Weights[${Math.floor(index / 3)}][${index % 3}]`;
    const sharpness = Array.isArray(basis.sharpness) ? basis.sharpness[index] : basis.sharpness;
    return `sg_${weightKind(kernel)}_weight(${kernel}, vec3(${basis.axes[index].map(float).join(", ")}), ${float(sharpness)})`;
}

/**
 * Declares `a`, `b` and so on: the rows of the table from `first`.
 * @param {string} first
 * @param {number} count
 * @param {Language} language
 */
function rows(first, count, { declare, row }) {
    return range(count).map((index) => `${declare("vec4", "abcd"[index])} = ${row(`${first} + ${index}`)};`).join("\n");
}

/**
 * @param {Manifest} manifest
 * @param {KeyLight[]} lights
 * @param {Language} language
 */
function addKeyLights({ textures }, lights, language) {
    const { declare, sample, nearest, int } = language;
    const channels = Math.max(...lights.map((light) => light.channel)) + 1;
    const pairs = Math.ceil(channels / 2);
    const edgeRange = textures.key_shadows?.edge_range;
    const [low, high] = edgeRange ?? [0, 1];
    const statements = range(channels).map((channel) => {
        const stored = `${nearest("keyShadows", pairs + (channel >> 2))}[${channel % 4}]`;
        const index = lights.length > channels ? `${int}(${stored} * ${float(edgeRange ? 255 : 1)} + 0.5)` : channel;
        const visibility = `shadows${channel >> 1}.${channel % 2 ? "zw" : "xy"} * vec2(${float(high - low)}, 1.0) + vec2(${float(low)}, 0.0)`;
        return `{
            ${declare("int", "first")} = 4 * ${index};
            ${rows("first", 4, language)}
            ${declare("KeyLight", "light")} = KeyLight(a.xyz, a.w, b.xyz, b.w, c.rgb * gain, c.w, d.xy);
            ${declare("ArrivingLight", "key")} = key_light_at(light, position, ${visibility});
            key.towards = key.towards * frame;
            irradiance += key_light_irradiance(key, normal);
            highlight += key_light_highlight(key, normal, view, roughness, f0, f90);
        }`;
    });
    const samples = range(pairs).map((pair) => `${declare("vec4", `shadows${pair}`)} = ${sample("keyShadows", pair)};`);
    return [...samples, ...statements].join("\n");
}

/**
 * @param {Manifest} manifest
 * @param {number} probeCount
 * @param {Language} language
 */
function sharpen({ key_lights = [], textures }, probeCount, language) {
    const { declare, count, int, probeImage } = language;
    const probe = `${rows(`${4 * key_lights.length} + 3 * index`, 3, language)}
        ${declare("ReflectionProbe", "probe")} = ReflectionProbe(a.xyz, a.w, b.xyz, b.w, c.xyz, c.w);`;
    return `if (roughness < ROUGHEST_REFLECTION) {
        ${declare("ProbeChoice", "choice")} = ProbeChoice(vec2(0.0), vec3(0.0));
        ${count("index", probeCount)} {
            ${probe}
            choice = consider_probe(choice, ${language.float}(index), probe, position, frame[2]);
        }
        ${declare("vec2", "shares")} = vec2(1.0, second_probe_share(choice));
        ${declare("ReflectingPoint", "spot")} = ReflectingPoint(position, frame, specular, wide);
        ${declare("ProbeLight", "light")} = ProbeLight(vec3(0.0), vec3(0.0));
        ${count("rank", `1 + ${int}(shares.y > 0.0)`)} {
            ${declare("int", "index")} = ${int}(choice.indices[rank]);
            ${probe}
            light = mix_probes(light, probe_light(${probeImage}, choice.indices[rank], probe, spot), shares[rank]);
        }
        ${declare("float", "scale")} = gain * ${float(textures.reflections?.scale ?? 1)};
        light = ProbeLight(light.sharp * scale, light.wide * scale);
        radiance = probe_reflection(light, radiance, lift_ringing(wideRadiance, irradiance), roughness);
    }`;
}

/** @param {number} count */
const range = (count) => [...Array(count).keys()];

/** @param {number} value */
const float = (value) => Number(value).toExponential(8);
