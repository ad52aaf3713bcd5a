// Shading from a directional lightmap. This file needs nothing else: copy it into your renderer.
//
// Every vector is a unit vector in the lightmap's frame (T, N×T·w, N), so the surface's own normal is +Z. A texel holds
// irradiance E and one RGB coefficient bᵢ for each function of its basis. Make the two kernels once for a pixel, then
// sum one weight for each coefficient:
//
//     let diffuse = diffuse_kernel(normal);
//     let specular = specular_kernel(normal, view, roughness);
//     var irradiance = E;
//     var radiance = vec3f(0.0);
//     for each lobe i {
//         irradiance += b[i] * sg_diffuse_weight(diffuse, axis[i], sharpness[i]);
//         radiance += b[i] * sg_specular_weight(specular, axis[i], sharpness[i]);
//     }
//     color = shade_surface(irradiance, radiance, diffuse_albedo, specular_albedo);
//
// Harmonics use `sh_diffuse_weights` and `sh_specular_weights` instead. A flat lightmap keeps E as it is, and takes
// `flat_radiance(E)`. `specular_albedo` is the split-sum term, or environment BRDF, that you use for reflection probes.
//
// The fits mean nothing below the horizon, so every integral here stops there.

const SHADING_PI: f32 = 3.14159265;

// The radiance that leaves the surface. Signed coefficients can ring below zero.
fn shade_surface(irradiance: vec3f, radiance: vec3f, diffuse_albedo: vec3f, specular_albedo: vec3f) -> vec3f {
    let reflected = lift_ringing(radiance, irradiance);
    return diffuse_albedo * max(irradiance, vec3f(0.0)) / SHADING_PI + specular_albedo * reflected;
}

// Beside a bright light a fit rings to zero and below, which would draw black spots on metal. This leaves radiance
// above a fifth of the mean as it is, and eases the rest along a parabola to a tenth.
fn lift_ringing(radiance: vec3f, irradiance: vec3f) -> vec3f {
    let knee = 0.2 * max(flat_radiance(irradiance), vec3f(0.0));
    let share = clamp(radiance, vec3f(0.0), knee) / max(knee, vec3f(1e-30));
    return max(radiance, 0.5 * knee * (1.0 + share * share));
}

// With no directions stored, light is taken to come evenly from the whole hemisphere.
fn flat_radiance(irradiance: vec3f) -> vec3f {
    return irradiance / SHADING_PI;
}

// Kernels

// How irradiance changes when the normal tilts from +Z to n. Over the upper hemisphere,
//     ∫ L max(n·ω, 0) − ∫ L ω.z = (n − Z) · ∫ L ω + ∫ L max(−n·ω, 0).
// The first term is linear. The second covers the wedge that the tilted surface hides, and is summed at four directions.
struct DiffuseKernel {
    // n − Z.
    tilt: vec3f,
    // The wedge's directions, one component in each vector, and their weights.
    wedge_x: vec4f,
    wedge_y: vec4f,
    wedge_z: vec4f,
    wedge_weights: vec4f,
}

fn diffuse_kernel(normal: vec3f) -> DiffuseKernel {
    let sine = length(normal.xy);
    let hidden = -normal.xy / max(sine, 1e-12);
    // The wedge's centroid lies about a third of the way up it.
    let angle = atan2(sine, normal.z);
    let elevation = angle * (1.0 + angle * angle / 30.0) / 3.0;
    // Along the wedge, the Gauss–Chebyshev rule for the weight cos²: nodes at ±18° and ±54°.
    let along = vec4f(-0.809017, -0.309017, 0.309017, 0.809017);
    let across = vec4f(0.587785, 0.951057, 0.951057, 0.587785);
    let outwards = across * cos(elevation);
    return DiffuseKernel(
        normal - vec3f(0.0, 0.0, 1.0),
        hidden.x * outwards - hidden.y * along,
        hidden.y * outwards + hidden.x * along,
        across * sin(elevation),
        across * across * (SHADING_PI / 5.0 * (1.0 - normal.z)),
    );
}

// GGX times the cosine, as an anisotropic spherical Gaussian of integral 1 over the upper hemisphere.
struct SpecularKernel {
    axis: vec3f,
    // Perpendicular to the axis: in the plane of incidence, and across it.
    major: vec3f,
    minor: vec3f,
    // 1/sharpness along those two, which is the variance in radians² and stays finite for a mirror.
    spread: vec2f,
    // 1 / the share of the whole lobe that is above the horizon.
    gain: f32,
}

