//! The scene's triangles in world space, to ask what surrounds a surface.

mod burial;
mod cover;
mod shells;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use glam::{DAffine3, DVec3, Vec2, Vec3, Vec3A};
use obvhs::aabb::Aabb;
use obvhs::cwbvh::{CwBvh, builder::build_cwbvh};
use obvhs::{BvhBuildParams, ray::Ray};
use rayon::prelude::*;

pub(super) use burial::Burial;

use crate::bounds::corners;
use crate::bvh_query::{cross_triangle, visit_leaves_along, visit_leaves_near};
use crate::{Bounds, DetailLevel, Instance, Role, Scene};
use cover::Cover;
use shells::{MeshShells, Shell};

/// Rays start this far off a triangle, as a share of its largest coordinate: about 32 rounding steps.
const RELATIVE_CLEARANCE: f32 = 4e-6;
/// Areas are squared in `f32`, which limits coordinates to this many metres.
const FARTHEST: f32 = 1e9;
/// The BVH passes over boxes that a ray leaves before t = 10⁻⁴, so its rays start this much earlier than ours.
const RUN_UP: f32 = 1e-3;
/// In texels: what comes this close over a surface counts as standing on it.
pub(super) const HEADROOM: f32 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Triangle {
    /// In the mesh's order, relative to the world's centre.
    pub corners: [Vec3; 3],
    pub instance: u32,
    cover: Cover,
    mirrored: bool,
}

impl Triangle {
    /// Twice the area, along the front normal.
    fn cross(&self) -> Vec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a) * if self.mirrored { -1.0 } else { 1.0 }
    }

    pub(super) fn normal(&self) -> Vec3 {
        self.cross().normalize_or(Vec3::Y)
    }

    pub(super) fn area(&self) -> f32 {
        self.cross().length() / 2.0
    }

    pub(super) fn longest_edge(&self) -> f32 {
        let [a, b, c] = self.corners;
        a.distance(b).max(b.distance(c)).max(c.distance(a))
    }

    /// `barycentrics` weigh the second and third corner.
    pub(super) fn point(&self, barycentrics: Vec2) -> Vec3 {
        let [a, b, c] = self.corners;
        a + (b - a) * barycentrics.x + (c - a) * barycentrics.y
    }

    /// Distances below this are rounding.
    pub(super) fn clearance(&self) -> f32 {
        let [a, b, c] = self.corners.map(Vec3::abs);
        RELATIVE_CLEARANCE * a.max(b).max(c).max_element()
    }

    pub(super) fn is_opaque(&self) -> bool {
        self.shell().is_some()
    }

    pub(super) fn is_foliage(&self) -> bool {
        self.cover == Cover::Foliage
    }

    fn shell(&self) -> Option<u32> {
        if let Cover::Opaque { shell } = self.cover { Some(shell) } else { None }
    }

    #[inline(always)]
    fn hit(&self, origin: Vec3, direction: Vec3, t_max: f32) -> Option<Hit> {
        let (t, is_back) = cross_triangle(self.corners, origin, direction, t_max)?;
        Some(Hit { t, is_back: is_back != self.mirrored, shell: self.shell()? })
    }
}

/// Where a ray meets an opaque triangle.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// In lengths of the ray's direction.
    pub t: f32,
    pub is_back: bool,
    shell: u32,
}

/// Shells with a camera or a light behind them, such as rooms built with their faces outwards. Each is named by its
/// instance and the bits of its size, which splitting triangles does not change.
pub(super) type Rooms = BTreeSet<[u32; 4]>;

pub(super) struct World {
    /// Subtracted from every position, as the baker does.
    center: DVec3,
    /// Instance by instance, each with its primitives laid end to end.
    triangles: Vec<Triangle>,
    /// Where each instance's triangles start, and where the last one's end.
    starts: Vec<usize>,
    shells: Vec<Shell>,
    /// Each shell's.
    shell_instances: Vec<u32>,
    rooms: Rooms,
    /// One for each instance.
    details: Vec<Option<DetailLevel>>,
    /// Its leaves index `triangles`. It leaves out foliage.
    bvh: Option<CwBvh>,
}

