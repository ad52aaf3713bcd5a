//! Turns small solids that were modelled inside out, which a double-sided material hides from their author.
//!
//! A lightmap holds the light on a face's front, so they would bake black. Anything that could be a room is left alone.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use glam::{DVec3, Mat4, Vec3};
use rayon::prelude::*;
use serde_json::Value;

use super::schema::label;
use crate::bounds::corners;
use crate::connectivity::{DisjointSets, weld};
use crate::error::Warnings;
use crate::{Bounds, LightKind, Primitive, Role, Scene};

/// A room is at least this many metres thick, or this share of the scene's diagonal.
const ROOM_THICKNESS: f64 = 1.0;
const ROOM_SHARE: f64 = 0.05;

/// A closed surface that faces inwards, in object space.
struct Shell {
    mesh: usize,
    primitive: usize,
    triangles: Vec<u32>,
    bounds: Bounds,
    /// 6 volume / area: a cube's edge or a ball's diameter.
    thickness: f64,
}

pub(super) fn turn_solids(scene: &mut Scene, document: &Value, warnings: &mut Warnings) {
    let mut placements = vec![Vec::new(); scene.meshes.len()];
    for instance in scene.instances.iter().filter(|instance| instance.role == Role::Lightmapped) {
        placements[instance.mesh].push(instance.world_from_object);
    }
    let may_turn = |mesh: usize, primitive: &Primitive| {
        // Morph targets would go on adding to the normals as they were.
        let morphs = !document["meshes"][mesh]["primitives"][primitive.source_index]["targets"].is_null();
        !placements[mesh].is_empty() && scene.materials[primitive.material].double_sided && !morphs
    };
    let mut shells: Vec<Shell> = (scene.meshes.par_iter().enumerate())
        .flat_map(|(mesh, found)| found.primitives.par_iter().enumerate().map(move |entry| (mesh, entry)))
        .filter(|&(mesh, (_, primitive))| may_turn(mesh, primitive))
        .flat_map_iter(|(mesh, (index, primitive))| inward_shells(primitive, mesh, index))
        .collect();
    if shells.is_empty() {
        return;
    }

    let room = ROOM_THICKNESS.min(ROOM_SHARE * scene.bounds().size().as_dvec3().length());
    let inhabitants = inhabitants(scene);
    shells
        .retain(|shell| placements[shell.mesh].iter().all(|&placement| !shell.is_room(placement, room, &inhabitants)));
    for shell in shells {
        let mesh = &mut scene.meshes[shell.mesh];
        turn(&mut mesh.primitives[shell.primitive], &shell.triangles);
        let name = label("mesh", shell.mesh, &Some(mesh.name.clone()));
        warnings.add("small double-sided solids were inside out, and have been turned", name);
    }
}

impl Shell {
    fn is_room(&self, world_from_object: Mat4, least_thickness: f64, inhabitants: &[Vec3]) -> bool {
        let world_from_object = world_from_object.as_dmat4();
        let scale = (0..3).map(|axis| world_from_object.col(axis).length()).fold(0.0, f64::max);
        let object_from_world = world_from_object.inverse();
        let holds = |point: &Vec3| {
            let point = object_from_world.transform_point3(point.as_dvec3()).as_vec3();
            point.cmpgt(self.bounds.min).all() && point.cmplt(self.bounds.max).all()
        };
        self.thickness * scale >= least_thickness || inhabitants.iter().any(holds)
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

fn inward_shells(primitive: &Primitive, mesh: usize, index: usize) -> Vec<Shell> {
    let welded = weld(&primitive.positions);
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
            mesh,
            primitive: index,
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

/// As glTF shades a back face, so the surface looks the same as before.
fn turn(primitive: &mut Primitive, triangles: &[u32]) {
    let mut vertices = Vec::new();
    for &triangle in triangles {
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
