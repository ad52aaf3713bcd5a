// Owen-scrambled Sobol points in shuffled pairs of dimensions (Burley, "Practical Hash-based Owen Scrambling").

struct Sampler {
    seed: u32,
    index: u32,
}

// Wellons's low-bias 32-bit mixer.
fn hash(value: u32) -> u32 {
    var x = (value ^ (value >> 16u)) * 0x7feb352du;
    x = (x ^ (x >> 15u)) * 0x846ca68bu;
    return x ^ (x >> 16u);
}

fn hash_pair(a: u32, b: u32) -> u32 {
    return hash(a + (b + 1u) * 0x9e3779b9u);
}

// Flips each bit by a function of the bits below it: an Owen scramble of the bit-reversed value (Vegdahl's constants).
fn scramble(value: u32, seed: u32) -> u32 {
    var x = (value ^ (value * 0x3d20adeau)) + seed;
    x *= (seed >> 16u) | 1u;
    x ^= x * 0x05526c56u;
    return x ^ (x * 0x53a22864u);
}

// Sobol's second generator matrix is Pascal's triangle mod 2, which factors into five butterflies.
fn pascal(index: u32) -> u32 {
    var x = index ^ ((index >> 1u) & 0x55555555u);
    x ^= (x >> 2u) & 0x33333333u;
    x ^= (x >> 4u) & 0x0f0f0f0fu;
    x ^= (x >> 8u) & 0x00ff00ffu;
    return x ^ (x >> 16u);
}

fn unit_from_bits(bits: u32) -> f32 {
    return f32(i32(bits >> 8u)) * (1.0 / 16777216.0);
}

// A point of [0, 1)², stratified over the sampler's indices and independent of every other `pair`.
fn sobol_2d(sequence: Sampler, pair: u32) -> vec2f {
    return shared_sobol_2d(sequence, pair, 0u);
}

// The same for one of 256 members that share a seed. Each has a sequence of its own, and the first 2ᵏ points of any
// aligned 2ʲ members are together nearly a net too. So the mean of neighbouring texels converges as one would with all
// their samples. The offsets are from a search for the best such nets, up to 256 points a member.
fn shared_sobol_2d(sequence: Sampler, pair: u32, member: u32) -> vec2f {
    let bits = vec4u(1u, 2u, 4u, 8u);
    let offsets = select(vec4u(0u), vec4u(0x677fu, 0x50e9u, 0x61e4u, 0xc42du), (vec4u(member) & bits) != vec4u(0u))
        ^ select(vec4u(0u), vec4u(0x2186u, 0x4d15u, 0x36f1u, 0x370au), (vec4u(member >> 4u) & bits) != vec4u(0u));
    let seed = hash_pair(sequence.seed, pair);
    let shuffled = reverseBits(scramble(reverseBits(sequence.index), seed));
    let index = shuffled ^ offsets.x ^ offsets.y ^ offsets.z ^ offsets.w;
    let x = reverseBits(scramble(index, hash_pair(seed, 0u)));
    let y = reverseBits(scramble(pascal(index), hash_pair(seed, 1u)));
    return vec2f(unit_from_bits(x), unit_from_bits(y));
}

// Four unstratified numbers, for decisions that gain nothing from stratification.
fn random_4d(sequence: Sampler, group: u32) -> vec4f {
    let seed = hash_pair(hash_pair(~sequence.seed, group), sequence.index);
    let bits = vec4u(seed, hash_pair(seed, 0u), hash_pair(seed, 1u), hash_pair(seed, 2u));
    return vec4f(vec4i(bits >> vec4u(8u))) * (1.0 / 16777216.0);
}
