// Lambert under GGX, for one view direction. The diffuse layer gets what the specular one does not reflect, and the
// specular lobe is scaled up for the light that scatters between microfacets, so a white surface loses nothing.

import package::base::ggx_albedo::gloss;
import package::base::math::{PI, brightness, fraction, frame_around, normalize_or};
import package::base::sampling::{cosine_pdf, direction_at, sample_cosine};
import package::constants::{GLOSSY, LEAST_ALPHA};
import package::trace::material::ResolvedMaterial;

struct Bsdf {
    // Rotates directions about +Z to the world.
    frame: mat3x3f,
    // The outgoing direction, towards the viewer, in that frame.
    wo: vec3f,
    diffuse_albedo: vec3f,
    specular_albedo: vec3f,
    // As in `Gloss`.
    f0: vec3f,
    f90: vec3f,
    alpha: f32,
}

struct Layers {
    diffuse_albedo: vec3f,
    specular_albedo: vec3f,
    f0: vec3f,
    f90: vec3f,
    // What goes straight on, through holes or through thin glass.
    passing: vec3f,
}

fn ggx_alpha(material: ResolvedMaterial) -> f32 {
    return max(material.roughness * material.roughness, LEAST_ALPHA);
}

// How light at `cosine` to the normal is shared out. Coverage is applied.
fn layers_of(material: ResolvedMaterial, cosine: f32) -> Layers {
    var layers: Layers;
    var below = material.base_color * material.coverage;
    if GLOSSY {
        let alpha = ggx_alpha(material);
        let top = gloss(material.base_color, material.metallic, material.dielectric_f0, material.specular, cosine, alpha);
        layers.f0 = top.f0 * material.coverage;
        layers.f90 = top.f90 * material.coverage;
        layers.specular_albedo = top.albedo * material.coverage;
        below *= top.let_through;
    }
    layers.diffuse_albedo = below * (1.0 - material.transmission);
    layers.passing = below * material.transmission + (1.0 - material.coverage);
    return layers;
}

fn make_bsdf(material: ResolvedMaterial, layers: Layers, normal: vec3f, wo: vec3f) -> Bsdf {
    let frame = frame_around(normal);
    let local = wo * frame;
    let above = normalize(vec3f(local.xy, max(local.z, 1e-3)));
    return Bsdf(frame, above, layers.diffuse_albedo, layers.specular_albedo, layers.f0, layers.f90, ggx_alpha(material));
}

// How often `sample_bsdf` picks the specular lobe.
fn specular_share(bsdf: Bsdf) -> f32 {
    let specular = brightness(bsdf.specular_albedo);
    return fraction(specular, specular + brightness(bsdf.diffuse_albedo));
}

struct Reflection {
    // The BSDF times the cosine.
    value: vec3f,
    pdf: f32,
}

fn evaluate_bsdf(bsdf: Bsdf, direction: vec3f) -> Reflection {
    let wi = direction * bsdf.frame;
    let cosine = cosine_pdf(wi.z);
    var reflection = Reflection(bsdf.diffuse_albedo * cosine, cosine);
    if GLOSSY && wi.z > 0.0 {
        let wo = bsdf.wo;
        let half_vector = normalize(wo + wi);
        let a2 = bsdf.alpha * bsdf.alpha;
        let spread = dot(half_vector.xy, half_vector.xy) + a2 * half_vector.z * half_vector.z;
        let distribution = a2 / (PI * spread * spread);
        // cos θ (1 + 2Λ), with Smith's Λ.
        let wo_term = sqrt(a2 + (1.0 - a2) * wo.z * wo.z);
        let wi_term = sqrt(a2 + (1.0 - a2) * wi.z * wi.z);
        let visibility = 0.5 / (wo_term * wi.z + wi_term * wo.z);
        let grazing = saturate(1.0 - dot(wo, half_vector));
        let fresnel = mix(bsdf.f0, bsdf.f90, grazing * grazing * grazing * grazing * grazing);
        reflection.value += fresnel * (distribution * visibility * wi.z);
        reflection.pdf = mix(cosine, 0.5 * distribution / (wo.z + wo_term), specular_share(bsdf));
    }
    return reflection;
}

// The specular lobe is sampled by its visible normals (Dupuy and Benyoub, 2023). `choice` picks the lobe.
fn sample_bsdf(bsdf: Bsdf, u: vec2f, choice: f32) -> vec3f {
    var wi = sample_cosine(u);
    if GLOSSY && choice < specular_share(bsdf) {
        let stretch = vec3f(bsdf.alpha, bsdf.alpha, 1.0);
        let wo = normalize(bsdf.wo * stretch);
        let on_cap = direction_at((1.0 - u.x) * (1.0 + wo.z) - wo.z, u.y);
        wi = reflect(-bsdf.wo, normalize_or((on_cap + wo) * stretch, vec3f(0.0, 0.0, 1.0)));
    }
    return bsdf.frame * wi;
}
