// Small helpers that every kernel shares.

const PI = 3.14159265358979;
const TAU = 6.28318530717959;
const FAR = 1e30;
const NONE = 0xffffffffu;
const BELOW_ONE = 0.99999994;

// The scalar that stands for a colour in sampling decisions and variances. Channels count alike.
fn brightness(color: vec3f) -> f32 {
    return (color.r + color.g + color.b) * (1.0 / 3.0);
}

fn largest(v: vec3f) -> f32 {
    return max(v.x, max(v.y, v.z));
}

fn sine_from_cosine(cosine: f32) -> f32 {
    return sqrt(max(1.0 - cosine * cosine, 0.0));
}

fn normalize_or(v: vec3f, fallback: vec3f) -> vec3f {
    let length_squared = dot(v, v);
    return select(fallback, v * inverseSqrt(length_squared), length_squared > 1e-36);
}

// An orthonormal frame whose third column is `z` (Duff et al., "Building an Orthonormal Basis, Revisited").
fn frame_around(z: vec3f) -> mat3x3f {
    let side = select(-1.0, 1.0, z.z >= 0.0);
    let a = -1.0 / (side + z.z);
    let b = z.x * z.y * a;
    let x = vec3f(1.0 + side * z.x * z.x * a, side * b, -side * z.x);
    return mat3x3f(x, vec3f(b, side + z.y * z.y * a, -z.y), z);
}

// The frame (T, N×T·w, N), with the tangent made perpendicular to the normal.
fn tangent_frame(normal: vec3f, tangent: vec3f, handedness: f32) -> mat3x3f {
    let x = normalize_or(tangent - normal * dot(normal, tangent), frame_around(normal)[0]);
    return mat3x3f(x, cross(normal, x) * handedness, normal);
}

// A unit vector from two signed 16-bit octahedral coordinates.
fn unpack_direction(bits: u32) -> vec3f {
    let square = unpack2x16snorm(bits);
    let z = 1.0 - abs(square.x) - abs(square.y);
    let fold = max(-z, 0.0);
    return normalize(vec3f(square + select(vec2f(fold), vec2f(-fold), square >= vec2f(0.0)), z));
}

fn unpack_bytes(word: u32) -> vec4u {
    return (vec4u(word) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(0xffu);
}