// `view` points at the eye, and `roughness` is glTF's.
//
// Reflecting the half vectors squeezes their lobe by n·v across the plane of incidence (Xu et al., "Anisotropic
// Spherical Gaussians"). GGX's long tails widen it, and masking pulls it towards the normal. The constants are a
// least-squares fit of `sg_specular_weight` to the exact integral with height-correlated Smith masking.
fn specular_kernel(normal: vec3f, view: vec3f, roughness: f32) -> SpecularKernel {
    let alpha = max(roughness * roughness, 1e-3);
    let cosine = saturate(dot(normal, view));
    let pull = alpha * alpha * (4.12 - 1.03 * cosine) / (1.0 + alpha * (1.87 + 0.87 * alpha));
    let peak = mix(2.0 * cosine * normal - view, normal, saturate(pull));
    // A normal map can send the reflection into the surface.
    let axis = normalize(vec3f(peak.xy, max(peak.z, 0.01)));
    let sideways = cross(axis, view);
    let any_side = cross(axis, vec3f(1.0, 0.0, 0.0));
    let minor = normalize(select(any_side, sideways, dot(sideways, sideways) > 1e-10));

    let spread = alpha * alpha * (12.43 - 4.29 * cosine) / (1.0 + alpha * (4.55 + 10.82 * alpha));
    let squeeze = mix(cosine * cosine, 1.0, clamp(1.5 * alpha, 0.0, 0.8));
    let gain = 1.0 / share_above_horizon(axis.z * inverseSqrt(spread));
    return SpecularKernel(axis, cross(minor, axis), minor, vec2f(spread, spread * squeeze), gain);
}

// The share of a Gaussian whose centre is `height` standard deviations above the horizon.
fn share_above_horizon(height: f32) -> f32 {
    return 1.0 / (1.0 + exp(-1.7 * clamp(height, -20.0, 20.0)));
}

// Spherical Gaussians: G(ω) = exp(λ (μ·ω − 1))

// ∫ G(ω) ω over the hemisphere around `pole`, within 1% of its greatest length, for a sharpness of 0.1 or more.
// For a lightmap this depends on the basis alone: with the lobes as constants, a compiler folds it away.
fn sg_hemisphere_moment(axis: vec3f, sharpness: f32, pole: vec3f) -> vec3f {
    let l = sharpness;
    let cosine = dot(axis, pole);
    // Along the axis: the closed forms for μ = ±pole, joined by an error function.
    let falloff = exp(-l);
    let facing = l - 1.0 + falloff;
    let away = -falloff * (1.0 - falloff - l * falloff);
    let steepness = l * sqrt((0.542 + 0.5 * l) / (2.107 + l * l));
    let blend = 0.5 + 0.5 * error_function(steepness * cosine) / error_function(steepness);
    let along = mix(away, facing, blend) / (l * l);
    // Across it: e^(−λ) I₁(x) / x with x = λ sin θ, by Stokes's theorem. The cubic stands for (eˣ x / I₁(x))².
    let x = l * sqrt(max(1.0 - cosine * cosine, 0.0));
    let across = exp(x - l) * inverseSqrt(4.0 + x * (8.7 + x * (3.85 + x * 6.283)));
    return 2.0 * SHADING_PI * (along * axis + across * (pole - cosine * axis));
}

fn error_function(x: f32) -> f32 {
    let bounded = clamp(x, -4.0, 4.0);
    return tanh(bounded * (1.128 + 0.1028 * bounded * bounded));
}

// What a lobe of amplitude 1 adds to the baked irradiance at the kernel's normal. It is 0 at +Z.
fn sg_diffuse_weight(diffuse: DiffuseKernel, axis: vec3f, sharpness: f32) -> f32 {
    let cosines = axis.x * diffuse.wedge_x + axis.y * diffuse.wedge_y + axis.z * diffuse.wedge_z;
    let wedge = dot(diffuse.wedge_weights, exp(sharpness * (cosines - 1.0)));
    return dot(diffuse.tilt, sg_hemisphere_moment(axis, sharpness, vec3f(0.0, 0.0, 1.0))) + wedge;
}

