//! Metallic-roughness materials and their textures.

use glam::{Affine2, Vec3, Vec4};

/// A glTF material. Colours are linear; each texture multiplies its factor.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    /// Empty if the file gives none.
    pub name: String,
    /// RGB and alpha.
    pub base_color: Vec4,
    /// sRGB colour, linear alpha.
    pub base_color_texture: Option<TextureRef>,
    /// 0 is a dielectric, 1 a metal.
    pub metallic: f32,
    /// Perceptual roughness; GGX's α is its square.
    pub roughness: f32,
    /// Roughness in green, metalness in blue.
    pub metallic_roughness_texture: Option<TextureRef>,
    /// Emitted radiance, with `KHR_materials_emissive_strength` applied.
    pub emission: Vec3,
    /// sRGB colour.
    pub emission_texture: Option<TextureRef>,
    /// Tangent-space normals.
    pub normal_texture: Option<TextureRef>,
    /// Scales the normal texture's x and y.
    pub normal_scale: f32,
    /// `KHR_materials_specular`'s weight of the dielectric reflection. At 0 a dielectric is Lambertian.
    pub specular: f32,
    /// The dielectric's reflectance at normal incidence, from its index of refraction and specular colour.
    pub dielectric_f0: Vec3,
    /// `KHR_materials_transmission`'s share of light that passes through, tinted by the base colour.
    pub transmission: f32,
    /// Transmission in red.
    pub transmission_texture: Option<TextureRef>,
    /// How alpha is read.
    pub alpha_mode: AlphaMode,
    /// Whether the back emits too. Both sides always block and reflect light.
    pub double_sided: bool,
}

impl Default for Material {
    /// glTF's default material: a rough white metal.
    fn default() -> Self {
        Self {
            name: String::new(),
            base_color: Vec4::ONE,
            base_color_texture: None,
            metallic: 1.0,
            roughness: 1.0,
            metallic_roughness_texture: None,
            emission: Vec3::ZERO,
            emission_texture: None,
            normal_texture: None,
            normal_scale: 1.0,
            specular: 1.0,
            dielectric_f0: Vec3::splat(0.04),
            transmission: 0.0,
            transmission_texture: None,
            alpha_mode: AlphaMode::Opaque,
            double_sided: false,
        }
    }
}

impl Material {
    /// An exactly Lambertian material.
    pub fn lambertian(albedo: Vec3) -> Self {
        Self { base_color: albedo.extend(1.0), metallic: 0.0, specular: 0.0, ..Self::default() }
    }
}

/// How a material's alpha is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AlphaMode {
    /// Alpha is ignored.
    Opaque,
    /// The surface is absent where alpha is below this cut-off.
    Mask(f32),
    /// Alpha is the share of light that meets the surface.
    Blend,
}

/// An image, and how a material reads it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextureRef {
    /// Index into [`Scene::images`](crate::Scene::images).
    pub image: usize,
    /// Index into [`Primitive::tex_coords`](crate::Primitive::tex_coords). A missing set reads as zeros.
    pub uv_set: usize,
    /// `KHR_texture_transform`, applied before wrapping.
    pub transform: Affine2,
    /// Along u, then v.
    pub wrap: [Wrap; 2],
    /// Nearest-texel look-up instead of bilinear filtering.
    pub nearest: bool,
}

/// What a texture holds outside the unit square.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wrap {
    /// Tiles.
    Repeat,
    /// The edge texel.
    Clamp,
    /// Tiles, every other one mirrored.
    Mirror,
}

/// Eight-bit RGBA pixels, top row first. The material slot decides whether they are sRGB.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    /// At least 1.
    pub width: u32,
    /// At least 1.
    pub height: u32,
    /// `width * height` pixels.
    pub pixels: Vec<[u8; 4]>,
}
