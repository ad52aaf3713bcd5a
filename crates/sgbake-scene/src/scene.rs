//! The checked, flattened scene that every other part works from.

use glam::{Mat4, Vec2, Vec3, Vec4};

use crate::{Image, Material};

/// A scene whose indices are all in range and whose numbers are all finite. Units are glTF's.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    /// In the order of the source document's meshes.
    pub meshes: Vec<Mesh>,
    /// Every placement of triangles in the default scene. Each has its own node and an invertible transform.
    pub instances: Vec<Instance>,
    /// In the order of the source document's materials.
    pub materials: Vec<Material>,
    /// The images that the materials use.
    pub images: Vec<Image>,
    /// Punctual lights, in world space.
    pub lights: Vec<Light>,
    /// The file's own cameras, in world space.
    pub cameras: Vec<Camera>,
    /// Every node of the default scene that has a name, parents before their children.
    pub named_nodes: Vec<NamedNode>,
    /// What was skipped or repaired while loading, for the user.
    pub warnings: Vec<String>,
    /// The document as read, for writing it back out. `None` for a scene built in code.
    pub source: Option<Source>,
}

/// A self-contained, uncompressed glTF document: one buffer, with every image inside it.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// The document, unknown keys included.
    pub json: serde_json::Value,
    /// Its only buffer.
    pub buffer: Vec<u8>,
}

/// Triangles in object space.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    /// Empty if the file gives none.
    pub name: String,
    /// The mesh's triangle primitives; points and lines are left out.
    pub primitives: Vec<Primitive>,
}

/// An indexed triangle list with one material. Each attribute is empty or has one value per position.
#[derive(Clone, Debug, Default)]
pub struct Primitive {
    /// Index among the source mesh's primitives.
    pub source_index: usize,
    /// Index into [`Scene::materials`].
    pub material: usize,
    /// Counter-clockwise from the front. Triangles without area are allowed.
    pub triangles: Vec<[u32; 3]>,
    /// Vertex positions.
    pub positions: Vec<Vec3>,
    /// Unit normals. Empty means flat shading.
    pub normals: Vec<Vec3>,
    /// glTF's `TANGENT`, for normal maps.
    pub tangents: Vec<Vec4>,
    /// `TEXCOORD_0`, `TEXCOORD_1` and so on. A set that the file skips is all zeros.
    pub tex_coords: Vec<Vec<Vec2>>,
    /// Linear RGBA that multiplies the base colour.
    pub colors: Vec<Vec4>,
}

/// A mesh placed in the world.
#[derive(Clone, Debug)]
pub struct Instance {
    /// Index of the source document's node.
    pub node: usize,
    /// The node's name; empty if the file gives none.
    pub name: String,
    /// Index into [`Scene::meshes`].
    pub mesh: usize,
    /// A negative determinant reverses the triangles' winding.
    pub world_from_object: Mat4,
    /// What the bake does with it.
    pub role: Role,
    /// Multiplies the number of texels per metre.
    pub lightmap_scale: f32,
}

/// A place that the scene marks with a name.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedNode {
    /// Not empty, but perhaps not unique.
    pub name: String,
    /// The node's origin, in world space.
    pub position: Vec3,
}

/// The part that an instance plays in a bake.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// Gets a lightmap, blocks light and reflects it.
    #[default]
    Lightmapped,
    /// Blocks and reflects light, but gets no lightmap.
    Occluder,
    /// Skinned or animated, so left out of the bake.
    Moving,
    /// Left out of the bake at the user's wish, or as a collision mesh.
    Ignored,
}

/// A `KHR_lights_punctual` light.
#[derive(Clone, Debug, PartialEq)]
pub struct Light {
    /// The name of its node or, failing that, of the light.
    pub name: String,
    /// Directional, point or spot.
    pub kind: LightKind,
    /// Colour times intensity: lux for a directional light, candela otherwise.
    pub intensity: Vec3,
    /// Unused by directional lights.
    pub position: Vec3,
    /// The unit direction in which the light travels. Unused by point lights.
    pub direction: Vec3,
    /// Distance at which a point or spot light has faded to nothing.
    pub range: Option<f32>,
    /// Softens shadows: metres for a point or spot light, a half-angle in radians for a directional one.
    pub radius: f32,
}

/// The shape of a light's emission.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LightKind {
    /// Infinitely far away.
    Directional,
    /// The same in all directions.
    Point,
    /// A cone.
    Spot {
        /// Half-angle of full intensity, in radians.
        inner_angle: f32,
        /// Half-angle at which the light ends, in radians.
        outer_angle: f32,
    },
}

impl LightKind {
    /// The light falls off from its axis as saturate(cos θ · scale + offset)².
    pub fn cone_scale_and_offset(self) -> [f32; 2] {
        let Self::Spot { inner_angle, outer_angle } = self else { return [0.0, 1.0] };
        let scale = (inner_angle.cos() - outer_angle.cos()).max(1e-5).recip();
        [scale, -outer_angle.cos() * scale]
    }
}

/// A camera that looks down its own −Z.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    /// The name of its node or, failing that, of the camera.
    pub name: String,
    /// Where it stands.
    pub world_from_camera: Mat4,
    /// Its lens.
    pub projection: Projection,
}

/// How a camera maps the world to its picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Projection {
    /// Through a pinhole.
    Perspective {
        /// Vertical field of view, in radians.
        y_fov: f32,
    },
    /// Along parallel rays.
    Orthographic {
        /// Half the picture's height, in metres.
        half_height: f32,
    },
}
