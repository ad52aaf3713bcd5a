//! Scenes, environment maps and lightmap atlases for sgbake.

mod atlas;
mod environment;
mod lightmap;
mod material;
mod scene;

pub use atlas::{Atlas, MeshLayout, Placement, PrimitiveLayout};
pub use environment::Environment;
pub use lightmap::{Layer, LightmapSource};
pub use material::{AlphaMode, Image, Material, TextureRef, Wrap};
pub use scene::{Camera, Instance, Light, LightKind, Mesh, Primitive, Projection, Role, Scene, Source};