impl World {
    /// As [`new`](Self::new), with the rooms that it found before triangles were split.
    pub(super) fn with_rooms(scene: &Scene, rooms: Rooms) -> Option<Self> {
        let meshes = MeshShells::all(scene);
        let lightmapped = scene.instances.iter().filter(|instance| instance.role == Role::Lightmapped);
        let points = lightmapped.flat_map(|instance| corners(&scene.meshes[instance.mesh], instance.world_from_object));
        let (center, details) = (Bounds::around(points).unwrap_or_default().center().as_dvec3(), scene.detail_levels());
        let (triangles, shells, shell_instances) = Default::default();
        let mut world = Self { center, triangles, starts: vec![0], shells, shell_instances, rooms, details, bvh: None };
        for (index, instance) in (0..).zip(&scene.instances) {
            if matches!(instance.role, Role::Lightmapped | Role::Occluder) {
                world.add(scene, index, &meshes[instance.mesh]);
            }
            world.starts.push(world.triangles.len());
        }
        let is_near = |corner: &Vec3| corner.abs().cmplt(Vec3::splat(FARTHEST)).all();
        if !world.triangles.par_iter().all(|triangle| triangle.corners.iter().all(is_near)) {
            return None;
        }
        let (indices, boxes): (Vec<u32>, Vec<Aabb>) = (world.triangles.par_iter().enumerate())
            .filter(|(_, triangle)| !triangle.is_foliage() && triangle.area() > 0.0)
            .map(|(index, triangle)| (index as u32, Aabb::from_points(&triangle.corners.map(Vec3A::from))))
            .unzip();
        world.bvh = (!boxes.is_empty()).then(|| {
            let mut bvh = build_cwbvh(&boxes, BvhBuildParams::fastest_build(), &mut Default::default());
            bvh.primitive_indices.iter_mut().for_each(|leaf| *leaf = indices[*leaf as usize]);
            bvh
        });
        Some(world)
    }

    fn add(&mut self, scene: &Scene, index: u32, mesh: &MeshShells) {
        let instance = &scene.instances[index as usize];
        let (placement, first_shell) = (self.placement(instance), self.shells.len() as u32);
        let mirrored = placement.matrix3.determinant() < 0.0;
        let corners = scene.meshes[instance.mesh].primitives.iter().flat_map(|primitive| {
            let place = move |vertex: u32| placement.transform_point3(primitive.positions[vertex as usize].as_dvec3());
            primitive.triangles.iter().map(move |triangle| triangle.map(|vertex| place(vertex).as_vec3()))
        });
        self.triangles.extend(corners.zip(&mesh.covers).map(|(corners, &cover)| {
            let cover =
                if let Cover::Opaque { shell } = cover { Cover::Opaque { shell: first_shell + shell } } else { cover };
            Triangle { corners, instance: index, cover, mirrored }
        }));
        self.shells.extend(mesh.shells.iter().map(|shell| shell.placed(instance.world_from_object)));
        self.shell_instances.resize(self.shells.len(), index);
    }

    fn room_of(&self, shell: u32) -> [u32; 4] {
        let [x, y, z] = self.shells[shell as usize].size.to_array().map(f32::to_bits);
        [self.shell_instances[shell as usize], x, y, z]
    }

    /// All that the lamps and cameras have told it.
    pub(super) fn rooms(&self) -> &Rooms {
        &self.rooms
    }

    pub(super) fn into_rooms(self) -> Rooms {
        self.rooms
    }

    /// From an instance's object space to the space of the triangles.
    pub(super) fn placement(&self, instance: &Instance) -> DAffine3 {
        DAffine3::from_translation(-self.center) * DAffine3::from_mat4(instance.world_from_object.as_dmat4())
    }

    pub(super) fn local(&self, position: Vec3) -> Vec3 {
        (position.as_dvec3() - self.center).as_vec3()
    }

    /// By face; none if the instance takes no part in the bake.
    pub(super) fn triangles_of(&self, instance: usize) -> &[Triangle] {
        &self.triangles[self.starts[instance]..self.starts[instance + 1]]
    }

