//! A bake's layers as one texture a page, with the mapping back to their values in the manifest.

use glam::Vec4;
use serde_json::{Map, Value, json};
use sgbake_scene::{KeyLayer, Layer};

use super::{
    AnyLayer, Job,
    mapping::{Mapping, rgb},
    measure::ErrorMeter,
    reflections,
    texture::{MipChain, Mips, TexelMap, TextureFile, TextureFormat},
};
use crate::{
    bake_folder::{LightMeter, Texels},
    error::{At, Result},
    output::json,
};

/// A texture that each page has.
struct Texture {
    name: &'static str,
    layers: Vec<AnyLayer>,
    format: TextureFormat,
    /// Light, with no use for alpha, rather than directions or masks.
    is_color: bool,
    mapping: Mapping,
}

/// What a page's textures share.
struct Page {
    index: u32,
    chain: MipChain,
    /// The last that was written, as the engine will read it. Biasing with that keeps its error out of the lobes.
    irradiance: Texels,
}

/// Which of a bake's layers a target has a use for. Each includes the one before.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Selection {
    Irradiance,
    IrradianceAndLobes,
    Everything,
}

pub(super) fn write(job: &mut Job, selection: Selection) -> Result<()> {
    let (textures, mut meter) = (plan(job, selection)?, LightMeter::default());
    job.manifest["textures"] = textures.iter().map(|texture| (texture.name, describe(texture))).collect();
    job.manifest["pages"] = (0..job.bake.atlas.page_count)
        .map(|page| write_page(job, page, &textures, &mut meter))
        .collect::<Result<_>>()?;
    job.manifest["typical_irradiance"] = json::to_value(&meter.typical());
    if !job.has_lobes() || selection == Selection::Irradiance {
        return Ok(());
    }
    if !job.bake.manifest.key_lights.is_empty() {
        job.manifest["key_lights"] = json::to_value(&job.bake.manifest.key_lights);
    }
    reflections::write(job)
}

/// An irradiance comes before its lobes, which need it.
fn plan(job: &Job, selection: Selection) -> Result<Vec<Texture>> {
    use {
        AnyLayer::{Key, Plain},
        KeyLayer::{BaseCoefficient, BaseIrradiance, Choice, Visibility},
    };
    let baked: Vec<_> =
        (job.bake.layers().into_iter().map(Plain)).chain(job.bake.key_layers().into_iter().map(Key)).collect();
    let those = |belongs: fn(&AnyLayer) -> bool| baked.iter().copied().filter(belongs).collect::<Vec<_>>();
    let (lobes, everything) =
        (job.has_lobes() && selection > Selection::Irradiance, selection == Selection::Everything);
    let all = [
        ("irradiance", vec![Plain(Layer::Irradiance)], true, true),
        ("lobes", those(|layer| matches!(layer, Plain(Layer::Coefficient(_)))), true, lobes),
        ("specular_color", vec![Plain(Layer::SpecularColor)], true, lobes && everything),
        ("specular_axis", vec![Plain(Layer::SpecularAxis)], false, lobes && everything),
        ("occlusion", vec![Plain(Layer::Occlusion)], false, everything),
        ("shadow_mask", vec![Plain(Layer::ShadowMask)], false, everything),
        ("base_irradiance", vec![Key(BaseIrradiance)], true, lobes),
        ("base_lobes", those(|layer| matches!(layer, Key(BaseCoefficient(_)))), true, lobes),
        ("key_shadows", those(|layer| matches!(layer, Key(Visibility(_) | Choice(_)))), false, lobes),
    ];
    let mut textures = vec![];
    for (name, layers, is_color, is_wanted) in all {
        if is_wanted && layers.first().is_some_and(|layer| baked.contains(layer)) {
            let format = if is_color { job.format } else { job.format.for_data() };
            let mapping = if is_color { Mapping::fit(job, &layers, format)? } else { Mapping::identity(layers.len()) };
            textures.push(Texture { name, layers, format, is_color, mapping });
        }
    }
    Ok(textures)
}

fn describe(texture: &Texture) -> Value {
    let mut json = json!({ "format": texture.format.name(), "scale": json::to_value(&texture.mapping.scale) });
    if texture.layers[0].irradiance().is_some() {
        json["bias"] = json!(texture.mapping.biases);
    }
    json
}

fn write_page(job: &mut Job, index: u32, textures: &[Texture], meter: &mut LightMeter) -> Result<Value> {
    let irradiance = job.read(index, Layer::Irradiance)?;
    meter.add(&irradiance);
    let has_mips = job.format.ktx2().is_some() && job.options.target.reads_mips();
    let mips = if has_mips { job.options.mips } else { Mips::None };
    let chain = MipChain::new(&TexelMap::new(&job.bake.scene, &job.bake.atlas, index), &irradiance, mips);
    let mut page = Page { index, chain, irradiance };
    let mut files = Map::new();
    for texture in textures {
        files.insert(texture.name.into(), write_texture(job, &mut page, texture)?.into());
    }
    if has_mips {
        files.insert("clean_levels".into(), page.chain.clean_levels.into());
    }
    Ok(files.into())
}

fn write_texture(job: &mut Job, page: &mut Page, texture: &Texture) -> Result<String> {
    let stem = format!("{}_{}", texture.name, page.index);
    let (path, scale) = (job.staging.path(&stem), texture.mapping.scale);
    let is_array = texture.layers.len() > 1 || texture.layers[0] == AnyLayer::Key(KeyLayer::Visibility(0));
    let array_layers = is_array.then_some(texture.layers.len() as u32);
    let mut file =
        TextureFile::new(texture.format, job.bake.atlas.page_size, array_layers, page.chain.level_count()).at(&path)?;
    let mut meter = ErrorMeter::default();
    // Light is stored with an alpha of 1, which takes no part in the error.
    let (mask, alpha) = if texture.is_color { (Vec4::ONE - Vec4::W, Vec4::W) } else { (Vec4::ONE, Vec4::ZERO) };
    for (&layer, &bias) in texture.layers.iter().zip(&texture.mapping.biases) {
        let exact = job.read(page.index, layer)?;
        let value = |texel: usize| Vec4::from(exact[texel]) * mask;
        let lift = |texel: usize| (bias * rgb(&page.irradiance[texel])).extend(0.0);
        let stored = (0..exact.len()).map(|texel| ((value(texel) + lift(texel)) / scale + alpha).to_array());
        let mut decoded = file.add_layer(stored.collect(), &page.chain).at(&path)?;
        for (texel, stored) in decoded.iter_mut().enumerate() {
            *stored = (Vec4::from(*stored) * mask * scale - lift(texel)).to_array();
        }
        let covered = (0..exact.len()).filter(|&texel| page.chain.is_covered(texel));
        meter.add(0, covered.map(|texel| (value(texel), decoded[texel].into())));
        if matches!(layer, AnyLayer::Plain(Layer::Irradiance) | AnyLayer::Key(KeyLayer::BaseIrradiance)) {
            page.irradiance = decoded;
        }
    }
    job.add_texture(&stem, texture.format, page.chain.level_count(), file, &meter)
}