// The mean of a lobe of amplitude 1 under the kernel.
//
// For a round kernel of spread s this is the SGs' inner product: with d = ‖λs μ + axis‖, it is
// exp(−λ ‖μ − axis‖² / (d + λs + 1)) / d. That is taken for both spreads, and blended by the lobe's bearing.
fn sg_specular_weight(specular: SpecularKernel, axis: vec3f, sharpness: f32) -> f32 {
    let chord = axis - specular.axis;
    let chord_squared = dot(chord, chord);
    let blur = sharpness * specular.spread;
    let d = max(sqrt(max((1.0 + blur) * (1.0 + blur) - blur * chord_squared, vec2f(0.0))), 0.5 * specular.spread);
    let exponents = -sharpness * chord_squared / (d + blur + 1.0);
    let offset = vec2f(dot(axis, specular.major), dot(axis, specular.minor));
    let bearing = offset * offset + 1e-12;
    let whole = exp(dot(exponents, bearing) / (bearing.x + bearing.y)) * inverseSqrt(d.x * d.y);
    let product_height = (blur.x * axis.z + specular.axis.z) * inverseSqrt(d.x * specular.spread.x);
    return whole * share_above_horizon(product_height) * specular.gain;
}

// The irradiance from a whole lobe of amplitude 1. This is for light probes, which cover the sphere.
fn sg_probe_weight(normal: vec3f, axis: vec3f, sharpness: f32) -> f32 {
    return max(dot(normal, sg_hemisphere_moment(axis, sharpness, normal)), 0.0);
}

// Spherical harmonics: real, orthonormal, without the Condon–Shortley sign
//
// These give nine weights at once. That of coefficient i = l(l+1) + m is `weights[i / 3][i % 3]`; sh1 has the first four.

fn sh_basis(d: vec3f) -> mat3x3f {
    return mat3x3f(
        vec3f(0.28209479, 0.48860251 * d.y, 0.48860251 * d.z),
        vec3f(0.48860251 * d.x, 1.09254843 * d.x * d.y, 1.09254843 * d.y * d.z),
        vec3f(0.31539157 * (3.0 * d.z * d.z - 1.0), 1.09254843 * d.x * d.z, 0.54627422 * (d.x * d.x - d.y * d.y)),
    );
}

// What each coefficient adds to the baked irradiance at the kernel's normal. All are 0 at +Z.
fn sh_diffuse_weights(diffuse: DiffuseKernel) -> mat3x3f {
    let t = diffuse.tilt;
    // tilt · ∫ y(ω) ω over the upper hemisphere.
    var weights = mat3x3f(
        vec3f(0.88622693 * t.z, 1.02332671 * t.y, 1.02332671 * t.z),
        vec3f(1.02332671 * t.x, 0.0, 0.85808553 * t.y),
        vec3f(0.49541591 * t.z, 0.85808553 * t.x, 0.0),
    );
    for (var i = 0; i < 4; i++) {
        weights += sh_basis(vec3f(diffuse.wedge_x[i], diffuse.wedge_y[i], diffuse.wedge_z[i])) * diffuse.wedge_weights[i];
    }
    return weights;
}

// The mean of each function under the kernel, from four directions that have its spread. Scaling the bands, as one
// does for a probe, would let in the large values that a fit to the hemisphere takes below it.
fn sh_specular_weights(specular: SpecularKernel) -> mat3x3f {
    // The horizon cuts a wide kernel down.
    let angles = sqrt(2.0 * specular.spread / (1.0 + 0.8 * specular.spread));
    let centre_major = specular.axis * cos(angles.x);
    let centre_minor = specular.axis * cos(angles.y);
    let major = specular.major * sin(angles.x);
    let minor = specular.minor * sin(angles.y);
    let along = sh_basis(mirror_upwards(centre_major + major)) + sh_basis(mirror_upwards(centre_major - major));
    let across = sh_basis(mirror_upwards(centre_minor + minor)) + sh_basis(mirror_upwards(centre_minor - minor));
    return (along + across) * 0.25;
}

fn mirror_upwards(direction: vec3f) -> vec3f {
    return vec3f(direction.xy, abs(direction.z));
}

// The irradiance from each function over the whole sphere, for light probes: the bands scale by π, 2π/3 and π/4.
fn sh_probe_weights(normal: vec3f) -> mat3x3f {
    let y = sh_basis(normal);
    let bands = SHADING_PI * vec3f(1.0, 2.0 / 3.0, 0.25);
    return mat3x3f(y[0] * bands.xyy, y[1] * bands.yzz, y[2] * bands.z);
}

