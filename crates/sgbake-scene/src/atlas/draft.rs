//! A scene with its charts, while meshes may still be copied and split, and charts divided and scaled.

use glam::{DAffine3, DMat3, Vec2};
use rayon::prelude::*;

use super::chart::{Chart, Stretch};
use super::generate::{self, Unwrapping};
use super::subdivide::{Stroke, subdivide};
use super::surface::Surface;
use super::{Atlas, AtlasError, AtlasOptions};
use crate::mesh_edit::{Blend, MeshEdit};
use crate::{Mesh, Scene};

/// Copies of meshes may hold half as many triangles as the scene's own meshes, or this many.
const LEAST_SPARE_TRIANGLES: usize = 1 << 16;
/// The share of a page that charts are expected to cover.
const COVERAGE: f64 = 0.7;

pub(super) struct Draft<'a> {
    pub scene: &'a mut Scene,
    pub options: AtlasOptions,
    /// One for each of the scene's meshes.
    pub meshes: Vec<DraftMesh>,
    /// For each instance, a factor on its lightmap scale.
    weights: Vec<f32>,
    spare_triangles: usize,
}

#[derive(Clone)]
pub(super) struct DraftMesh {
    /// The lightmapped ones.
    pub instances: Vec<usize>,
    pub unwrapping: Unwrapping,
    edit: MeshEdit,
    /// Its instances have changed since its charts were sized for them.
    needs_refit: bool,
}

pub(super) fn triangle_count(mesh: &Mesh) -> usize {
    mesh.primitives.iter().map(|primitive| primitive.triangles.len()).sum()
}

impl<'a> Draft<'a> {
    /// `unwrapped` holds the index, the instances and the charts of each lightmapped mesh.
    pub(super) fn new(
        scene: &'a mut Scene,
        options: AtlasOptions,
        unwrapped: Vec<(usize, Vec<usize>, Unwrapping)>,
        may_copy: bool,
    ) -> Self {
        let unused = |(original, mesh): (usize, &Mesh)| DraftMesh {
            instances: Vec::new(),
            unwrapping: Unwrapping::default(),
            edit: MeshEdit { original, added: vec![Vec::new(); mesh.primitives.len()] },
            needs_refit: false,
        };
        let mut meshes: Vec<_> = scene.meshes.iter().enumerate().map(unused).collect();
        for (index, instances, unwrapping) in unwrapped {
            (meshes[index].instances, meshes[index].unwrapping) = (instances, unwrapping);
        }
        let spare = (scene.meshes.iter().map(triangle_count).sum::<usize>() / 2).max(LEAST_SPARE_TRIANGLES);
        let weights = vec![1.0; scene.instances.len()];
        Self { scene, options, meshes, weights, spare_triangles: if may_copy { spare } else { 0 } }
    }

    pub(super) fn charts_of(&self, instance: usize) -> &[Chart] {
        &self.meshes[self.scene.instances[instance].mesh].unwrapping.charts
    }

    pub(super) fn lightmapped(&self) -> Vec<usize> {
        self.meshes.iter().flat_map(|mesh| &mesh.instances).copied().collect()
    }

    /// The units of an instance's charts in a metre, before the charts' own scales.
    pub(super) fn scale_of(&self, instance: usize) -> f32 {
        self.scene.instances[instance].lightmap_scale * self.weights[instance]
    }

    /// The area of all instances' charts.
    pub(super) fn area(&self) -> f64 {
        let area = |mesh: &DraftMesh| mesh.unwrapping.charts.iter().map(|chart| chart.area).sum::<f64>();
        self.meshes.iter().map(|mesh| area(mesh) * mesh.instances.len() as f64).sum()
    }

    /// About how many texels a unit of a chart will get.
    pub(super) fn density(&self) -> f64 {
        let filling = || f64::from(self.options.page_size) * (COVERAGE / self.area().max(f64::MIN_POSITIVE)).sqrt();
        self.options.texel_size.map_or_else(filling, |size| 1.0 / f64::from(size))
    }

    /// Multiplies an instance's density. Call [`refit`](Self::refit) afterwards.
    pub(super) fn weigh(&mut self, instance: usize, weight: f32) {
        self.weights[instance] *= weight;
        self.meshes[self.scene.instances[instance].mesh].needs_refit |= weight != 1.0;
    }

