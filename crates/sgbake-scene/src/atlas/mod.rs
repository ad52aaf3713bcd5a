//! Lightmap UVs: where each instance's triangles lie on which page.

mod authored;
mod chart;
mod cutting;
mod density;
mod draft;
mod generate;
mod keep;
mod layout;
mod leak;
mod options;
mod pack;
pub(crate) mod raster;
mod regions;
mod sizes;
mod stored;
mod subdivide;
mod surface;
mod unwrap;
mod vertices;
mod world;

use glam::{Vec2, Vec3, Vec4};
use rayon::prelude::*;

pub use layout::LayoutOptions;
pub use leak::{Layout, Leak, LeakCause};
pub use options::{AtlasError, AtlasOptions, UvMode};

use crate::Scene;
use surface::Surface;

/// The lightmap layout of a [`Scene`].
#[derive(Clone, Debug, Default)]
pub struct Atlas {
    /// Edge of every page, in texels: the size asked for, unless one mesh has more charts than such a page can hold.
    pub page_size: u32,
    /// At least 1.
    pub page_count: u32,
    /// Mean edge of a texel, in metres, apart from the larger ones that open ground and buried faces may get.
    pub texel_size: f32,
    /// One per mesh of the scene; `None` where no lightmapped instance uses the mesh.
    pub meshes: Vec<Option<MeshLayout>>,
    /// One per instance of the scene; `None` where the instance has no lightmap.
    pub placements: Vec<Option<Placement>>,
    /// One line for the user on where the UVs came from and how well they fill the pages.
    pub summary: String,
    /// What the user should know or repair.
    pub warnings: Vec<String>,
}

/// A mesh's lightmap UVs, shared by all its instances.
#[derive(Clone, Debug, Default)]
pub struct MeshLayout {
    /// One per primitive of the mesh.
    pub primitives: Vec<PrimitiveLayout>,
}

/// A primitive with its vertices split along chart borders.
#[derive(Clone, Debug, Default)]
pub struct PrimitiveLayout {
    /// The primitive's triangles, in their order and with their corners' order, over the split vertices.
    pub triangles: Vec<[u32; 3]>,
    /// For each split vertex, the primitive's vertex that it copies.
    pub source_vertices: Vec<u32>,
    /// `TEXCOORD_1` of each split vertex.
    pub uvs: Vec<Vec2>,
    /// The unit normal of each split vertex, in object space: the face's own where the primitive has none.
    pub normals: Vec<Vec3>,
    /// `_LIGHTMAP_TANGENT` of each split vertex: a unit tangent in object space, and the bitangent's sign.
    pub tangents: Vec<Vec4>,
}

/// An instance's rectangle: atlas uv is `TEXCOORD_1 * scale + offset`, with v = 0 in the top row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// Which page.
    pub page: u32,
    /// Size of the rectangle, as a share of the page.
    pub scale: Vec2,
    /// Its top-left corner, as a share of the page.
    pub offset: Vec2,
}

impl Placement {
    /// For UVs that address the page directly.
    fn whole_page(page: u32) -> Self {
        Self { page, scale: Vec2::ONE, offset: Vec2::ZERO }
    }
}

impl Atlas {
    /// Keeps, repacks or generates the lightmap UVs of every [`Role::Lightmapped`](crate::Role) instance.
    ///
    /// The result does not depend on the number of threads. Each mesh is laid out by itself, at one density, and stays
    /// as it is; [`Layout::build`] also looks at what stands around it.
    pub fn build(scene: &Scene, options: &AtlasOptions) -> Result<Self, AtlasError> {
        options.check()?;
        let surfaces = Surface::all(scene)?;
        Self::kept(scene, &surfaces, options)?.map_or_else(|| generate::atlas(scene, &surfaces, options), Ok)
    }

    /// The scene's own atlas, if it is to be kept.
    fn kept(scene: &Scene, surfaces: &[Surface], options: &AtlasOptions) -> Result<Option<Self>, AtlasError> {
        match options.uv {
            UvMode::Keep => keep::always(scene, surfaces, options).map(Some),
            UvMode::Auto => Ok(keep::if_valid(scene, surfaces, options)),
            UvMode::Generate => Ok(None),
        }
    }

    /// Splits the vertices and measures the texel size. Also returns the share of the pages that triangles cover.
    fn assemble(scene: &Scene, surfaces: &[Surface], mappings: &[Mapping], page_size: u32) -> (Self, f64) {
        let layouts: Vec<_> = (surfaces.par_iter().zip(mappings))
            .map(|(surface, mapping)| {
                let uv_area =
                    || surface.faces.iter().map(|&face| raster::area(mapping.uvs[face as usize])).sum::<f64>();
                rayon::join(|| vertices::split(surface, &mapping.uvs), || (uv_area(), surface.world_area(scene)))
            })
            .collect();
        let mut atlas = Self {
            page_size,
            page_count: 1,
            meshes: vec![None; scene.meshes.len()],
            placements: vec![None; scene.instances.len()],
            ..Self::default()
        };
        let (mut covered, mut world_area) = (0.0, 0.0);
        for ((surface, mapping), (layout, (uv_area, area))) in surfaces.iter().zip(mappings).zip(layouts) {
            atlas.meshes[surface.index] = Some(layout);
            world_area += area;
            for (&instance, &placement) in surface.instances.iter().zip(&mapping.placements) {
                atlas.placements[instance] = Some(placement);
                atlas.page_count = atlas.page_count.max(placement.page + 1);
                covered += uv_area * f64::from(placement.scale.element_product());
            }
        }
        atlas.texel_size = if covered > 0.0 { (world_area / covered).sqrt() as f32 / page_size as f32 } else { 1.0 };
        let coverage = covered / f64::from(atlas.page_count);
        (atlas, coverage)
    }
}

/// A mesh's place in the atlas, before its vertices are split.
struct Mapping {
    /// `TEXCOORD_1` at the corners of each of the [`Surface`]'s triangles.
    uvs: Vec<[Vec2; 3]>,
    /// One per instance of the surface.
    placements: Vec<Placement>,
}

/// "1 chart", "2 charts".
fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// The first few of `names`, for a message.
fn listed(names: &[String]) -> String {
    const SHOWN: usize = 3;
    match names.len().checked_sub(SHOWN) {
        Some(more @ 1..) => format!("{} and {more} more", names[..SHOWN].join(", ")),
        _ => names.join(", "),
    }
}