// Key lights
//
// A bake with key lights has a second, base, irradiance and set of coefficients that leave them out. Shade from those
// as above, and then for each channel of key lights, in world space:
//
//     let key = key_light_at(key_lights[index], position, edge_and_strength);
//     irradiance += key_light_irradiance(key, normal);
//     color += key_light_highlight(key, normal, view, roughness, f0, f90);

// Four texels of a table: a bake's manifest has the numbers.
struct KeyLight {
    position: vec3f,
    // Of a lamp's sphere, or the sine of half the angle that a sun fills.
    radius: f32,
    // In which the light travels.
    direction: vec3f,
    // 1 for a sun, else 0.
    is_directional: f32,
    // Lux for a sun, else candela.
    intensity: vec3f,
    // 0 for no range.
    inverse_range: f32,
    // A spot's falloff is saturate(cos θ · x + y)². Other lights have (0, 1).
    cone: vec2f,
}

// A key light as one point sees it.
struct ArrivingLight {
    towards: vec3f,
    // The sine of half the angle that it fills.
    size: f32,
    // On a surface that faces it.
    irradiance: vec3f,
}

// `visibility` is the channel's two filtered values. The first runs past 0 and 1 near a shadow's edge.
fn key_light_at(light: KeyLight, position: vec3f, visibility: vec2f) -> ArrivingLight {
    let arriving = light.intensity * (saturate(visibility.x) * visibility.y);
    if light.is_directional != 0.0 {
        return ArrivingLight(-light.direction, light.radius, arriving);
    }
    let offset = light.position - position;
    let distance = max(length(offset), 1e-6);
    let towards = offset / distance;
    let cone = saturate(light.cone.y - dot(towards, light.direction) * light.cone.x);
    let reach = min(distance * light.inverse_range, 1.0);
    let outside = max(distance, light.radius);
    let falloff = (1.0 - reach * reach * reach * reach) * cone * cone / (outside * outside);
    return ArrivingLight(towards, light.radius / outside, arriving * falloff);
}

// E cos θ. While the light sets behind the horizon, a parabola joins that to 0.
fn key_light_irradiance(light: ArrivingLight, normal: vec3f) -> vec3f {
    let cosine = dot(normal, light.towards);
    let setting = clamp(cosine + light.size, 0.0, 2.0 * light.size);
    return light.irradiance * max(cosine, setting * setting / max(4.0 * light.size, 1e-12));
}

// The radiance that GGX with height-correlated masking and Schlick's Fresnel term reflects towards `view`.
// The light's size widens the lobe of half vectors by a quarter of its own spread, which keeps its energy.
fn key_light_highlight(
    light: ArrivingLight, normal: vec3f, view: vec3f, roughness: f32, f0: vec3f, f90: vec3f,
) -> vec3f {
    let sum = view + light.towards;
    let half_vector = sum * inverseSqrt(max(dot(sum, sum), 1e-12));
    let alpha = max(roughness * roughness, 1e-3);
    let a2 = alpha * alpha;
    let widened = min(a2 + 0.25 * light.size * light.size, 1.0);
    let sideways = cross(normal, half_vector);
    let along = dot(normal, half_vector);
    let spread = dot(sideways, sideways) + widened * along * along;
    let distribution = widened / (SHADING_PI * max(spread * spread, 1e-20));
    let cosines = max(vec2f(dot(normal, view), dot(normal, light.towards)), vec2f(1e-3, 0.0));
    let terms = sqrt(a2 + (1.0 - a2) * cosines * cosines);
    let visibility = 0.5 / dot(terms, cosines.yx);
    let grazing = saturate(1.0 - dot(view, half_vector));
    let fresnel = mix(f0, f90, grazing * grazing * grazing * grazing * grazing);
    return light.irradiance * fresnel * (distribution * visibility * cosines.y);
}

// Reflection probes
//
// Below `ROUGHEST_REFLECTION`, a probe sharpens the radiance of the lobes. Sum the coefficients for a second kernel
// too, `wide_kernel(specular)`, and lift the ringing of both sums. Then, with positions and `frame` in world space:
//
//     var choice: ProbeChoice;
//     for each probe i {
//         choice = consider_probe(choice, i, probes[i], position, frame[2]);
//     }
//     let point = ReflectingPoint(position, frame, specular, wide);
//     var light = probe_light(image, bilinear, choice.indices.x, probes[choice.indices.x], point);
//     light = mix_probes(light, the same for choice.indices.y, second_probe_share(choice));
//     radiance = probe_reflection(light, radiance, wide_radiance, roughness);

