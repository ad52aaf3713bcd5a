//! Scenes, environment maps and lightmap atlases for sgbake.

mod atlas;
mod bounds;
mod bvh_query;
mod cache;
mod color_space;
mod connectivity;
mod environment;
mod error;
mod extras;
mod files;
mod gltf;
mod highlights;
mod ies;
mod images;
mod lightmap;
mod limits;
mod load;
mod luminaire;
mod marks;
mod material;
mod mesh_edit;
mod naming;
mod obj;
mod overrides;
mod pixels;
mod scene;
mod text;

pub use atlas::{
    Atlas, AtlasError, AtlasOptions, Layout, LayoutOptions, Leak, LeakCause, MeshLayout, Placement, PrimitiveLayout,
    UvMode,
};
pub use bounds::Bounds;
pub use cache::{Cache, Lists};
pub use environment::Environment;
pub use error::{DataError, LoadError};
pub use gltf::PACKED_EXPORT;
pub use gltf::{AccessorData, ComponentType, SpecularTextures};
pub use highlights::{Highlights, KeyLayer, KeyLight, ReflectionProbe, Reflections};
pub use ies::IesProfile;
pub use lightmap::{Layer, LightmapSource};
pub use load::LoadOptions;
pub use luminaire::{Area, Luminaire};
pub use marks::DetailLevel;
pub use material::{AlphaMode, Image, Material, TextureRef, Wrap};
pub use overrides::Overrides;
pub use scene::{Camera, Instance, Light, LightKind, Mesh, NamedNode, Primitive, Projection, Role, Scene, Source};
pub use text::{Text, decode_text, nearest_key};

// For sgbake's other crates, with no promise of stability.
#[doc(hidden)]
pub use {
    atlas::raster::texels_near,
    bvh_query::{cross_triangle, visit_leaves_along, visit_leaves_near},
    connectivity::DisjointSets,
    overrides::Reading,
};
