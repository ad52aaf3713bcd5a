// Ground truth: one more path through each pixel of a band of the picture.

struct View {
    // The ray through clip position (x, y) starts at origin · (x, y, 1) and runs along direction · (x, y, 1).
    origin: mat3x3f,
    direction: mat3x3f,
    size: vec2u,
    first_row: u32,
    // How many paths each of these pixels has so far.
    index: u32,
    seed: u32,
}

@group(1) @binding(0) var<uniform> view: View;
// Mean radiance, and the share of paths that hit something in alpha. A row is `view.size.x` rounded up to 16 pixels.
@group(1) @binding(1) var<storage, read_write> picture: array<vec4f>;

@compute @workgroup_size(8, 8)
fn camera(@builtin(global_invocation_id) id: vec3u) {
    let pixel = vec2u(id.x, id.y + view.first_row);
    if any(pixel >= view.size) {
        return;
    }
    let slot = pixel.y * ((view.size.x + 15u) & ~15u) + pixel.x;
    let sequence = Sampler(hash_pair(view.seed, slot), view.index);
    let uv = (vec2f(pixel) + sobol_2d(sequence, 0u)) / vec2f(view.size);
    let clip = vec3f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 1.0);

    var path = begin_path(Ray(view.origin * clip, normalize(view.direction * clip), 0.0, FAR), FAR, vec3f(0.0), sequence);
    while !path_ended(&path) {
        advance_path(&path);
    }
    let value = vec4f(path.radiance, f32(path.bounces > 0u));
    picture[slot] = select(value, mix(picture[slot], value, 1.0 / f32(view.index + 1u)), view.index > 0u);
}
