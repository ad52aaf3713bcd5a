//! Finds the triangles that are worth sampling as lights, and splits those whose texture shines unevenly.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use sgbake_scene::Scene;

use super::tree::LightBounds;
use crate::packing::{NONE, brightness};
use crate::world::lookup::Lookup;
use crate::world::triangle::{COARSE, Triangle};
use crate::world::{Flattened, Geometry};

/// In all. Beyond this, textures are looked up less densely than their pixels lie.
const MOST_TAPS: f64 = 9e6;
const MOST_HALVINGS: u32 = 11;
/// Beyond one for each triangle.
const MOST_PIECES: usize = 1 << 16;
/// A piece is split while its mean square is more than this many times its squared mean.
const UNEVENNESS: f32 = 2.0;
/// A piece that is dimmer than this share of white is never split: compression leaves such noise in black.
const DIM: f32 = 0.002;
/// Marks an entry of the table of pieces, as against a light.
const SPLIT: u32 = 1 << 31;

/// An emissive triangle, or a piece of one. Emission that is missed here still shines, since gather rays find it.
#[derive(Clone, Copy)]
pub(crate) struct Emitter {
    pub(super) triangle: u32,
    pub(super) piece: Piece,
    pub(super) bounds: LightBounds,
}

/// A triangle scaled by z, which may be negative, with its first corner at the barycentrics xy.
#[derive(Clone, Copy)]
pub(super) struct Piece(pub(super) Vec3);

impl Piece {
    const WHOLE: Self = Self(Vec3::Z);

    fn point(self, barycentrics: Vec2) -> Vec2 {
        self.0.truncate() + barycentrics * self.0.z
    }

    /// Those at its three corners, and the one between them.
    fn quarters(self) -> [Self; 4] {
        [(Vec2::ZERO, 0.5), (Vec2::X, 0.5), (Vec2::Y, 0.5), (Vec2::ONE, -0.5)]
            .map(|(corner, scale)| Self(self.point(0.5 * corner).extend(self.0.z * scale)))
    }

    /// Enters it in a triangle's tree, which `light_at` in `shaders/trace/lights.wesl` walks. Returns the new root.
    pub(super) fn insert(self, table: &mut Vec<[u32; 4]>, root: u32, light: u32) -> u32 {
        self.insert_below(Self::WHOLE, table, root, light)
    }

    fn insert_below(self, whole: Self, table: &mut Vec<[u32; 4]>, root: u32, light: u32) -> u32 {
        if whole.0.z.abs() <= self.0.z.abs() {
            return light;
        }
        let entry = if root == NONE { table.len() } else { (root & !SPLIT) as usize };
        table.resize(table.len().max(entry + 1), [NONE; 4]);
        let middle = (self.point(Vec2::splat(1.0 / 3.0)) - whole.0.truncate()) / whole.0.z;
        let quarter =
            [middle.element_sum() < 0.5, middle.x > 0.5, middle.y > 0.5].iter().position(|&is| is).unwrap_or(3);
        table[entry][quarter] = self.insert_below(whole.quarters()[quarter], table, table[entry][quarter], light);
        entry as u32 | SPLIT
    }
}

struct Glowing<'a> {
    index: u32,
    triangle: &'a Triangle,
    radiance: Vec3,
    is_double_sided: bool,
    texture: Option<Lookup<'a>>,
}

pub(crate) fn find_emitters(scene: &Scene, geometry: &Geometry, flattened: &Flattened<'_>) -> Vec<Emitter> {
    let glowing: Vec<_> = (flattened.sources().zip(&geometry.triangles).enumerate())
        .filter_map(|(index, (source, triangle))| {
            let material = &scene.materials[source.material()];
            (material.emission.max_element() > 0.0 && !triangle.has(COARSE)).then(|| Glowing {
                index: index as u32,
                triangle,
                radiance: material.emission,
                is_double_sided: material.double_sided,
                texture: material.emission_texture.map(|texture| Lookup::new(scene, texture, source)),
            })
        })
        .collect();
    let taps = |coarsening| glowing.iter().map(|it| 4_f64.powi(it.halvings(coarsening) as i32) - 1.0).sum::<f64>();
    let coarsening = (0..MOST_HALVINGS).find(|&coarsening| taps(coarsening) <= MOST_TAPS).unwrap_or(MOST_HALVINGS);
    let mut unevenness = UNEVENNESS;
    loop {
        let emitters: Vec<_> = glowing.par_iter().flat_map_iter(|it| it.emitters(coarsening, unevenness)).collect();
        if emitters.len() <= glowing.len() + MOST_PIECES {
            return emitters;
        }
        unevenness *= 4.0;
    }
}

impl Glowing<'_> {
    /// Until a piece is about a pixel wide.
    fn halvings(&self, coarsening: u32) -> u32 {
        let span = self.texture.as_ref().map_or(0.0, Lookup::span);
        ((span / 1.5).log2().ceil() as u32).min(MOST_HALVINGS).saturating_sub(coarsening)
    }

    fn emitters(&self, coarsening: u32, unevenness: f32) -> impl Iterator<Item = Emitter> {
        let mut pieces = Vec::new();
        self.split(Piece::WHOLE, self.halvings(coarsening), unevenness, &mut pieces);
        let emitter = |(piece, share): (Piece, f32)| {
            let [a, b, c] = match piece.0.z {
                1.0 => self.triangle.positions(),
                _ => [Vec2::ZERO, Vec2::X, Vec2::Y].map(|corner| self.triangle.point(piece.point(corner))),
            };
            let bounds = LightBounds {
                low: a.min(b).min(c),
                high: a.max(b).max(c),
                power: brightness(self.radiance) * share * 0.5 * self.triangle.cross().length() * piece.0.z.powi(2),
                axis: self.triangle.normal(),
                spread: if self.is_double_sided { std::f32::consts::PI } else { 0.0 },
                emission: std::f32::consts::FRAC_PI_2,
            };
            Emitter { triangle: self.index, piece, bounds }
        };
        pieces.into_iter().map(emitter).filter(|emitter| emitter.bounds.power > 0.0)
    }

    /// Adds the even pieces of a piece with their mean shares of the radiance. Returns its own mean and mean square.
    fn split(&self, piece: Piece, halvings: u32, unevenness: f32, pieces: &mut Vec<(Piece, f32)>) -> Vec2 {
        let first = pieces.len();
        let moments = match halvings {
            0 => {
                let share = self.share_at(piece.point(Vec2::splat(1.0 / 3.0)));
                Vec2::new(share, share * share)
            }
            _ => {
                piece
                    .quarters()
                    .into_iter()
                    .map(|part| self.split(part, halvings - 1, unevenness, pieces))
                    .sum::<Vec2>()
                    / 4.0
            }
        };
        if halvings == 0 || moments.y <= moments.x * (unevenness * moments.x).max(DIM) {
            pieces.truncate(first);
            pieces.extend((moments.x > 0.0).then_some((piece, moments.x)));
        }
        moments
    }

    /// Over 3×3 pixels, to take in all that bilinear filtering spreads. Squaring is close enough to sRGB for a weight.
    fn share_at(&self, barycentrics: Vec2) -> f32 {
        let Some(texture) = &self.texture else { return 1.0 };
        let squares = |[r, g, b, _]: [u8; 4]| Vec3::from([r, g, b].map(|value| f32::from(value).powi(2)));
        let sum: Vec3 = texture.around(barycentrics, 1).map(squares).sum();
        sum.dot(self.radiance) / (9.0 * 255.0 * 255.0 * self.radiance.element_sum())
    }
}
