//! Which EXR file of a page holds which layer, and under which channel names.

use sgbake_scene::Layer;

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

impl Page {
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
