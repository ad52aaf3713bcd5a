// Traversal of a compressed eight-wide BVH (Ylitie, Karras and Laine, 2017).
//
// A node is five entries:
//   0: the grid's origin; its three exponents and the mask of inner children, a byte each
//   1: first child; first triangle; a byte per child with its bits in the hit mask
//   2, 3, 4: along x, y and z, the eight lower and then the eight upper planes on the grid, a byte each

import package::base::math::{NONE, unpack_bytes};
import package::constants::{CUT_OUTS, DETAIL_LEVELS, STACK_DEPTH, TRANSLUCENT};
import package::trace::ray::{Hit, MATERIAL_BITS, Ray, TRANSLUCENT_BIT, coverage_at, is_other_level, stops_all_light};
import package::trace::world::{node_entry, triangle_entry};

// Bits 24 to 31 of a hit mask are inner children in front-to-back order; the rest are triangles.
const INNER_CHILDREN = 0xff000000u;

fn plane_distances(planes: u32, step_size: f32, start: f32) -> vec4i {
    // Non-negative floats order as integers do, and integer min and max have no NaN rules to honour.
    return bitcast<vec4i>(vec4f(vec4i(unpack_bytes(planes))) * step_size + start);
}

// A ray in a node's grid: a plane q is crossed at t = q · step_size + start.
struct GridRay {
    step_size: vec3f,
    near_start: vec3f,
    far_start: vec3f,
    t_min: i32,
    t_max: i32,
    octant: u32,
}

fn intersect_four_children(ray: GridRay, slots: u32, near: vec3u, far: vec3u) -> u32 {
    let enter = max(
        max(plane_distances(near.x, ray.step_size.x, ray.near_start.x), vec4i(ray.t_min)),
        max(
            plane_distances(near.y, ray.step_size.y, ray.near_start.y),
            plane_distances(near.z, ray.step_size.z, ray.near_start.z),
        ),
    );
    let leave = min(
        min(plane_distances(far.x, ray.step_size.x, ray.far_start.x), vec4i(ray.t_max)),
        min(
            plane_distances(far.y, ray.step_size.y, ray.far_start.y),
            plane_distances(far.z, ray.step_size.z, ray.far_start.z),
        ),
    );
    // A slot byte is three bits to set and five that say where. Inner children sit at 24 and up, sorted by octant.
    let inner = ((slots & (slots << 1u)) >> 4u) & 0x01010101u;
    let places = unpack_bytes((slots ^ (inner * ray.octant)) & 0x1f1f1f1fu);
    let bits = select(vec4u(0u), unpack_bytes((slots >> 5u) & 0x07070707u) << places, enter <= leave);
    return bits.x | bits.y | bits.z | bits.w;
}

fn near_planes_first(planes: vec4u, heading: f32) -> vec4u {
    return select(planes, planes.zwxy, heading < 0.0);
}

struct NodeHits {
    // First child; the hit children in the top byte, and which slots are inner in the bottom one.
    children: vec2u,
    // First triangle, and the mask of those to test.
    triangles: vec2u,
}

fn intersect_node(index: u32, ray: Ray, inverse_direction: vec3f, octant: u32) -> NodeHits {
    let head = node_entry(5u * index);
    let links = node_entry(5u * index + 1u);
    let x = near_planes_first(node_entry(5u * index + 2u), inverse_direction.x);
    let y = near_planes_first(node_entry(5u * index + 3u), inverse_direction.y);
    let z = near_planes_first(node_entry(5u * index + 4u), inverse_direction.z);

    let step_size = bitcast<vec3f>(unpack_bytes(head.w).xyz << vec3u(23u)) * inverse_direction;
    let start = (bitcast<vec3f>(head.xyz) - ray.origin) * inverse_direction;
    // Widening by the rounding error keeps a ray from slipping between two boxes. The reciprocal alone may be off
    // by 2.5 units in the last place.
    let error = 1e-6 * (abs(start) + 255.0 * abs(step_size));
    let span = bitcast<vec2i>(vec2f(ray.t_min, ray.t_max));
    let grid = GridRay(step_size, start - error, start + error, span.x, span.y, octant);

    let mask = intersect_four_children(grid, links.z, vec3u(x.x, y.x, z.x), vec3u(x.z, y.z, z.z))
        | intersect_four_children(grid, links.w, vec3u(x.y, y.y, z.y), vec3u(x.w, y.w, z.w));
    return NodeHits(vec2u(links.x, (mask & INNER_CHILDREN) | (head.w >> 24u)), vec2u(links.y, mask & ~INNER_CHILDREN));
}

