//! The parts of a glTF document that a bake reads. Types are checked here; indices and ranges where they are used.

use std::collections::BTreeMap;

use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::error::{DataError, Result};

/// Errors give the path to the offending key.
pub(super) fn parse<T: DeserializeOwned>(json: &Value) -> Result<T> {
    serde_path_to_error::deserialize(json).map_err(|error| DataError(error.to_string()))
}

/// The materials alone, once they have been edited.
pub(super) fn parse_materials(json: &Value) -> Result<Vec<Material>> {
    json.get("materials").map_or(Ok(Vec::new()), parse)
}

/// Names an object in a message: `node 3 "Lamp"`.
pub(super) fn label(kind: &str, index: usize, name: &Option<String>) -> String {
    match name.as_deref() {
        None | Some("") => format!("{kind} {index}"),
        Some(name) => format!("{kind} {index} {name:?}"),
    }
}

/// The name of a node or, failing that, of what it holds.
pub(super) fn name_of<'a>(node: &'a Node, fallback: &'a Option<String>) -> &'a str {
    [&node.name, fallback].into_iter().flatten().find(|name| !name.is_empty()).map_or("", String::as_str)
}

impl Document {
    pub(super) fn object_name<'a>(&'a self, node: &'a Node) -> &'a str {
        name_of(node, node.mesh.and_then(|mesh| self.meshes.get(mesh)).map_or(&None, |mesh| &mesh.name))
    }

    pub(super) fn animation_targets(&self) -> impl Iterator<Item = &Target> {
        self.animations.iter().flat_map(|animation| &animation.channels).map(|channel| &channel.target)
    }
}

impl Target {
    /// The item of an array, such as `/nodes/`, into which `KHR_animation_pointer` points.
    pub(super) fn index_in(&self, array: &str) -> Option<usize> {
        self.extensions.pointer.pointer.strip_prefix(array)?.split('/').next()?.parse().ok()
    }
}

