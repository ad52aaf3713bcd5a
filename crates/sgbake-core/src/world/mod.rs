//! The scene's geometry and materials on the device. Lights can change without touching any of this.

mod acceleration;
mod bvh;
mod geometry;
pub(crate) mod gloss;
pub(crate) mod lookup;
pub(crate) mod materials;
pub(crate) mod sheets;
pub(crate) mod triangle;

pub(crate) use bvh::{Crossing, Segment};
pub(crate) use geometry::{Flattened, Geometry, flatten};
use rayon::prelude::*;
use sgbake_scene::{AlphaMode, Scene};
use sgbake_shaders::Constants;

use crate::error::Result;
use crate::gpu::{Gpu, Table, encode};
use acceleration::Acceleration;
use materials::{Textures, UvSets, pack_materials};
use triangle::{Corner, DETAILED, MATERIAL_BITS, SMOOTH, TRANSLUCENT};

pub(crate) struct Surfaces {
    pub(crate) acceleration: Acceleration,
    /// Filled last, when preparing needs least memory.
    pub(crate) corners: Table,
    pub(crate) attributes: Table,
    pub(crate) pixels: Table,
    pub(crate) details: Table,
    /// Every flag that some triangle has.
    pub(crate) flags: u32,
    pub(crate) materials: Table,
    /// Switches off the code that this scene does not need.
    pub(crate) constants: Constants,
}

impl Surfaces {
    pub(crate) fn upload(
        gpu: &Gpu,
        scene: &Scene,
        geometry: &Geometry,
        flattened: &Flattened<'_>,
        uses_ray_queries: bool,
    ) -> Result<Self> {
        let acceleration = Acceleration::new(gpu, geometry, uses_ray_queries)?;
        let textures = Textures::of(scene)?;
        let uv_sets: Vec<UvSets> =
            scene.materials.iter().zip(&textures.slots).map(UvSets::of).collect::<Result<_>>()?;
        let mut used = vec![false; scene.materials.len()];
        let mut flags = 0;
        for triangle in &geometry.triangles {
            used[(triangle.flags & MATERIAL_BITS) as usize] = true;
            flags |= triangle.flags;
        }
        let textured: [bool; 7] = std::array::from_fn(|slot| {
            textures.slots.iter().zip(&used).any(|(slots, &used)| used && slots[slot].is_some())
        });
        let used = || scene.materials.iter().zip(&used).filter(|(_, used)| **used).map(|(material, _)| material);
        let colored =
            scene.meshes.iter().flat_map(|mesh| &mesh.primitives).any(|primitive| !primitive.colors.is_empty());

        let constants = (acceleration.constants.clone())
            .with("TILED_TABLES", gpu.tiles_tables)
            .with("SMOOTH_NORMALS", flags & SMOOTH != 0)
            .with("TRANSLUCENT", flags & TRANSLUCENT != 0)
            .with("CUT_OUTS", used().any(|material| material.alpha_mode != AlphaMode::Opaque))
            .with("TINTED_SHADOWS", used().any(|material| material.transmission > 0.0))
            .with("GLOSSY", used().any(|material| material.specular > 0.0 || material.metallic > 0.0))
            .with("VERTEX_COLORS", colored)
            .with("BASE_COLOR_TEXTURES", textured[0])
            .with("METALLIC_ROUGHNESS_TEXTURES", textured[1])
            .with("EMISSION_TEXTURES", textured[2])
            .with("NORMAL_TEXTURES", textured[3])
            .with("TRANSMISSION_TEXTURES", textured[4])
            .with("SPECULAR_TEXTURES", textured[5] || textured[6]);

        let attributes: Vec<_> = match colored || textured.contains(&true) {
            true => flattened.sources().map(|source| source.attributes(uv_sets[source.material()])).collect(),
            false => Vec::new(),
        };
        let details: Vec<_> = match flags & DETAILED {
            0 => Vec::new(),
            _ => flattened.sources().map(|source| source.detail_word()).collect(),
        };
        let (materials, pixels) = pack_materials(scene, &textures, &uv_sets);
        Ok(Self {
            acceleration,
            corners: gpu.empty_traced_table("corners", geometry.triangles.len() * size_of::<[Corner; 3]>()),
            attributes: gpu.table("attributes", &attributes)?,
            pixels: gpu.table("pixels", &pixels)?,
            details: gpu.table("levels of detail", &details)?,
            flags,
            materials: gpu.table("materials", &encode(&materials))?,
            constants,
        })
    }
}
