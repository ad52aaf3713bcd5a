// Lambert under GGX, for one view direction. The diffuse layer gets what the specular one does not reflect, and the
// specular lobe is scaled up for the light that scatters between microfacets, so a white surface loses nothing.

struct Bsdf {
    // Rotates directions about +Z to the world.
    frame: mat3x3f,
    // Towards the viewer, in that frame.
    view: vec3f,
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

fn ggx_alpha(look: Appearance) -> f32 {
    return max(look.roughness * look.roughness, LEAST_ALPHA);
}

// How light at `cosine` to the normal is shared out. Coverage is applied.
fn layers_of(look: Appearance, cosine: f32) -> Layers {
    var layers: Layers;
    var below = look.base_color * look.coverage;
    if GLOSSY {
        let top = gloss(look.base_color, look.metallic, look.dielectric_f0, look.specular, cosine, ggx_alpha(look));
        layers.f0 = top.f0 * look.coverage;
        layers.f90 = top.f90 * look.coverage;
        layers.specular_albedo = top.albedo * look.coverage;
        below *= top.let_through;
    }
    layers.diffuse_albedo = below * (1.0 - look.transmission);
    layers.passing = below * look.transmission + (1.0 - look.coverage);
    return layers;
}

fn make_bsdf(look: Appearance, layers: Layers, normal: vec3f, view: vec3f) -> Bsdf {
    let frame = frame_around(normal);
    let local = view * frame;
    let above = normalize(vec3f(local.xy, max(local.z, 1e-3)));
    return Bsdf(frame, above, layers.diffuse_albedo, layers.specular_albedo, layers.f0, layers.f90, ggx_alpha(look));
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
    let light = direction * bsdf.frame;
    let cosine = cosine_pdf(light.z);
    var reflection = Reflection(bsdf.diffuse_albedo * cosine, cosine);
    if GLOSSY && light.z > 0.0 {
        let view = bsdf.view;
        let half_way = normalize(view + light);
        let a2 = bsdf.alpha * bsdf.alpha;
        let spread = dot(half_way.xy, half_way.xy) + a2 * half_way.z * half_way.z;
        let distribution = a2 / (PI * spread * spread);
        // cos θ (1 + 2Λ), with Smith's Λ.
        let view_term = sqrt(a2 + (1.0 - a2) * view.z * view.z);
        let light_term = sqrt(a2 + (1.0 - a2) * light.z * light.z);
        let visibility = 0.5 / (view_term * light.z + light_term * view.z);
        let grazing = saturate(1.0 - dot(view, half_way));
        let fresnel = mix(bsdf.f0, bsdf.f90, grazing * grazing * grazing * grazing * grazing);
        reflection.value += fresnel * (distribution * visibility * light.z);
        reflection.pdf = mix(cosine, 0.5 * distribution / (view.z + view_term), specular_share(bsdf));
    }
    return reflection;
}

// The specular lobe is sampled by its visible normals (Dupuy and Benyoub, 2023). `choice` picks the lobe.
fn sample_bsdf(bsdf: Bsdf, u: vec2f, choice: f32) -> vec3f {
    var light = sample_cosine(u);
    if GLOSSY && choice < specular_share(bsdf) {
        let stretch = vec3f(bsdf.alpha, bsdf.alpha, 1.0);
        let view = normalize(bsdf.view * stretch);
        let on_cap = direction_at((1.0 - u.x) * (1.0 + view.z) - view.z, u.y);
        light = reflect(-bsdf.view, normalize_or((on_cap + view) * stretch, vec3f(0.0, 0.0, 1.0)));
    }
    return bsdf.frame * light;
}