const ROUGHEST_REFLECTION: f32 = 0.65;

// Three texels of a table.
struct ReflectionProbe {
    position: vec3f,
    // 1 if it stands within an object, else 0.
    in_object: f32,
    // The box around that object, or of its room: from the probe, along axes that are turned about +Y by its yaw.
    low: vec3f,
    yaw_cosine: f32,
    high: vec3f,
    yaw_sine: f32,
}

fn to_box_axes(probe: ReflectionProbe, v: vec3f) -> vec3f {
    return vec3f(probe.yaw_cosine * v.x - probe.yaw_sine * v.z, v.y, probe.yaw_sine * v.x + probe.yaw_cosine * v.z);
}

// The two probes that suit a point best, and the three best scores. It starts as zeros.
struct ProbeChoice {
    indices: vec2f,
    scores: vec3f,
}

// A probe scores by being near, by having the point in its box, and by lying before the surface or, if it stands within
// an object, behind it. `normal` is without the normal map.
fn consider_probe(
    choice: ProbeChoice, index: f32, probe: ReflectionProbe, position: vec3f, normal: vec3f,
) -> ProbeChoice {
    let size = length(probe.high - probe.low) + 1e-6;
    let offset = (probe.position - position) / size;
    let in_box = to_box_axes(probe, position - probe.position);
    let outside = max(max(probe.low - in_box, in_box - probe.high), vec3f(0.0)) / size;
    let facing = dot(normal, offset) * inverseSqrt(dot(offset, offset) + 1e-12) * (1.0 - 2.0 * probe.in_object);
    let inside = 1.0 / (1.0 + 400.0 * dot(outside, outside));
    let nearness = 1.0 / (size * (length(offset) + 0.02));
    let merit = inside * (smoothstep(-0.05, 0.2, facing) + 0.003) * nearness * (1.0 + 2.0 * probe.in_object);
    let score = merit * merit;
    let best = choice.scores;
    let as_second = select(choice.indices, vec2f(choice.indices.x, index), score > best.y);
    return ProbeChoice(
        select(as_second, vec2f(index, choice.indices.x), score > best.x),
        vec3f(max(best.x, score), clamp(score, best.y, best.x), clamp(score, best.z, best.y)),
    );
}

// It is 0 by the time a third probe takes the second's place, so no seam shows.
fn second_probe_share(choice: ProbeChoice) -> f32 {
    let weights = choice.scores.xy - choice.scores.z;
    return smoothstep(0.1, 0.9, weights.y / max(weights.x + weights.y, 1e-30));
}

// The image has a row of squares for each probe. Each is an octahedral map, half as large as the one to its left.
fn probe_texel(image: texture_2d<f32>, bilinear: sampler, index: f32, direction: vec3f, level: f32) -> vec4f {
    let extent = vec2f(textureDimensions(image));
    let size = 0.5 * extent.x;
    let edge = round(size * exp2(-level));
    let upper = direction.xz / max(dot(abs(direction), vec3f(1.0)), 1e-20);
    let lower = (1.0 - abs(upper.yx)) * select(vec2f(-1.0), vec2f(1.0), upper >= vec2f(0.0));
    let place = 0.5 * (select(upper, lower, direction.y < 0.0) * (edge - 1.0) + edge);
    return textureSampleLevel(image, bilinear, (place + vec2f(2.0 * (size - edge), index * size)) / extent, 0.0);
}

// A square of e texels is blurred by a standard deviation of 3 / e radians, and the last has 8.
fn probe_blurred(image: texture_2d<f32>, bilinear: sampler, index: f32, direction: vec3f, deviation: f32) -> vec3f {
    let size = 0.5 * f32(textureDimensions(image).x);
    let last = round(log2(size / 8.0));
    let level = min(log2(max(deviation * size / 3.0, 1.0)), last);
    let finer = min(floor(level), last - 1.0);
    let sharper = probe_texel(image, bilinear, index, direction, finer).rgb;
    return mix(sharper, probe_texel(image, bilinear, index, direction, finer + 1.0).rgb, level - finer);
}

