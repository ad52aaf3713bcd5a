//! A mesh as the atlas sees it: one welded triangle list, at the size and shape that its instances give it.

use glam::{DMat3, DVec3, Mat3, Vec2, Vec3};
use rayon::prelude::*;

use super::AtlasError;
use crate::connectivity::weld;
use crate::{Instance, Mesh, Role, Scene};

/// A triangle lower than this share of its longest edge counts as having no area.
const THINNEST: f64 = 1e-6;
/// Instances whose squared lengths agree to this share get rectangles of one size.
const ALIKE: f64 = 0.02;

/// A mesh that at least one lightmapped instance uses, with its primitives laid end to end.
pub(super) struct Surface<'a> {
    /// Index into the scene's meshes.
    pub index: usize,
    pub mesh: &'a Mesh,
    /// The lightmapped instances, as indices into the scene's.
    pub instances: Vec<usize>,
    pub triangles: Vec<[u32; 3]>,
    /// In object space.
    pub positions: Vec<Vec3>,
    /// In object space; zero where the primitive is flat-shaded.
    pub normals: Vec<Vec3>,
    /// For each vertex, the first one at the same position.
    pub welded: Vec<u32>,
    /// The triangles that have an area.
    pub faces: Vec<u32>,
    /// Charts are made in the shape of the average instance, where a length is metres times the lightmap scale.
    shape_from_object: DMat3,
    /// Each instance's metric tensor: a vector `d` of the shape has the squared length `d · (metric d)` there.
    pub metrics: Vec<DMat3>,
}

impl<'a> Surface<'a> {
    /// The surfaces of a scene, in the order of its meshes.
    pub(super) fn all(scene: &'a Scene) -> Result<Vec<Self>, AtlasError> {
        Self::weighted(scene, &vec![1.0; scene.instances.len()])
    }

    /// The same, with a factor on each instance's lightmap scale.
    pub(super) fn weighted(scene: &'a Scene, weights: &[f32]) -> Result<Vec<Self>, AtlasError> {
        let mut users = vec![Vec::new(); scene.meshes.len()];
        for (index, instance) in scene.instances.iter().enumerate().filter(|(_, i)| i.role == Role::Lightmapped) {
            if !(instance.lightmap_scale.is_finite() && instance.lightmap_scale > 0.0) {
                return Err(AtlasError::LightmapScale { node: instance.node, scale: instance.lightmap_scale });
            }
            users[instance.mesh].push(index);
        }
        let used = users.into_par_iter().enumerate().filter(|(_, instances)| !instances.is_empty());
        Ok(used.map(|(index, instances)| Self::new(scene, index, instances, weights)).collect())
    }

    pub(super) fn new(scene: &'a Scene, index: usize, instances: Vec<usize>, weights: &[f32]) -> Self {
        let mesh = &scene.meshes[index];
        let (mut triangles, mut positions, mut normals) = (Vec::new(), Vec::new(), Vec::new());
        for primitive in &mesh.primitives {
            let first = positions.len() as u32;
            triangles.extend(primitive.triangles.iter().map(|triangle| triangle.map(|vertex| first + vertex)));
            positions.extend(&primitive.positions);
            normals.extend(&primitive.normals);
            normals.resize(positions.len(), Vec3::ZERO);
        }
        let (shape_from_object, metrics) = average_shape(instances.iter().map(|&i| (&scene.instances[i], weights[i])));
        let welded = weld(&positions);
        let faces = Vec::new();
        let mut surface =
            Self { index, mesh, instances, triangles, positions, normals, welded, faces, shape_from_object, metrics };
        surface.faces = (0..surface.triangles.len() as u32).into_par_iter().filter(|&f| surface.has_area(f)).collect();
        surface
    }

    /// How messages name the mesh.
    pub(super) fn label(&self) -> String {
        match self.mesh.name.as_str() {
            "" => format!("mesh {}", self.index),
            name => format!("mesh {name:?}"),
        }
    }

    /// A triangle's corners in the average instance's shape.
    pub(super) fn corners(&self, face: u32) -> [DVec3; 3] {
        self.object_corners(face).map(|corner| self.shape_from_object * corner)
    }

    pub(super) fn object_corners(&self, face: u32) -> [DVec3; 3] {
        self.triangles[face as usize].map(|vertex| self.positions[vertex as usize].as_dvec3())
    }

    pub(super) fn welded_corners(&self, face: u32) -> [u32; 3] {
        self.triangles[face as usize].map(|vertex| self.welded[vertex as usize])
    }

