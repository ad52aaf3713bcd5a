//! A mesh's own `TEXCOORD_1`: whether it is fit for a lightmap, and its islands.

use glam::{DMat3, UVec2, Vec2};

use super::chart::{Chart, Stretch};
use super::disjoint_sets::DisjointSets;
use super::surface::Surface;
use super::vertices::Variants;
use super::{raster, unwrap};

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
        let (mut area, mut collapsed) = (0.0, 0.0);
        for &face in &surface.faces {
            let corners = uvs[face as usize];
            if corners.iter().any(|uv| (*uv - 0.5).abs().max_element() > 0.5 + OVERHANG) {
                return Err("leaves the unit square");
            }
            let face_area = surface.area(face);
            area += face_area;
            collapsed += if raster::area(corners) == 0.0 { face_area } else { 0.0 };
        }
        if collapsed > area / 2.0 {
            return Err("has no area");
        }
        Ok(Self { surface, uvs, collapsed: if area > 0.0 { collapsed / area } else { 0.0 } })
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
        use super::pack::{INSET, drawn_into};
        let (scale, offset) = drawn_into(size, INSET);
        let triangles = (0..).zip(islands).flat_map(|(island, faces)| {
            faces.iter().map(move |&face| (island, self.uvs[face as usize].map(|uv| uv * scale + offset)))
        });
        islands.len() < 2 || raster::shared_texels(triangles, raster::BILINEAR_REACH + INSET / 2.0, size) == 0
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