// How far a ray goes that starts at `start` from the probe: to the box of its room or, from an object, to a sphere at
// the depth that the probe saw. The depth is that of a square of 16 texels, since its edges would tear the picture.
fn probe_distance(
    image: texture_2d<f32>, bilinear: sampler, index: f32, probe: ReflectionProbe, start: vec3f, direction: vec3f,
) -> f32 {
    if probe.in_object == 0.0 {
        let origin = to_box_axes(probe, start);
        let heading = to_box_axes(probe, direction);
        let walls = select(origin - probe.low, probe.high - origin, heading > vec3f(0.0));
        let distances = max(walls, vec3f(0.0)) / max(abs(heading), vec3f(1e-6));
        return min(distances.x, min(distances.y, distances.z));
    }
    let size = length(probe.high - probe.low) + 1e-6;
    let level = round(log2(f32(textureDimensions(image).x) / 32.0));
    let radius = 1.0 / max(probe_texel(image, bilinear, index, direction, level).a, 0.01 / size);
    let along = dot(start, direction);
    return max(sqrt(max(along * along + radius * radius - dot(start, start), 0.0)) - along, 0.3 * size);
}

// The radiance along a ray, corrected for parallax. The blur shrinks as the ray ends nearer than the probe is to it.
fn probe_radiance(
    image: texture_2d<f32>, bilinear: sampler, index: f32, probe: ReflectionProbe,
    start: vec3f, direction: vec3f, deviation: f32,
) -> vec3f {
    let reach = probe_distance(image, bilinear, index, probe, start, direction);
    let seen = start + direction * reach;
    return probe_blurred(image, bilinear, index, seen, deviation * reach / max(length(seen), 1e-12));
}

// About as wide as a lobe, and lifted clear of the horizon: a probe and the lobes can be compared under it.
fn wide_kernel(specular: SpecularKernel) -> SpecularKernel {
    let spread = 0.12;
    let axis = normalize(vec3f(specular.axis.xy, max(specular.axis.z, 0.5)));
    let minor = normalize(cross(axis, specular.major + 1e-3 * specular.minor));
    let gain = 1.0 / share_above_horizon(axis.z * inverseSqrt(spread));
    return SpecularKernel(axis, cross(minor, axis), minor, vec2f(spread), gain);
}

struct ReflectingPoint {
    position: vec3f,
    // Turns the lightmap's frame, which the kernels are in, to the world.
    frame: mat3x3f,
    specular: SpecularKernel,
    wide: SpecularKernel,
}

// A probe's radiance under those two kernels.
struct ProbeLight {
    sharp: vec3f,
    wide: vec3f,
}

// Three taps in the plane of incidence stretch a reflection, as on a wet road.
fn probe_light(
    image: texture_2d<f32>, bilinear: sampler, index: f32, probe: ReflectionProbe, point: ReflectingPoint,
) -> ProbeLight {
    let start = point.position - probe.position;
    // The kernel's spread takes in GGX's tails. What the eye sees is its core.
    let deviations = 0.6 * sqrt(point.specular.spread);
    let blur = max(deviations.y, 0.5 * deviations.x);
    let stride = point.specular.major * sqrt(1.5 * max(deviations.x * deviations.x - blur * blur, 0.0));
    var sharp = vec3f(0.0);
    for (var tap = -1.0; tap < 2.0; tap += 1.0) {
        let aim = point.specular.axis + stride * tap;
        let direction = normalize(point.frame * vec3f(aim.xy, max(aim.z, 0.01)));
        sharp += probe_radiance(image, bilinear, index, probe, start, direction, blur) / 3.0;
    }
    return ProbeLight(sharp, probe_radiance(image, bilinear, index, probe, start, point.frame * point.wide.axis, 0.4));
}

fn mix_probes(first: ProbeLight, second: ProbeLight, share: f32) -> ProbeLight {
    return ProbeLight(mix(first.sharp, second.sharp, share), mix(first.wide, second.wide, share));
}

// A probe is right in one place alone, so it is scaled by the texel's light over its own. Within a factor of 1.5 that
// ratio is mostly the lobes' error, which would blotch a mirror, so only the excess counts.
fn probe_reflection(light: ProbeLight, lobes: vec3f, wide_lobes: vec3f, roughness: f32) -> vec3f {
    let ratio = wide_lobes / max(light.wide, vec3f(1e-20));
    let excess = min(clamp(vec3f(1.0), ratio / 1.5, ratio * 1.5), vec3f(2.0));
    return mix(light.sharp * excess, lobes, smoothstep(0.45, ROUGHEST_REFLECTION, roughness));
}