    /// A mesh that only these instances of one mesh use: that mesh or, while there are triangles to spare, a copy.
    /// Call [`refit`](Self::refit) afterwards.
    pub(super) fn own_mesh(&mut self, instances: &[usize]) -> Option<usize> {
        let (shared, copy) = (self.scene.instances[instances[0]].mesh, self.meshes.len());
        if self.meshes[shared].instances.len() == instances.len() {
            return Some(shared);
        }
        self.spare_triangles = self.spare_triangles.checked_sub(triangle_count(&self.scene.meshes[shared]))?;
        instances.iter().for_each(|&instance| self.scene.instances[instance].mesh = copy);
        let original = &mut self.meshes[shared];
        original.instances.retain(|&instance| self.scene.instances[instance].mesh == shared);
        original.needs_refit = true;
        let mut own = DraftMesh { instances: instances.to_vec(), ..original.clone() };
        own.instances.sort_unstable();
        self.meshes.push(own);
        self.scene.meshes.push(self.scene.meshes[shared].clone());
        Some(copy)
    }

    /// Sizes charts anew for the instances that their meshes now have.
    pub(super) fn refit(&mut self) {
        let (scene, weights) = (&*self.scene, &self.weights);
        self.meshes.par_iter_mut().enumerate().filter(|(_, mesh)| mesh.needs_refit).for_each(|(index, mesh)| {
            let surface = Surface::new(scene, index, mesh.instances.clone(), weights);
            for chart in &mut mesh.unwrapping.charts {
                chart.stretch(Stretch::of_chart(&surface, chart).under(&DMat3::IDENTITY).as_vec2());
            }
            mesh.needs_refit = false;
        });
    }

    /// Splits a mesh's triangles, in the scene and in its charts. `placement` is that of one of its instances.
    pub(super) fn subdivide(&mut self, mesh: usize, placement: DAffine3, strokes: Vec<Stroke>) {
        let subdivision = subdivide(&mut self.scene.meshes[mesh], placement, strokes);
        let DraftMesh { unwrapping, edit, .. } = &mut self.meshes[mesh];
        edit.added.iter_mut().zip(&subdivision.added).for_each(|(all, new)| all.extend(new));
        for chart in unwrapping.loose_charts() {
            let former = std::mem::take(&mut chart.faces).into_iter().zip(std::mem::take(&mut chart.corners));
            for (face, corners) in former {
                let (first, parts) = subdivision.parts(face);
                let blended =
                    |part: &[Blend; 3]| part.map(|blend| Vec2::from(blend.of(|corner| corners[corner].to_array())));
                match parts {
                    Some(parts) => chart.corners.extend(parts.iter().map(blended)),
                    None => chart.corners.push(corners),
                }
                chart.faces.extend(first..first + parts.map_or(1, |parts| parts.len() as u32));
            }
        }
    }

    /// The atlas as the charts stand. Its texel size is that of the surfaces that keep their full density.
    pub(super) fn pack(&self) -> Result<Atlas, AtlasError> {
        let surfaces = Surface::weighted(self.scene, &self.weights)?;
        let unwrappings: Vec<_> = surfaces.iter().map(|surface| &self.meshes[surface.index].unwrapping).collect();
        let mut atlas = generate::atlas_of(self.scene, &surfaces, &unwrappings, &self.options)?;
        let unweighted = |mesh: &DraftMesh| {
            let weight: f64 = mesh.instances.iter().map(|&instance| f64::from(self.weights[instance]).powi(2)).sum();
            let area: f64 =
                mesh.unwrapping.charts.iter().map(|chart| chart.area / f64::from(chart.scale).powi(2)).sum();
            area * (mesh.instances.len() as f64).powi(2) / weight.max(f64::MIN_POSITIVE)
        };
        let whole: f64 = self.meshes.iter().map(unweighted).sum();
        if whole > 0.0 {
            atlas.texel_size *= (self.area() / whole).sqrt() as f32;
        }
        Ok(atlas)
    }

    pub(super) fn into_edits(self) -> Vec<MeshEdit> {
        self.meshes.into_iter().map(|mesh| mesh.edit).collect()
    }
}
