//! Which of a mesh's triangles block light, and how those hang together.

use glam::{Mat4, Vec3};
use rayon::prelude::*;

use crate::connectivity::{DisjointSets, weld};
use crate::{AlphaMode, Mesh, Primitive, Scene};

/// What a triangle does to light.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cover {
    Opaque {
        shell: u32,
    },
    Translucent,
    /// A cut-out that is seen from both sides.
    Foliage,
}

/// Opaque triangles that are joined by their vertices.
#[derive(Clone, Copy)]
pub(super) struct Shell {
    pub is_closed: bool,
    /// It is closed, and faces outwards.
    pub is_solid: bool,
    /// The diagonal of its box.
    pub size: Vec3,
}

impl Shell {
    pub(super) fn placed(self, world_from_object: Mat4) -> Self {
        Self { size: world_from_object.transform_vector3(self.size), ..self }
    }
}

pub(super) struct MeshShells {
    /// One for each triangle.
    pub covers: Vec<Cover>,
    pub shells: Vec<Shell>,
}

/// Sums over a shell's triangles.
#[derive(Clone, Copy)]
struct Tally {
    /// A hash to which each edge adds what its reverse takes away.
    border: u64,
    volume: f64,
    low: Vec3,
    high: Vec3,
}

impl MeshShells {
    /// One for each of the scene's meshes.
    pub(super) fn all(scene: &Scene) -> Vec<Self> {
        let least_alphas: Vec<u8> = (scene.images.par_iter())
            .map(|image| image.pixels.iter().map(|pixel| pixel[3]).min().unwrap_or(u8::MAX))
            .collect();
        scene
            .meshes
            .par_iter()
            .map(|mesh| Self::new(mesh, |primitive| cover(scene, primitive, &least_alphas)))
            .collect()
    }

    fn new(mesh: &Mesh, cover: impl Fn(&Primitive) -> Cover) -> Self {
        let positions: Vec<Vec3> = mesh.primitives.iter().flat_map(|primitive| &primitive.positions).copied().collect();
        let (welded, mut first) = (weld(&positions), 0);
        let (mut covers, mut triangles) = (Vec::new(), Vec::new());
        for primitive in &mesh.primitives {
            triangles.extend(primitive.triangles.iter().map(|corners| corners.map(|v| welded[first + v as usize])));
            covers.resize(triangles.len(), cover(primitive));
            first += primitive.positions.len();
        }
        let mut sets = DisjointSets::new(positions.len());
        for (_, &[a, b, c]) in covers.iter().zip(&triangles).filter(|(cover, _)| matches!(cover, Cover::Opaque { .. }))
        {
            sets.join(a, b);
            sets.join(a, c);
        }

        let (mut tallies, mut shell_of_root) = (Vec::new(), vec![None; positions.len()]);
        for (cover, &[a, b, c]) in covers.iter_mut().zip(&triangles) {
            let Cover::Opaque { shell } = cover else { continue };
            let root = sets.root(a) as usize;
            let apex = positions[root];
            *shell = *shell_of_root[root].get_or_insert_with(|| {
                tallies.push(Tally { border: 0, volume: 0.0, low: apex, high: apex });
                tallies.len() as u32 - 1
            });
            let tally = &mut tallies[*shell as usize];
            for (from, to) in [(a, b), (b, c), (c, a)] {
                tally.border = tally.border.wrapping_add(edge_hash(from, to)).wrapping_sub(edge_hash(to, from));
                (tally.low, tally.high) =
                    (tally.low.min(positions[to as usize]), tally.high.max(positions[to as usize]));
            }
            let [a, b, c] = [a, b, c].map(|vertex| (positions[vertex as usize] - apex).as_dvec3());
            tally.volume += a.dot(b.cross(c)) / 6.0;
        }
        let shell = |&Tally { border, volume, low, high }: &Tally| {
            // A sheet with a face on each side is closed too, but has only rounding for a volume.
            let has_volume = volume > 1e-9 * f64::from(low.distance(high)).powi(3);
            Shell { is_closed: border == 0, is_solid: border == 0 && has_volume, size: high - low }
        };
        Self { covers, shells: tallies.iter().map(shell).collect() }
    }
}

fn edge_hash(from: u32, to: u32) -> u64 {
    let mix = |word: u64| (word ^ word >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(u64::from(from) << 32 | u64::from(to))))
}

/// A material that is marked as a mask or a blend is opaque all the same if its alpha is high everywhere.
fn cover(scene: &Scene, primitive: &Primitive, least_alphas: &[u8]) -> Cover {
    let opaque = Cover::Opaque { shell: 0 };
    let Some(material) = scene.materials.get(primitive.material) else { return opaque };
    let least_alpha = || {
        let of_texture = material.base_color_texture.and_then(|texture| least_alphas.get(texture.image));
        let of_vertices = primitive.colors.iter().map(|color| color.w).fold(1.0, f32::min);
        material.base_color.w * of_vertices * of_texture.map_or(1.0, |&alpha| f32::from(alpha) / 255.0)
    };
    match material.alpha_mode {
        _ if material.transmission > 0.0 => Cover::Translucent,
        AlphaMode::Mask(cutoff) if least_alpha() < cutoff && material.double_sided => Cover::Foliage,
        AlphaMode::Mask(cutoff) if least_alpha() < cutoff => Cover::Translucent,
        AlphaMode::Blend if least_alpha() < 0.99 => Cover::Translucent,
        _ => opaque,
    }
}
