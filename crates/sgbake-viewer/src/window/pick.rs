//! What lies under the pointer. One ray now and then needs no acceleration structure.

use glam::{DVec3, UVec2, Vec2};
use rayon::prelude::*;
use sgbake_scene::{Atlas, Scene};

use crate::Camera;
use crate::camera::aspect;
use crate::subject::drawn_instances;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Hit {
    pub(super) position: DVec3,
    pub(super) instance: usize,
    /// The page and the uv on it, if there is a lightmap.
    pub(super) place: Option<(u32, Vec2)>,
}

/// The nearest face that is drawn at a position in clip space. Alpha is not looked at.
pub(super) fn pick(scene: &Scene, atlas: &Atlas, camera: &Camera, size: UVec2, clip: Vec2) -> Option<Hit> {
    let direction = (camera.rays(size) * clip.extend(1.0)).as_dvec3();
    let sideways = clip * Vec2::new(aspect(size), 1.0) * camera.half_height() * f32::from(camera.is_orthographic());
    let origin = camera.eye + camera.rotation * sideways.as_dvec2().extend(0.0);
    let nearest_on = |instance: usize| {
        let placed = &scene.instances[instance];
        let object_from_world = placed.world_from_object.as_dmat4().inverse();
        let ray = (object_from_world.transform_point3(origin), object_from_world.transform_vector3(direction));
        let hits = scene.meshes[placed.mesh].primitives.iter().enumerate().flat_map(|(part, primitive)| {
            let double_sided = scene.materials[primitive.material].double_sided;
            primitive.triangles.iter().enumerate().filter_map(move |(triangle, corners)| {
                let corners = corners.map(|corner| primitive.positions[corner as usize].as_dvec3());
                intersect(ray, corners, double_sided)
                    .map(|(distance, weights)| (distance, instance, part, triangle, weights))
            })
        });
        hits.min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let drawn = drawn_instances(scene).into_par_iter();
    let (distance, instance, part, triangle, weights) =
        drawn.filter_map(nearest_on).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let layout = atlas.meshes[scene.instances[instance].mesh].as_ref().map(|mesh| &mesh.primitives[part]);
    let place = atlas.placements[instance].zip(layout).map(|(placement, layout)| {
        let [a, b, c] = layout.triangles[triangle].map(|corner| layout.uvs[corner as usize]);
        (placement.page, (a + (b - a) * weights.x + (c - a) * weights.y) * placement.scale + placement.offset)
    });
    Some(Hit { position: origin + direction * distance, instance, place })
}

/// Möller and Trumbore's test. Gives the distance, and the weights of the last two corners.
fn intersect((origin, direction): (DVec3, DVec3), [a, b, c]: [DVec3; 3], double_sided: bool) -> Option<(f64, Vec2)> {
    let (across, offset) = (direction.cross(c - a), origin - a);
    let (determinant, up) = (across.dot(b - a), offset.cross(b - a));
    let [u, v, distance] = [offset.dot(across), direction.dot(up), (c - a).dot(up)].map(|value| value / determinant);
    let inside = u >= 0.0 && v >= 0.0 && u + v <= 1.0 && distance > 0.0;
    (inside && (determinant > 0.0 || double_sided)).then_some((distance, Vec2::new(u as f32, v as f32)))
}

#[cfg(test)]
mod tests {
    use glam::{Mat4, Vec3};
    use sgbake_scene::{Instance, Material, Mesh, MeshLayout, Placement, Primitive, PrimitiveLayout, Role};

    use super::*;

    #[test]
    fn the_nearest_front_face_gives_its_place_in_the_atlas() {
        let (triangles, positions) = (vec![[0, 1, 2]], vec![Vec3::ZERO, Vec3::X * 4.0, Vec3::Y * 4.0]);
        let layout = PrimitiveLayout {
            triangles: triangles.clone(),
            uvs: vec![Vec2::ZERO, Vec2::X, Vec2::Y],
            ..Default::default()
        };
        let instance = |z: f32, flip: f32| Instance {
            node: 0,
            name: String::new(),
            mesh: 0,
            world_from_object: Mat4::from_translation(Vec3::Z * z) * Mat4::from_scale(Vec3::new(1.0, 1.0, flip)),
            role: Role::Lightmapped,
            lightmap_scale: 1.0,
        };
        let scene = Scene {
            meshes: vec![Mesh {
                primitives: vec![Primitive { triangles, positions, ..Default::default() }],
                ..Default::default()
            }],
            instances: vec![instance(-1.0, 1.0), instance(0.0, 1.0), instance(1.0, -1.0)],
            materials: vec![Material::default()],
            ..Default::default()
        };
        let placements = vec![Some(Placement { page: 2, scale: Vec2::splat(0.5), offset: Vec2::new(0.5, 0.0) }); 3];
        let atlas =
            Atlas { meshes: vec![Some(MeshLayout { primitives: vec![layout] })], placements, ..Default::default() };
        let camera = Camera::looking_at(DVec3::Z * 2.0, DVec3::ZERO, 90f32.to_radians()).unwrap();

        let hit = pick(&scene, &atlas, &camera, UVec2::new(200, 100), Vec2::splat(0.5)).unwrap();
        assert!(hit.instance == 1 && hit.position.abs_diff_eq(DVec3::new(2.0, 1.0, 0.0), 1e-5), "{hit:?}");
        assert!(hit.place.is_some_and(|(page, uv)| page == 2 && uv.abs_diff_eq(Vec2::new(0.75, 0.125), 1e-5)));
        assert_eq!(pick(&scene, &atlas, &camera, UVec2::new(200, 100), Vec2::splat(-0.5)), None);
    }
}
