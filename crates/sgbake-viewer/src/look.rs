//! The views, and how they are shown.

use glam::{UVec2, Vec2};
use sgbake_scene::Layer;

/// What a picture shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum View {
    /// The scene, shaded from its lightmap.
    #[default]
    Lit,
    /// The scene, path traced from the camera.
    Truth,
    /// Lit on the left and ground truth on the right.
    Split,
    /// Lit less ground truth.
    Difference,
    /// The diffuse term alone.
    Diffuse,
    /// The specular term alone.
    Specular,
    /// The baked irradiance.
    Irradiance,
    /// The amplitude of one lobe or harmonic.
    Lobe,
    /// The base colour.
    Albedo,
    /// World-space normals, with normal maps.
    Normals,
    /// The texel grid, coloured by its density.
    Texels,
    /// The rays that each texel has started.
    Samples,
    /// The estimated relative error of the irradiance.
    Error,
    /// Ambient occlusion.
    Occlusion,
    /// The shadow mask.
    ShadowMask,
    /// A page of the atlas, laid flat.
    Atlas,
}

impl View {
    /// Every view.
    pub const ALL: [Self; 16] = {
        use View::*;
        [
            Lit, Truth, Split, Difference, Diffuse, Specular, Irradiance, Lobe, Albedo, Normals, Texels, Samples,
            Error, Occlusion, ShadowMask, Atlas,
        ]
    };

    /// One word for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lit => "lit",
            Self::Truth => "truth",
            Self::Split => "split",
            Self::Difference => "difference",
            Self::Diffuse => "diffuse",
            Self::Specular => "specular",
            Self::Irradiance => "irradiance",
            Self::Lobe => "lobe",
            Self::Albedo => "albedo",
            Self::Normals => "normals",
            Self::Texels => "texels",
            Self::Samples => "samples",
            Self::Error => "error",
            Self::Occlusion => "occlusion",
            Self::ShadowMask => "shadow-mask",
            Self::Atlas => "atlas",
        }
    }

    /// Whether it is black in a scene with no light.
    pub fn needs_light(self) -> bool {
        !matches!(self, Self::Albedo | Self::Normals | Self::Texels | Self::Occlusion)
    }

    pub(crate) fn needs_truth(self) -> bool {
        matches!(self, Self::Truth | Self::Split | Self::Difference)
    }

    pub(crate) fn is_shaded(self) -> bool {
        matches!(self, Self::Lit | Self::Diffuse | Self::Specular) || self.needs_truth()
    }

    pub(crate) fn style(self) -> Style {
        match self {
            Self::Difference => Style::Difference,
            Self::Samples | Self::Error => Style::Heat,
            Self::Albedo | Self::Normals | Self::Texels | Self::Occlusion | Self::ShadowMask => Style::Color,
            _ => Style::Light,
        }
    }
}

/// A part of the lit view, to be shown alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The key lights, with their shadows and highlights.
    KeyLights,
    /// Every surface as a mirror, which shows the reflection probes that serve it.
    Reflections,
    /// The specular term from the `specular` texture, in which all lobes are merged into one.
    MergedLobe,
}

impl Part {
    /// Every part.
    pub const ALL: &[Self] = &[Self::KeyLights, Self::Reflections, Self::MergedLobe];

    /// One word for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::KeyLights => "key-lights",
            Self::Reflections => "reflections",
            Self::MergedLobe => "merged-lobe",
        }
    }
}

/// How a view's numbers become colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// Exposed and tone mapped.
    Light,
    /// As they are.
    Color,
    /// On a logarithmic colour scale.
    Heat,
    Difference,
}

/// How light beyond white is brought within a display's range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ToneMapper {
    /// Filmic, with strong contrast.
    #[default]
    Aces,
    /// Gentle, and keeps the most of the highlights.
    Agx,
    /// Khronos PBR Neutral, which keeps base colours true.
    Neutral,
    /// Clips.
    None,
}

impl ToneMapper {
    /// Every tone mapper.
    pub const ALL: [Self; 4] = [Self::Aces, Self::Agx, Self::Neutral, Self::None];

    /// One word for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Aces => "aces",
            Self::Agx => "agx",
            Self::Neutral => "neutral",
            Self::None => "none",
        }
    }
}

/// A view, and how it is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    /// What to show.
    pub view: View,
    /// What [`View::Lit`] shows alone.
    pub part: Option<Part>,
    /// The coefficient that [`View::Lobe`] shows.
    pub lobe: u32,
    /// The page that [`View::Atlas`] shows.
    pub page: u32,
    /// Light is multiplied by 2 to this power. `None` meters the picture.
    pub exposure: Option<f32>,
    /// What follows the exposure.
    pub tone_mapper: ToneMapper,
    /// Whether to draw a finished bake's light probes.
    pub probes: bool,
    /// Where [`View::Split`] divides the picture, from 0 to 1.
    pub(crate) split: f32,
    /// The page's uv in the middle of [`View::Atlas`].
    pub(crate) atlas_center: Vec2,
    /// 1 fits the page.
    pub(crate) atlas_zoom: f32,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            view: View::default(),
            part: None,
            lobe: 0,
            page: 0,
            exposure: None,
            tone_mapper: ToneMapper::default(),
            probes: false,
            split: 0.5,
            atlas_center: Vec2::splat(0.5),
            atlas_zoom: 1.0,
        }
    }
}

impl Look {
    pub(crate) fn shown_part(&self) -> Option<Part> {
        self.part.filter(|_| self.view == View::Lit)
    }

    /// The layer of the lightmap that the view cannot do without.
    pub(crate) fn layer(&self) -> Option<Layer> {
        match self.view {
            View::Truth | View::Albedo | View::Normals | View::Texels => None,
            View::Lit if self.part == Some(Part::MergedLobe) => Some(Layer::SpecularColor),
            View::Lobe => Some(Layer::Coefficient(self.lobe)),
            View::Samples | View::Error => Some(Layer::Statistics),
            View::Occlusion => Some(Layer::Occlusion),
            View::ShadowMask => Some(Layer::ShadowMask),
            _ => Some(Layer::Irradiance),
        }
    }

    /// How far the page's uv moves for a unit of clip space.
    pub(crate) fn atlas_span(&self, size: UVec2) -> Vec2 {
        Vec2::new(0.5, -0.5) * size.as_vec2() / (size.min_element() as f32 * self.atlas_zoom)
    }
}