    /// Whether a triangle is part of a surface that has no border, so that its back cannot be seen.
    pub(super) fn is_on_closed_shell(&self, triangle: &Triangle) -> bool {
        triangle.shell().is_some_and(|shell| self.shells[shell as usize].is_closed)
    }

    /// Visits the triangles that may come within `margin` of the box around `points`, each with its face's index.
    pub(super) fn visit_near(
        &self,
        viewer: Viewer,
        points: &[Vec3],
        margin: f32,
        mut visit: impl FnMut(&Triangle, u32),
    ) {
        let Some(bvh) = &self.bvh else { return };
        visit_leaves_near(bvh, points, margin, |leaf| {
            let index = bvh.primitive_indices[leaf as usize] as usize;
            let triangle = &self.triangles[index];
            if self.exists_for(viewer, triangle) {
                visit(triangle, (index - self.starts[triangle.instance as usize]) as u32);
            }
        });
    }

    pub(super) fn first_hit(&self, viewer: Viewer, origin: Vec3, direction: Vec3, t_max: f32) -> Option<Hit> {
        let (bvh, mut nearest) = (self.bvh.as_ref()?, None);
        let _ = visit_leaves_along(bvh, with_run_up(origin, direction, t_max), |leaf, end| {
            let triangle = &self.triangles[bvh.primitive_indices[leaf] as usize];
            let hit = triangle
                .hit(origin, direction, nearest.map_or(t_max, |hit: Hit| hit.t))
                .filter(|_| self.exists_for(viewer, triangle));
            nearest = hit.or(nearest);
            *end = hit.map_or(*end, |hit| hit.t + RUN_UP);
            ControlFlow::Continue(())
        });
        nearest
    }

    /// In no order.
    fn visit_hits(&self, viewer: Viewer, origin: Vec3, direction: Vec3, t_max: f32, mut visit: impl FnMut(Hit)) {
        let Some(bvh) = &self.bvh else { return };
        let _ = visit_leaves_along(bvh, with_run_up(origin, direction, t_max), |leaf, _| {
            let triangle = &self.triangles[bvh.primitive_indices[leaf] as usize];
            if let Some(hit) = triangle.hit(origin, direction, t_max).filter(|_| self.exists_for(viewer, triangle)) {
                visit(hit);
            }
            ControlFlow::Continue(())
        });
    }

    /// A level of detail sees only its own level of its object, and the finest of any other.
    fn exists_for(&self, viewer: Viewer, triangle: &Triangle) -> bool {
        let Some(seen) = self.details[triangle.instance as usize] else { return true };
        let own = viewer.and_then(|viewer| self.details[viewer as usize]).filter(|own| own.group == seen.group);
        seen.level == own.map_or(0, |own| own.level)
    }
}

fn with_run_up(origin: Vec3, direction: Vec3, t_max: f32) -> Ray {
    Ray::new((origin - RUN_UP * direction).into(), direction.into(), 0.0, t_max + RUN_UP)
}

/// The instance from which the world is seen; `None` for a lamp or a camera.
pub(super) type Viewer = Option<u32>;

/// `count` unit vectors on a golden-angle spiral about `axis`. `height` takes a share from 0 to 1 to the cosine with
/// the axis. There is no sine here, whose last bit differs between machines.
pub(super) fn spiral(axis: Vec3, count: usize, height: impl Fn(f32) -> f32) -> impl Iterator<Item = Vec3> {
    const GOLDEN_TURN: Vec2 = Vec2::new(-0.737_368_9, 0.675_490_3);
    let (x, y) = axis.any_orthonormal_pair();
    let turns = std::iter::successors(Some(GOLDEN_TURN), |&turn| Some(GOLDEN_TURN.rotate(turn)));
    (0..count).zip(turns).map(move |(index, turn)| {
        let z = height((index as f32 + 0.5) / count as f32);
        (x * turn.x + y * turn.y) * (1.0 - z * z).sqrt() + axis * z
    })
}
