// Small helpers that every kernel shares.
//
// WGSL lets a driver fuse and reorder arithmetic, flush denormals, divide by a reciprocal, and assume that nothing
// overflows. So nothing may rely on terms cancelling exactly, on a / a being 1, or on what infinities and NaNs do.

const PI = 3.14159265358979;
const TAU = 6.28318530717959;
const FAR = 1e30;
const NONE = 0xffffffffu;
const BELOW_ONE = 0.99999994;
// The least divisor: far above the denormals, and its reciprocal far below overflow.
const TINY = 1e-30;
// Differences of light count as at most this where they are squared, which leaves room to sum the squares.
const GREATEST_DEVIATION = 1e16;
const GREATEST_VARIANCE = GREATEST_DEVIATION * GREATEST_DEVIATION;

// min(part / whole, 1) for values that are not negative, without the quotient ever overflowing.
fn fraction(part: f32, whole: f32) -> f32 {
    return select(min(part / max(max(whole, part), TINY), 1.0), 1.0, part > 0.0 && part >= whole);
}

// Whether all are numbers of less than 1e30. Goes by the bits, since a comparison with NaN may give anything.
fn is_in_range(v: vec3f) -> bool {
    return all((bitcast<vec3u>(v) & vec3u(0x7fffffffu)) < vec3u(0x7149f2cau));
}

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
    return select(fallback, v * inverseSqrt(max(length_squared, 1e-37)), length_squared > 1e-37);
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
    let across = tangent - normal * dot(normal, tangent);
    // Of a tangent along the normal, only rounding errors are left.
    let x = normalize(select(frame_around(normal)[0], across, dot(across, across) > 1e-10));
    return mat3x3f(x, cross(normal, x) * handedness, normal);
}

fn lat_long_uv(direction: vec3f) -> vec2f {
    // atan2(0, 0) is undefined, and the poles have no azimuth anyway.
    let x = select(direction.x, 1e-20, abs(direction.x) < 1e-20);
    return vec2f(atan2(direction.z, x) / TAU + 0.5, acos(clamp(direction.y, -1.0, 1.0)) / PI);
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
