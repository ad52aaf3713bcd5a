// Traversal by the device's ray queries.
//
// Each instance is a run of triangles in world space, and its custom data says where that run starts. Triangles whose
// hits may not count have runs of their own, which are not opaque; `nodes` then holds the triangle at each place.

import package::base::math::NONE;
import package::constants::{DETAIL_LEVELS, TRANSLUCENT};
import package::trace::ray::{Hit, MATERIAL_BITS, Ray, TRANSLUCENT_BIT, coverage_at, is_other_level, stops_all_light};
import package::trace::world::{node_entry, triangle_entry};

enable wgpu_ray_query;

@group(0) @binding(16) var instances: acceleration_structure;

const HAS_CANDIDATES = TRANSLUCENT || DETAIL_LEVELS;

fn hit_of(found: RayIntersection) -> Hit {
    var triangle = found.instance_custom_data + found.primitive_index;
    if HAS_CANDIDATES {
        triangle = node_entry(triangle >> 2u)[triangle & 3u];
    }
    return Hit(triangle, found.t, found.barycentrics);
}

fn traverse(ray: Ray, any_opaque: bool) -> Hit {
    let flags = select(RAY_FLAG_NONE, RAY_FLAG_TERMINATE_ON_FIRST_HIT, any_opaque);
    var query: ray_query;
    rayQueryInitialize(&query, instances, RayDesc(flags, 0xffu, ray.t_min, ray.t_max, ray.origin, ray.direction));
    // Candidates come in no order, so one that lets light through must not end a shadow ray. This is the nearest.
    var hit = Hit(NONE, ray.t_max, vec2f(0.0));
    // Not a `while`, whose test the linker would repeat: some drivers inline a whole traversal for each.
    loop {
        if !rayQueryProceed(&query) {
            break;
        }
        if HAS_CANDIDATES {
            let candidate = hit_of(rayQueryGetCandidateIntersection(&query));
            let word = triangle_entry(3u * candidate.triangle).w;
            let is_translucent = (word & TRANSLUCENT_BIT) != 0u;
            var coverage = f32(!is_other_level(candidate.triangle, word));
            if is_translucent {
                coverage *= coverage_at(candidate, word & MATERIAL_BITS, ray.direction);
            }
            if coverage > 0.0 && (!any_opaque || !is_translucent || stops_all_light(coverage, word & MATERIAL_BITS)) {
                rayQueryConfirmIntersection(&query);
            } else if coverage > 0.0 && candidate.t < hit.t {
                hit = candidate;
            }
        }
    }
    let committed = rayQueryGetCommittedIntersection(&query);
    if committed.kind != RAY_QUERY_INTERSECTION_NONE {
        hit = hit_of(committed);
    }
    return hit;
}
