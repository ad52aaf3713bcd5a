//! Which EXR file of a page holds which layer, and under which channel names.

use sgbake_scene::{KeyLayer, Layer};

use super::manifest::Page;

/// The names of a layer's components, in order.
pub(crate) fn channel_names(layer: Layer) -> Vec<String> {
    let names: &[&str] = match layer {
        Layer::Coefficient(index) => return ["R", "G", "B"].map(|colour| format!("lobe{index}.{colour}")).into(),
        Layer::Irradiance | Layer::ShadowMask => &["R", "G", "B", "A"],
        Layer::SpecularColor => &["R", "G", "B"],
        Layer::SpecularAxis => &["axis.X", "axis.Y", "axis.Z", "sharpness"],
        Layer::Occlusion => &["bent.X", "bent.Y", "bent.Z", "Y"],
        Layer::Statistics => &[],
    };
    names.iter().map(|&name| name.to_owned()).collect()
}

pub(crate) fn key_channel_names(layer: KeyLayer) -> Vec<String> {
    match layer {
        KeyLayer::BaseIrradiance => channel_names(Layer::Irradiance),
        KeyLayer::BaseCoefficient(index) => channel_names(Layer::Coefficient(index)),
        KeyLayer::Visibility(pair) => (2 * pair..2 * pair + 2)
            .flat_map(|channel| ["edge", "strength"].map(|part| format!("key{channel}.{part}")))
            .collect(),
        KeyLayer::Choice(group) => (4 * group..4 * group + 4).map(|channel| format!("key{channel}.light")).collect(),
        _ => Vec::new(),
    }
}

/// Of the file that holds a layer, and its key in the manifest.
pub(super) fn key_stem(layer: KeyLayer) -> &'static str {
    match layer {
        KeyLayer::BaseIrradiance => "base_irradiance",
        KeyLayer::BaseCoefficient(_) => "base_lobes",
        _ => "key_shadows",
    }
}

impl Page {
    pub(crate) fn key_file(&self, layer: KeyLayer) -> Option<&str> {
        match layer {
            KeyLayer::BaseIrradiance => self.base_irradiance.as_deref(),
            KeyLayer::BaseCoefficient(_) => self.base_lobes.as_deref(),
            _ => self.key_shadows.as_deref(),
        }
    }

    pub(crate) fn file(&self, layer: Layer) -> Option<&str> {
        match layer {
            Layer::Irradiance => Some(&self.irradiance),
            Layer::Coefficient(_) => self.lobes.as_deref(),
            Layer::SpecularColor | Layer::SpecularAxis => self.specular.as_deref(),
            Layer::Occlusion => self.occlusion.as_deref(),
            Layer::ShadowMask => self.shadow_mask.as_deref(),
            Layer::Statistics => None,
        }
    }
}
