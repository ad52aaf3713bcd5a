//! A mesh's own `TEXCOORD_1`: whether it is fit for a lightmap, and its islands.

use glam::{DMat3, UVec2, Vec2};

use super::chart::{Chart, Stretch, derivatives};
use super::pack::{INSET, drawn_into};
use super::surface::{Surface, area_vector};
use super::vertices::Variants;
use super::{raster, unwrap};
use crate::connectivity::DisjointSets;

/// How far rounding may have pushed a UV out of the unit square.
const OVERHANG: f32 = 1e-3;
/// The share of an area that may overlap, or have no room, in UVs that still count as sound.
pub(super) const NEGLIGIBLE: f64 = 1e-3;

/// UVs that lie in the unit square and give most of the mesh an area.
pub(super) struct Authored<'a> {
    surface: &'a Surface<'a>,
    /// The corners of every triangle.
    pub uvs: Vec<[Vec2; 3]>,
    /// The share of the mesh's area whose UVs have none.
    pub collapsed: f64,
}

impl<'a> Authored<'a> {
    /// The error completes the sentence "its TEXCOORD_1 …".
    pub(super) fn read(surface: &'a Surface<'a>) -> Result<Self, &'static str> {
        let uvs = surface.authored_uvs().ok_or("is missing")?;
        let is_outside = |uv: &Vec2| (*uv - 0.5).abs().max_element() > 0.5 + OVERHANG;
        if surface.faces.iter().any(|&face| uvs[face as usize].iter().any(is_outside)) {
            return Err("leaves the unit square");
        }
        let collapsed = surface.faces.iter().filter(|&&face| raster::area(uvs[face as usize]) == 0.0);
        let mut collapsed: f64 = collapsed.map(|&face| surface.area(face)).sum();
        if collapsed > 0.0 {
            collapsed /= surface.faces.iter().map(|&face| surface.area(face)).sum::<f64>();
        }
        if collapsed > 0.5 { Err("has no area") } else { Ok(Self { surface, uvs, collapsed }) }
    }

    /// As [`Self::read`], for UVs that would make a valid atlas if the mesh were alone.
    pub(super) fn read_sound(surface: &'a Surface<'a>) -> Result<Self, &'static str> {
        let authored = Self::read(surface)?;
        let resolution = (32 * surface.faces.len().isqrt() as u32).clamp(64, 1024);
        if authored.collapsed > NEGLIGIBLE {
            Err("leaves some triangles without area")
        } else if raster::overlapping_share(authored.triangles(), resolution) > NEGLIGIBLE {
            Err("overlaps itself")
        } else {
            Ok(authored)
        }
    }

    /// The UVs of the triangles that have an area on the mesh.
    pub(super) fn triangles(&self) -> impl Iterator<Item = [Vec2; 3]> {
        self.surface.faces.iter().map(|&face| self.uvs[face as usize])
    }

    /// The faces of each island: those joined by corners that agree in position and UV.
    pub(super) fn islands(&self) -> Vec<Vec<u32>> {
        let faces = &self.surface.faces;
        let mut sets = DisjointSets::new(faces.len());
        let mut variants = Variants::new(self.surface.positions.len());
        let mut first_users = Vec::new();
        for (slot, &face) in (0..).zip(faces) {
            for (vertex, uv) in self.surface.welded_corners(face).into_iter().zip(self.uvs[face as usize]) {
                match first_users.get(variants.number(vertex, uv, Vec2::eq) as usize) {
                    Some(&user) => sets.join(user, slot),
                    None => first_users.push(slot),
                }
            }
        }
        let mut islands = sets.into_sets();
        islands.iter_mut().flatten().for_each(|slot| *slot = faces[*slot as usize]);
        islands
    }

    /// Whether filtering keeps `islands` apart when the unit square is drawn into an image of `size`.
    pub(super) fn has_gutters(&self, islands: &[Vec<u32>], size: UVec2) -> bool {
        let (scale, offset) = drawn_into(size, INSET);
        let triangles = (0..).zip(islands).flat_map(|(island, faces)| {
            faces.iter().map(move |&face| (island, self.uvs[face as usize].map(|uv| uv * scale + offset)))
        });
        let reach = raster::BILINEAR_REACH + INSET / 2.0;
        islands.len() < 2 || raster::contested_texels(triangles, reach, size, |a, b, _| a != b) == 0
    }

    /// Whether two faces put `uv` at the same place of the surface, give or take a step of `texel` in UV. Faces of
    /// one chart do so across a T-junction, where they have no vertex in common.
    pub(super) fn continue_each_other(&self, faces: [u32; 2], uv: Vec2, texel: f64) -> bool {
        let extended = faces.map(|face| {
            let (corners, uvs) = (self.surface.corners(face), self.uvs[face as usize]);
            let ([along_u, along_v], step) = (derivatives(corners, uvs)?, (uv - uvs[0]).as_dvec2());
            let point = corners[0] + along_u * step.x + along_v * step.y;
            Some((point, area_vector(corners).normalize(), along_u.length().min(along_v.length())))
        });
        let [Some((a, a_normal, length)), Some((b, b_normal, _))] = extended else { return true };
        a.distance(b) < texel * length && a_normal.dot(b_normal) > 0.5
    }

    /// The islands at their true size. Faces that have no room in them are unwrapped afresh.
    pub(super) fn charts(&self, islands: &[Vec<u32>]) -> Vec<Chart> {
        let (mut charts, mut homeless) = (Vec::new(), Vec::new());
        for island in islands {
            let (faces, collapsed): (Vec<u32>, Vec<u32>) =
                island.iter().partition(|&&face| raster::area(self.uvs[face as usize]) > 0.0);
            homeless.extend(collapsed);
            if faces.is_empty() {
                continue;
            }
            let uvs: Vec<_> = faces.iter().map(|&face| self.uvs[face as usize]).collect();
            let lengths = Stretch::new(self.surface, &faces, &uvs).under(&DMat3::IDENTITY);
            let area: f64 = faces.iter().map(|&face| self.surface.area(face)).sum();
            let uv_area: f64 = uvs.iter().map(|&uvs| raster::area(uvs)).sum();
            let scale = lengths * (area / uv_area / lengths.element_product()).sqrt();
            let corners: Vec<_> = uvs.iter().map(|uvs| uvs.map(|uv| uv.as_dvec2() * scale)).collect();
            if scale.is_finite() && !unwrap::overlaps_itself(&corners, 4.0 * f64::from(f32::EPSILON) * scale.length()) {
                charts.push(Chart::new(faces, &corners));
            } else {
                homeless.extend(faces);
            }
        }
        charts.extend(unwrap::charts(self.surface, &homeless));
        charts
    }
}
