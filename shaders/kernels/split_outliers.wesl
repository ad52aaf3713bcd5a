// Before the denoiser, moves the light of fireflies to a plane of its own. There it is spread far and evenly, where
// edge-stopping weights would keep it as a blotch. None of it is lost.

import package::base::math::{brightness, fraction};
import package::base::table::table_place;
import package::constants::WORKGROUP_SIZE;
import package::resolve::guide::{LINK_TEXEL, load_guide};
import package::resolve::job::{end_invocation, job};
import package::resolve::output::{output, write_plane};
import package::resolve::taps::{
    OUTLIER_PLANE, farther_links, guides, is_straight, read_light, read_links, turn_to, write_taps,
};

// A firefly outshines the second brightest of its eight neighbours by more than this many of their standard errors.
const OUTLIER_ERRORS = 2.0;
// The neighbours' share in a texel's variance of direct and of gathered light. An umbra must not get its edge's.
const VARIANCE_BLUR = vec2f(0.0, 0.9);

// Of direct light in x, and of gathered light in y.
struct Surroundings {
    count: f32,
    greatest_bound: vec2f,
    bound: vec2f,
    variances: vec2f,
}

fn look_at(around: ptr<function, Surroundings>, link: u32) {
    let light = read_light(link & LINK_TEXEL);
    let variances = vec2f(light.direct.w, light.gathered.w) * f32(is_straight(link));
    let levels = vec2f(brightness(light.direct.rgb), brightness(light.gathered.rgb)) * f32(is_straight(link));
    let bound = levels + OUTLIER_ERRORS * sqrt(variances);
    (*around).count += f32(is_straight(link));
    (*around).bound = clamp(bound, (*around).bound, (*around).greatest_bound);
    (*around).greatest_bound = max((*around).greatest_bound, bound);
    (*around).variances += variances;
}

// One sample's light has a standard error as large as itself. A sunbeam a texel wide has a far smaller one.
fn outlier_share(light: vec4f, bound: f32) -> f32 {
    let excess = max(brightness(light.rgb) - bound, 0.0);
    return fraction(excess, brightness(light.rgb)) * smoothstep(0.4, 0.7, fraction(sqrt(light.w), excess));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn split_outliers(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let links = read_links(texel);
    let diagonal = farther_links(links).diagonal;
    let guide = load_guide(guides, texel);
    var around: Surroundings;
    var texels: vec4u;
    var turns: vec4u;
    for (var i = 0u; i < 4u; i++) {
        look_at(&around, links[i]);
        look_at(&around, diagonal[i]);
        texels[i] = links[i] & LINK_TEXEL;
        turns[i] = turn_to(links[i], guide, load_guide(guides, texels[i]));
    }
    let light = read_light(texel);
    let shares = vec2f(outlier_share(light.direct, around.bound.x), outlier_share(light.gathered, around.bound.y))
        * f32(around.count >= 3.0);
    let kept = 1.0 - shares;
    let outlier = light.direct.rgb * shares.x + light.gathered.rgb * shares.y;
    // A few samples tell their variance poorly, and a bright texel's too high. No neighbour's counts beyond the bound.
    let usual = min(around.variances / max(around.count, 1.0), around.bound * around.bound);
    let own = vec2f(light.direct.w, light.gathered.w) * kept * kept;
    let variances = mix(own, usual, VARIANCE_BLUR * f32(around.count >= 3.0));
    write_plane(0u, id.x, vec4f(light.direct.rgb * kept.x, variances.x));
    write_plane(1u, id.x, vec4f(light.gathered.rgb * kept.y, variances.y));
    textureStore(output, table_place(id.x), 2u, links);
    write_plane(OUTLIER_PLANE, id.x, vec4f(outlier, 0.0));

    // Its lobes give way to its neighbours'.
    let present = vec4f(texels != vec4u(texel));
    let replaced = fraction(brightness(outlier), brightness(light.direct.rgb + light.gathered.rgb));
    write_taps(id.x, texels, present * (replaced / max(dot(present, present), 1.0)), turns);
    end_invocation(id.x);
}
