// What every pass of one picture shares. Positions are relative to the eye, so that they stay exact far from the origin.

struct Frame {
    clip_from_relative: mat4x4f,
    // The ray through clip position (x, y) runs along rays · (x, y, 1).
    rays: mat3x3f,
    // From the scene's centre.
    eye: vec3f,
    // Lightmaps and the picture hold light times this, which keeps daylight within half floats.
    scale: f32,
    sky: vec3f,
    // What the environment's texels are multiplied by to give radiance.
    environment_gain: f32,
    // The atlas view shows the page's uv = atlas.xy · clip + atlas.zw.
    atlas: vec4f,
    view: u32,
    // The slice of the page that a view of one layer shows.
    slice: u32,
    orthographic: u32,
    // The scene's mean, in metres.
    texel_size: f32,
    // The slices at which these start: the irradiance and coefficients without key lights, the key lights'
    // visibility, and their choices, or 0 if no lights share a channel.
    base_slice: u32,
    visibility_slice: u32,
    choice_slice: u32,
    key_channels: u32,
    probe_count: u32,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var bilinear: sampler;

const LARGEST_HALF = 65504.0;

fn storable(color: vec3f) -> vec3f {
    return clamp(color, vec3f(-LARGEST_HALF), vec3f(LARGEST_HALF));
}