// Where the ray is +Z and depth is t (Woop, Benthin and Wald, 2013).
struct RaySpace {
    // Which axis the ray runs most along, if not z.
    x_leads: bool,
    y_leads: bool,
    // With that axis last: the ray's two slopes, and t per unit.
    shear: vec3f,
}

fn leading_axis_last(space: RaySpace, v: vec3f) -> vec3f {
    return select(select(v, v.zxy, space.y_leads), v.yzx, space.x_leads);
}

fn ray_space(direction: vec3f) -> RaySpace {
    let size = abs(direction);
    let x_leads = size.x >= size.y && size.x >= size.z;
    var space = RaySpace(x_leads, !x_leads && size.y >= size.z, vec3f(0.0));
    let turned = leading_axis_last(space, direction);
    space.shear = vec3f(turned.xy, 1.0) * (1.0 / turned.z);
    return space;
}

fn in_ray_space(space: RaySpace, offset: vec3f) -> vec3f {
    let turned = leading_axis_last(space, offset);
    return vec3f(turned.xy - space.shear.xy * turned.z, space.shear.z * turned.z);
}

// Where the ray crosses a triangle within its range, or a miss. `corner` is the triangle's first entry.
fn intersect_triangle(triangle: u32, corner: vec4u, ray: Ray, space: RaySpace) -> Hit {
    let a = in_ray_space(space, bitcast<vec3f>(corner.xyz) - ray.origin);
    let b = in_ray_space(space, bitcast<vec3f>(triangle_entry(3u * triangle + 1u).xyz) - ray.origin);
    let c = in_ray_space(space, bitcast<vec3f>(triangle_entry(3u * triangle + 2u).xyz) - ray.origin);

    // Each edge function is a difference of two products. Fused, it rounds differently in the two triangles of a
    // shared edge, so both claim a ray within that error of the edge, which makes the test watertight.
    let left = vec3f(b.x, c.x, a.x) * vec3f(c.y, a.y, b.y);
    let edges = left - vec3f(b.y, c.y, a.y) * vec3f(c.x, a.x, b.x);
    let error = 2.4e-7 * abs(left);
    let areas = abs(edges);
    let total = areas.x + areas.y + areas.z;
    let weights = areas * (1.0 / max(total, 1e-37));
    let t = dot(weights, vec3f(a.z, b.z, c.z));
    // Seen exactly edge-on, a triangle has no area but that error.
    let inside = (all(edges >= -error) || all(edges <= error)) && total > error.x + error.y + error.z + 1e-37;
    return Hit(select(NONE, triangle, inside && t > ray.t_min && t < ray.t_max), t, weights.yz);
}

// What a ray has yet to visit: groups of children or triangles, as in `NodeHits`.
struct Walk {
    children: vec2u,
    // The top is first, and the last entry stays empty. Shifting it takes no indexing, so it stays in registers.
    stack: array<vec2u, STACK_DEPTH + 1u>,
    triangles: vec2u,
    // Those of a later node, which wait for `triangles`. While there are any, no further node is visited.
    queued: vec2u,
}

fn has_children(group: vec2u) -> bool {
    return (group.y & INNER_CHILDREN) != 0u;
}

fn promote_queued(walk: ptr<function, Walk>) {
    let is_free = (*walk).triangles.y == 0u;
    (*walk).triangles = select((*walk).triangles, (*walk).queued, is_free);
    (*walk).queued.y = select((*walk).queued.y, 0u, is_free);
}

