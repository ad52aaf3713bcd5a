//! Solids that were modelled inside out, and how to tell them from rooms.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use glam::{DVec3, Mat4, Vec3};

use crate::bounds::corners;
use crate::connectivity::DisjointSets;
use crate::{Bounds, LightKind, Primitive, Scene};

/// A room is at least this many metres thick, or this share of the scene's diagonal.
const ROOM_THICKNESS: f64 = 1.0;
const ROOM_SHARE: f64 = 0.05;

/// A closed surface that faces inwards, in object space.
pub(super) struct Shell {
    triangles: Vec<u32>,
    bounds: Bounds,
    /// 6 volume / area: a cube's edge or a ball's diameter.
    thickness: f64,
}

impl Shell {
    /// As glTF shades a back face, so the surface looks the same as before.
    pub(super) fn turn(&self, primitive: &mut Primitive) {
        let mut vertices = Vec::new();
        for &triangle in &self.triangles {
            primitive.triangles[triangle as usize].swap(1, 2);
            vertices.extend(primitive.triangles[triangle as usize].map(|vertex| vertex as usize));
        }
        vertices.sort_unstable();
        vertices.dedup();
        for vertex in vertices {
            if let Some(normal) = primitive.normals.get_mut(vertex) {
                *normal = -*normal;
            }
            if let Some(tangent) = primitive.tangents.get_mut(vertex) {
                *tangent = -*tangent;
            }
        }
    }
}

pub(super) struct Rooms {
    least_thickness: f64,
    inhabitants: Vec<Vec3>,
}

impl Rooms {
    pub(super) fn of(scene: &Scene) -> Self {
        let diagonal = scene.bounds().size().as_dvec3().length();
        Self { least_thickness: ROOM_THICKNESS.min(ROOM_SHARE * diagonal), inhabitants: inhabitants(scene) }
    }

    pub(super) fn could_be(&self, shell: &Shell, world_from_object: Mat4) -> bool {
        let world_from_object = world_from_object.as_dmat4();
        let scale = (0..3).map(|axis| world_from_object.col(axis).length()).fold(0.0, f64::max);
        let object_from_world = world_from_object.inverse();
        let holds = |point: &Vec3| {
            let point = object_from_world.transform_point3(point.as_dvec3()).as_vec3();
            point.cmpgt(shell.bounds.min).all() && point.cmplt(shell.bounds.max).all()
        };
        shell.thickness * scale >= self.least_thickness || self.inhabitants.iter().any(holds)
    }
}

/// Lamps, cameras and the middles of glowing objects.
fn inhabitants(scene: &Scene) -> Vec<Vec3> {
    let lamps = scene.lights.iter().filter(|light| light.kind != LightKind::Directional).map(|light| light.position);
    let cameras = scene.cameras.iter().map(|camera| camera.world_from_camera.w_axis.truncate());
    let emitters = scene.instances.iter().filter_map(|instance| {
        let mesh = &scene.meshes[instance.mesh];
        let glows = |primitive: &Primitive| scene.materials[primitive.material].emission != Vec3::ZERO;
        mesh.primitives.iter().all(glows).then(|| Bounds::around(corners(mesh, instance.world_from_object)))?
    });
    lamps.chain(cameras).chain(emitters.map(|bounds| bounds.center())).collect()
}

pub(super) fn inward_shells(primitive: &Primitive, welded: &[u32]) -> Vec<Shell> {
    let vertices = |triangle: u32| primitive.triangles[triangle as usize].map(|vertex| welded[vertex as usize]);
    let mut triangles: Vec<u32> = (0..primitive.triangles.len() as u32).collect();
    let mut pieces = DisjointSets::new(welded.len());
    for [a, b, c] in triangles.iter().copied().map(vertices) {
        pieces.join(a, b);
        pieces.join(a, c);
    }
    let roots: Vec<u32> = triangles.iter().map(|&triangle| pieces.root(vertices(triangle)[0])).collect();
    triangles.sort_by_key(|&triangle| roots[triangle as usize]);

    let positions = |triangle: u32| vertices(triangle).map(|vertex| primitive.positions[vertex as usize]);
    let shell = |piece: &[u32]| {
        let thickness = -signed_thickness(piece.iter().copied().map(positions));
        let bounds = Bounds::around(piece.iter().copied().flat_map(positions))?;
        // Two faces back to back enclose nothing but rounding errors.
        let is_solid = thickness > 1e-5 * f64::from(bounds.size().max_element());
        (is_solid && is_closed(piece.iter().copied().map(vertices))).then(|| Shell {
            triangles: piece.to_vec(),
            bounds,
            thickness,
        })
    };
    triangles.chunk_by(|&a, &b| roots[a as usize] == roots[b as usize]).filter_map(shell).collect()
}

fn signed_thickness(triangles: impl Iterator<Item = [Vec3; 3]>) -> f64 {
    let (mut apex, mut six_volumes, mut area) = (None::<DVec3>, 0.0, 0.0);
    for [a, b, c] in triangles.map(|corners| corners.map(|corner| corner.as_dvec3())) {
        let across = (b - a).cross(c - a);
        six_volumes += across.dot(a - *apex.get_or_insert(a));
        area += 0.5 * across.length();
    }
    six_volumes / area
}

/// Whether every edge is run along as often in one direction as in the other.
fn is_closed(triangles: impl Iterator<Item = [u32; 3]>) -> bool {
    let hash = |edge: [u32; 2]| BuildHasherDefault::<DefaultHasher>::default().hash_one(edge);
    let edges = triangles.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
    edges.fold(0_u64, |sum, [from, to]| sum.wrapping_add(hash([from, to])).wrapping_sub(hash([to, from]))) == 0
}
