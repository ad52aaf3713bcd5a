// The one way to trace a ray, whichever traversal the host has chosen.

@if(!RAY_QUERIES) import package::trace::bvh::traverse;
import package::trace::ray::{Hit, Ray, rays_traced};
@if(RAY_QUERIES) import package::trace::ray_query::traverse;

// The nearest hit in (t_min, t_max) that is not a hole in a cut-out. With `any_opaque`, any opaque hit may stand in
// for it.
fn trace_ray(ray: Ray, any_opaque: bool) -> Hit {
    rays_traced += 1u;
    return traverse(ray, any_opaque);
}
