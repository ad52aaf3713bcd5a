//! Lightmap UVs: where each instance's triangles lie on which page.

use glam::{Vec2, Vec3, Vec4};

/// The lightmap layout of a [`Scene`](crate::Scene).
#[derive(Clone, Debug, Default)]
pub struct Atlas {
    /// Edge of every page, in texels.
    pub page_size: u32,
    /// At least 1.
    pub page_count: u32,
    /// Mean edge of a texel, in metres.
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