fn visit_next_node(walk: ptr<function, Walk>, ray: Ray, inverse_direction: vec3f, octant: u32) {
    let group = (*walk).children;
    let nearest = firstLeadingBit(group.y);
    let rest = vec2u(group.x, group.y ^ (1u << nearest));
    let slot = (nearest - 24u) ^ octant;
    let found = intersect_node(rest.x + countOneBits(rest.y & ((1u << slot) - 1u)), ray, inverse_direction, octant);

    let goes_down = has_children(found.children);
    (*walk).children = select(select((*walk).stack[0], rest, has_children(rest)), found.children, goes_down);
    let pushes = goes_down && has_children(rest);
    let pops = !goes_down && !has_children(rest);
    var above = rest;
    for (var i = 0u; i < STACK_DEPTH; i++) {
        let own = (*walk).stack[i];
        (*walk).stack[i] = select(select(own, (*walk).stack[i + 1u], pops), above, pushes);
        above = own;
    }
    (*walk).queued = found.triangles;
    promote_queued(walk);
}

struct Search {
    // The nearest so far. Its `t` is where the ray now ends.
    hit: Hit,
    // Whether that stops all light.
    is_blocked: bool,
    // A hit whose alpha has yet to be looked up.
    candidate: Hit,
    material: u32,
}

fn test_next_triangle(walk: ptr<function, Walk>, search: ptr<function, Search>, ray: Ray, space: RaySpace) {
    let group = (*walk).triangles;
    if group.y == 0u || (CUT_OUTS && (*search).candidate.triangle != NONE) {
        return;
    }
    let triangle = group.x + firstTrailingBit(group.y);
    (*walk).triangles.y &= group.y - 1u;
    promote_queued(walk);

    let corner = triangle_entry(3u * triangle);
    let crossing = intersect_triangle(triangle, corner, up_to(ray, (*search).hit), space);
    var counts = crossing.triangle != NONE;
    if DETAIL_LEVELS && counts {
        counts = !is_other_level(triangle, corner.w);
    }
    let is_translucent = TRANSLUCENT && (corner.w & TRANSLUCENT_BIT) != 0u;
    if CUT_OUTS && counts && is_translucent {
        (*search).candidate = crossing;
        (*search).material = corner.w & MATERIAL_BITS;
    } else if counts {
        (*search).hit = crossing;
        (*search).is_blocked |= !is_translucent;
    }
}

fn up_to(ray: Ray, hit: Hit) -> Ray {
    return Ray(ray.origin, ray.direction, ray.t_min, hit.t);
}

fn has_ended(walk: ptr<function, Walk>, is_blocked: bool, any_opaque: bool) -> bool {
    return (any_opaque && is_blocked) || (!has_children((*walk).children) && (*walk).triangles.y == 0u);
}

// Each trip visits one node and tests two triangles. With a loop over a node's triangles, all lanes would wait at every
// node for the one that has most.
//
// Keep the steps behind branches, and not `select`s. Mesa 22's software driver goes on computing plain values for a lane
// that has left a loop, and spares only what a branch has assigned.
fn traverse(ray: Ray, any_opaque: bool) -> Hit {
    let inverse_direction = 1.0 / select(ray.direction, vec3f(1e-20), abs(ray.direction) < vec3f(1e-20));
    let forwards = vec3u(inverse_direction >= vec3f(0.0));
    let octant = 4u * forwards.x + 2u * forwards.y + forwards.z;
    let space = ray_space(ray.direction);

    var walk: Walk;
    walk.children = vec2u(0u, 0x80000000u);
    var search: Search;
    search.hit = Hit(NONE, ray.t_max, vec2f(0.0));
    // Traversal pauses at each hit whose alpha must be looked up, which keeps textures out of the inner loop.
    // Each loop ends with its test, for the reason in `invert.rs`.
    loop {
        search.candidate.triangle = NONE;
        loop {
            if has_children(walk.children) && walk.queued.y == 0u {
                visit_next_node(&walk, up_to(ray, search.hit), inverse_direction, octant);
            }
            test_next_triangle(&walk, &search, ray, space);
            test_next_triangle(&walk, &search, ray, space);
            if has_ended(&walk, search.is_blocked, any_opaque) || search.candidate.triangle != NONE {
                break;
            }
        }
        if !CUT_OUTS {
            break;
        }
        if search.candidate.triangle != NONE {
            let coverage = coverage_at(search.candidate, search.material, ray.direction);
            if coverage > 0.0 {
                search.hit = search.candidate;
                search.is_blocked |= stops_all_light(coverage, search.material);
            }
        }
        if has_ended(&walk, search.is_blocked, any_opaque) {
            break;
        }
    }
    return search.hit;
}