/// Declares JSON objects with camel-case keys, all of them optional.
macro_rules! objects {
    ($(struct $name:ident { $($(#[$($option:tt)*])? $field:ident: $type:ty),* $(,)? })*) => {$(
        #[derive(Debug, Default, Deserialize)]
        #[serde(default, rename_all = "camelCase", expecting = "an object", remote = "Self")]
        pub(super) struct $name { $($(#[$($option)*])? pub(super) $field: $type),* }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::deserialize($crate::gltf::schema::ObjectOnly(deserializer))
            }
        }
    )*};
}
pub(super) use objects;

/// Serde would also fill a struct from an array, which code that edits the JSON by key could not handle.
pub(super) struct ObjectOnly<D>(pub(super) D);

impl<'de, D: Deserializer<'de>> Deserializer<'de> for ObjectOnly<D> {
    type Error = D::Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_map(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

/// A value that the specification requires.
pub(super) fn required<T>(value: Option<T>, key: &str) -> Result<T> {
    value.ok_or_else(|| DataError(format!("{key:?} is missing")))
}

/// Accessor indices by attribute name.
pub(super) type Attributes = BTreeMap<String, usize>;

objects! {
    struct Document {
        scene: Option<usize>,
        scenes: Vec<Scene>,
        nodes: Vec<Node>,
        meshes: Vec<Mesh>,
        materials: Vec<Material>,
        textures: Vec<Texture>,
        samplers: Vec<Sampler>,
        images: Vec<Image>,
        cameras: Vec<Camera>,
        animations: Vec<Animation>,
        skins: Vec<Skin>,
        extensions: DocumentExtensions,
    }
    struct DocumentExtensions { #[serde(rename = "KHR_lights_punctual")] punctual: Lights }
    struct Scene { nodes: Vec<usize> }

    struct Node {
        name: Option<String>,
        children: Vec<usize>,
        matrix: Option<[f64; 16]>,
        translation: Option<[f64; 3]>,
        rotation: Option<[f64; 4]>,
        scale: Option<[f64; 3]>,
        mesh: Option<usize>,
        skin: Option<usize>,
        camera: Option<usize>,
        extensions: NodeExtensions,
        extras: Value,
    }
    struct NodeExtensions {
        #[serde(rename = "KHR_lights_punctual")] punctual: NodeLight,
        #[serde(rename = "KHR_node_visibility")] visibility: Visibility,
        #[serde(rename = "MSFT_lod")] lod: Lod,
    }
    struct Lod { ids: Vec<usize> }
    struct Skin { joints: Vec<usize>, inverse_bind_matrices: Option<usize> }
    struct NodeLight { light: Option<usize> }
    struct Visibility { visible: Option<bool> }

    struct Animation { channels: Vec<Channel> }
    struct Channel { target: Target }
    struct Target { node: Option<usize>, extensions: TargetExtensions }
    struct TargetExtensions { #[serde(rename = "KHR_animation_pointer")] pointer: Pointer }
    struct Pointer { pointer: String }

    struct Mesh { name: Option<String>, primitives: Vec<Primitive>, weights: Vec<f32>, extras: Value }
    struct Primitive {
        attributes: Attributes,
        indices: Option<usize>,
        material: Option<usize>,
        mode: Option<u32>,
        targets: Vec<Attributes>,
    }

    struct Lights { lights: Vec<Light> }
    struct Light {
        name: Option<String>,
        #[serde(rename = "type")] kind: String,
        color: Option<[f32; 3]>,
        intensity: Option<f32>,
        range: Option<f32>,
        spot: Spot,
        extras: Value,
    }
    struct Spot { inner_cone_angle: f32, outer_cone_angle: Option<f32> }
    struct Camera { name: Option<String>, perspective: Option<Perspective>, orthographic: Option<Orthographic> }
    struct Perspective { yfov: f32 }
    struct Orthographic { ymag: f32 }

    struct Material {
        name: Option<String>,
        pbr_metallic_roughness: MetallicRoughness,
        emissive_factor: [f32; 3],
        emissive_texture: Option<TextureInfo>,
        normal_texture: Option<TextureInfo>,
        alpha_mode: Option<String>,
        alpha_cutoff: Option<f32>,
        double_sided: bool,
        technique: Option<Value>,
        extensions: MaterialExtensions,
        extras: Value,
    }
    struct MetallicRoughness {
        base_color_factor: Option<[f32; 4]>,
        base_color_texture: Option<TextureInfo>,
        metallic_factor: Option<f32>,
        roughness_factor: Option<f32>,
        metallic_roughness_texture: Option<TextureInfo>,
    }
    struct MaterialExtensions {
        #[serde(rename = "KHR_materials_emissive_strength")] emissive: EmissiveStrength,
        #[serde(rename = "KHR_materials_ior")] ior: Ior,
        #[serde(rename = "KHR_materials_specular")] specular: Specular,
        #[serde(rename = "KHR_materials_transmission")] transmission: Transmission,
        #[serde(rename = "KHR_materials_unlit")] unlit: Option<Value>,
        #[serde(rename = "KHR_materials_pbrSpecularGlossiness")] specular_glossiness: Option<SpecularGlossiness>,
    }
    struct SpecularGlossiness {
        diffuse_factor: Option<[f32; 4]>,
        diffuse_texture: Option<TextureInfo>,
        specular_factor: Option<[f32; 3]>,
        glossiness_factor: Option<f32>,
        specular_glossiness_texture: Option<TextureInfo>,
    }
    struct EmissiveStrength { emissive_strength: Option<f32> }
    struct Ior { ior: Option<f32> }
    struct Specular {
        specular_factor: Option<f32>,
        specular_texture: Option<TextureInfo>,
        specular_color_factor: Option<[f32; 3]>,
        specular_color_texture: Option<TextureInfo>,
    }
    struct Transmission { transmission_factor: f32, transmission_texture: Option<TextureInfo> }

    struct TextureInfo { index: Option<usize>, tex_coord: usize, scale: Option<f32>, extensions: TextureInfoExtensions }
    struct TextureInfoExtensions { #[serde(rename = "KHR_texture_transform")] transform: TextureTransform }
    struct TextureTransform { offset: [f32; 2], rotation: f32, scale: Option<[f32; 2]>, tex_coord: Option<usize> }
    struct Texture { source: Option<usize>, sampler: Option<usize>, extensions: TextureExtensions }
    struct TextureExtensions {
        #[serde(rename = "EXT_texture_webp")] webp: TextureSource,
        #[serde(rename = "KHR_texture_basisu")] basis: TextureSource,
    }
    struct TextureSource { source: Option<usize> }
    struct Sampler { mag_filter: Option<u32>, wrap_s: Option<u32>, wrap_t: Option<u32> }
    struct Image { name: Option<String>, uri: Option<String>, buffer_view: Option<usize>, mime_type: Option<String> }

    struct BufferView {
        buffer: usize,
        byte_offset: usize,
        byte_length: Option<usize>,
        byte_stride: Option<usize>,
        extensions: BufferViewExtensions,
    }
    struct BufferViewExtensions {
        #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")] meshopt: Option<Meshopt>,
    }
    struct Meshopt {
        buffer: usize,
        byte_offset: usize,
        byte_length: Option<usize>,
        byte_stride: usize,
        count: usize,
        mode: String,
        filter: Option<String>,
    }
    struct Accessor {
        buffer_view: Option<usize>,
        byte_offset: usize,
        component_type: Option<u32>,
        normalized: bool,
        count: Option<usize>,
        #[serde(rename = "type")] shape: String,
        sparse: Option<Sparse>,
    }
    struct Sparse { count: usize, indices: SparseData, values: SparseData }
    struct SparseData { buffer_view: Option<usize>, byte_offset: usize, component_type: Option<u32> }
}