    /// A triangle's area in the average instance's shape.
    pub(super) fn area(&self, face: u32) -> f64 {
        area_vector(self.corners(face)).length()
    }

    /// How far rounding to `f32` may have moved a triangle's corners.
    pub(super) fn rounding(&self, face: u32) -> f64 {
        let [a, b, c] = self.object_corners(face).map(DVec3::abs);
        (self.shape_from_object.abs() * a.max(b).max(c)).length() * f64::from(f32::EPSILON) / 2.0
    }

    fn has_area(&self, face: u32) -> bool {
        let [a, b, c] = self.corners(face);
        let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt();
        2.0 * area_vector([a, b, c]).length() > longest * self.rounding(face).max(THINNEST * longest)
    }

    /// Whether all instances have much the same size and shape.
    pub(super) fn instances_are_alike(&self) -> bool {
        self.metrics.len() == 1 || self.metrics.iter().all(|metric| metric.abs_diff_eq(DMat3::IDENTITY, ALIKE))
    }

    /// About the area of all instances together, each at its lightmap scale.
    pub(super) fn scaled_area(&self) -> f64 {
        self.faces.iter().map(|&face| self.area(face)).sum::<f64>() * self.instances.len() as f64
    }

    /// The area of all instances together, in square metres.
    pub(super) fn world_area(&self, scene: &Scene) -> f64 {
        let area_under = |linear: DMat3| -> f64 {
            self.faces.iter().map(|&face| area_vector(self.object_corners(face).map(|p| linear * p)).length()).sum()
        };
        let object_area = area_under(DMat3::IDENTITY);
        let areas = self.instances.iter().map(|&instance| {
            let linear = linear_part(&scene.instances[instance]);
            let metric = linear.transpose() * linear;
            let scale = metric.x_axis.x;
            let uniform = metric.abs_diff_eq(DMat3::IDENTITY * scale, 1e-4 * scale);
            if uniform { object_area * scale } else { area_under(linear) }
        });
        areas.sum()
    }

    /// `TEXCOORD_1` at the corners of every triangle, unless a primitive with triangles lacks it.
    pub(super) fn authored_uvs(&self) -> Option<Vec<[Vec2; 3]>> {
        let mut corners = Vec::new();
        for primitive in self.mesh.primitives.iter().filter(|primitive| !primitive.triangles.is_empty()) {
            let uvs = primitive.tex_coords.get(1).filter(|uvs| !uvs.is_empty())?;
            corners.extend(primitive.triangles.iter().map(|triangle| triangle.map(|vertex| uvs[vertex as usize])));
        }
        Some(corners)
    }
}

/// A triangle's normal, as long as its area.
pub(super) fn area_vector([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a) / 2.0
}

fn linear_part(instance: &Instance) -> DMat3 {
    Mat3::from_mat4(instance.world_from_object).as_dmat3()
}

/// The map into the instances' average shape, and each instance's metric over that shape.
fn average_shape<'a>(instances: impl Iterator<Item = (&'a Instance, f32)>) -> (DMat3, Vec<DMat3>) {
    let scaled =
        instances.map(|(instance, weight)| linear_part(instance) * f64::from(instance.lightmap_scale * weight));
    let metrics: Vec<_> = scaled.map(|linear| linear.transpose() * linear).collect();
    let mean = metrics.iter().sum::<DMat3>() / metrics.len() as f64;
    if mean == DMat3::ZERO {
        return (mean, metrics);
    }
    let shape_from_object = cholesky(mean);
    let object_from_shape = shape_from_object.inverse();
    (shape_from_object, metrics.iter().map(|&m| object_from_shape.transpose() * m * object_from_shape).collect())
}

/// The upper triangular `U` with `UᵀU = m`. An axis that is scaled to nothing keeps just enough length to invert.
fn cholesky(m: DMat3) -> DMat3 {
    let least = 1e-16 * (m.x_axis.x + m.y_axis.y + m.z_axis.z);
    let xx = m.x_axis.x.max(least).sqrt();
    let (xy, xz) = (m.y_axis.x / xx, m.z_axis.x / xx);
    let yy = (m.y_axis.y - xy * xy).max(least).sqrt();
    let yz = (m.z_axis.y - xy * xz) / yy;
    let zz = (m.z_axis.z - xz * xz - yz * yz).max(least).sqrt();
    DMat3::from_cols(DVec3::new(xx, 0.0, 0.0), DVec3::new(xy, yy, 0.0), DVec3::new(xz, yz, zz))
}
