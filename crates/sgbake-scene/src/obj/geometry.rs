//! OBJ polygons as glTF primitives.

use std::collections::HashMap;

use glam::{DVec3, Vec3};
use serde_json::{Value, json};

use super::model::{Corner, Face, Model};
use crate::error::Result;
use crate::gltf::Parts;
use crate::pixels::linear_from_srgb;
use crate::{AccessorData, ComponentType};

/// Where a vertex takes its normal from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Normal {
    Given(u32),
    SmoothingGroup(usize),
    /// The bits of the face's normal.
    Flat([u32; 3]),
    /// The whole primitive is flat, which glTF says by having no normals.
    Absent,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Vertex {
    position: u32,
    uv: Option<u32>,
    normal: Normal,
}

pub(super) struct Geometry<'a> {
    model: &'a Model,
    /// Sums of area vectors, by position and smoothing group.
    smooth_normals: HashMap<(u32, usize), DVec3>,
    /// The value of white: scanners write colours up to 255.
    white: f32,
}

impl<'a> Geometry<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let bytes = model.colors.iter().flatten().any(|color| color.max_element() >= 2.0);
        let mut geometry = Self { model, smooth_normals: HashMap::new(), white: if bytes { 255.0 } else { 1.0 } };
        for face in &model.faces {
            let Some(group) = face.state.smoothing else { continue };
            let area = geometry.area_vector(face);
            for corner in geometry.corners(face) {
                *geometry.smooth_normals.entry((corner.position, group)).or_default() += area;
            }
        }
        geometry
    }

    /// Adds the accessors of one primitive, and returns its JSON.
    pub(super) fn primitive(&self, faces: &[&Face], parts: &mut Parts) -> Result<Value> {
        let (vertices, indices) = self.weld(faces);
        let model = self.model;
        let mut attributes = json!({});
        let mut add = |name: &str, width: usize, value: &dyn Fn(&Vertex) -> Vec3| -> Result<()> {
            let values = vertices.iter().flat_map(|vertex| value(vertex).as_dvec3().to_array().into_iter().take(width));
            let data = AccessorData::from_stored(values.collect(), width, ComponentType::F32, false);
            attributes[name] = parts.add_attribute(&data)?.into();
            Ok(())
        };
        add("POSITION", 3, &|vertex| model.positions[vertex.position as usize])?;
        if vertices.iter().any(|vertex| vertex.normal != Normal::Absent) {
            add("NORMAL", 3, &|vertex| self.normal(vertex))?;
        }
        if vertices.iter().any(|vertex| vertex.uv.is_some()) {
            add("TEXCOORD_0", 2, &|vertex| vertex.uv.map_or(Vec3::ZERO, |uv| model.uvs[uv as usize].extend(0.0)))?;
        }
        let color = |vertex: &Vertex| model.colors[vertex.position as usize];
        if vertices.iter().any(|vertex| color(vertex).is_some()) {
            let linear = |color: Vec3| (color / self.white).clamp(Vec3::ZERO, Vec3::ONE).map(linear_from_srgb);
            add("COLOR_0", 3, &|vertex| color(vertex).map_or(Vec3::ONE, linear))?;
        }
        Ok(json!({ "attributes": attributes, "indices": parts.add_indices(&indices)? }))
    }

    /// The distinct vertices of some faces, and the indices of their triangles.
    fn weld(&self, faces: &[&Face]) -> (Vec<Vertex>, Vec<u32>) {
        let is_flat =
            |face: &&Face| face.state.smoothing.is_none() && self.corners(face).iter().all(|c| c.normal.is_none());
        let all_flat = faces.iter().all(is_flat);
        let (mut vertices, mut indices, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        for face in faces {
            let area = self.area_vector(face);
            let computed = match face.state.smoothing {
                _ if all_flat => Normal::Absent,
                Some(group) => Normal::SmoothingGroup(group),
                None => Normal::Flat(area.normalize_or(DVec3::Y).as_vec3().to_array().map(f32::to_bits)),
            };
            for corner in self.triangulate(face, area) {
                let Corner { position, uv, normal } = self.corners(face)[corner as usize];
                let normal = normal.filter(|&normal| self.model.normals[normal as usize].try_normalize().is_some());
                let vertex = Vertex { position, uv, normal: normal.map_or(computed, Normal::Given) };
                indices.push(*known.entry(vertex).or_insert_with(|| {
                    vertices.push(vertex);
                    vertices.len() as u32 - 1
                }));
            }
        }
        (vertices, indices)
    }

    fn normal(&self, vertex: &Vertex) -> Vec3 {
        match vertex.normal {
            Normal::Given(index) => self.model.normals[index as usize].normalize_or_zero(),
            Normal::SmoothingGroup(group) => {
                self.smooth_normals[&(vertex.position, group)].normalize_or(DVec3::Y).as_vec3()
            }
            Normal::Flat(bits) => bits.map(f32::from_bits).into(),
            Normal::Absent => Vec3::ZERO,
        }
    }

    fn corners(&self, face: &Face) -> &'a [Corner] {
        &self.model.corners[face.corners.clone()]
    }

    /// Relative to the first corner.
    fn points(&self, face: &Face) -> impl Iterator<Item = DVec3> + Clone {
        let position = |corner: &Corner| self.model.positions[corner.position as usize].as_dvec3();
        let origin = position(&self.corners(face)[0]);
        self.corners(face).iter().map(move |corner| position(corner) - origin)
    }

    /// Along the normal, and twice as long as the area.
    fn area_vector(&self, face: &Face) -> DVec3 {
        self.points(face).zip(self.points(face).skip(1)).map(|(a, b)| a.cross(b)).sum()
    }

    /// Three corner numbers for each triangle: a fan if that folds nowhere, else by ear clipping.
    fn triangulate(&self, face: &Face, area: DVec3) -> Vec<u32> {
        let edges = self.points(face).skip(1).zip(self.points(face).skip(2));
        let folds = edges.into_iter().any(|(a, b)| a.cross(b).dot(area) <= 0.0);
        let Some(normal) = area.try_normalize().filter(|_| folds) else {
            return (1..face.corners.len() as u32 - 1).flat_map(|corner| [0, corner, corner + 1]).collect();
        };
        let (u, v) = normal.any_orthonormal_pair();
        let points: Vec<DVec3> = self.points(face).collect();
        let mut corners: Vec<u32> = Vec::new();
        earcut::Earcut::new().earcut(points.iter().map(|point| [point.dot(u), point.dot(v)]), &[], &mut corners);
        for triangle in corners.as_chunks_mut::<3>().0 {
            let [a, b, c] = triangle.map(|corner| points[corner as usize]);
            if (b - a).cross(c - a).dot(normal) < 0.0 {
                triangle.swap(1, 2);
            }
        }
        corners
    }
}
