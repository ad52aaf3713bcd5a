//! A bake's layers as one texture a page, with the mapping back to their values in the manifest.

use glam::Vec4;
use serde_json::{Map, Value, json};
use sgbake_scene::Layer;

use super::{
    Job,
    mapping::{Mapping, rgb},
    measure::ErrorMeter,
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
    layers: Vec<Layer>,
    format: TextureFormat,
    /// Light, with no use for alpha, rather than directions or masks.
    is_color: bool,
    mapping: Mapping,
}

/// What a page's textures share.
struct Page {
    index: u32,
    chain: MipChain,
    /// As the engine will read it. Biasing with this, not the exact one, keeps its error out of the lobes.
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
    Ok(())
}

/// Irradiance comes first: the others need it.
fn plan(job: &Job, selection: Selection) -> Result<Vec<Texture>> {
    let baked = job.bake.layers();
    let coefficients = baked.iter().copied().filter(|layer| matches!(layer, Layer::Coefficient(_))).collect();
    let everything = selection == Selection::Everything;
    let all = [
        ("irradiance", vec![Layer::Irradiance], true, true),
        ("lobes", coefficients, true, job.has_lobes() && selection >= Selection::IrradianceAndLobes),
        ("specular_color", vec![Layer::SpecularColor], true, job.has_lobes() && everything),
        ("specular_axis", vec![Layer::SpecularAxis], false, job.has_lobes() && everything),
        ("occlusion", vec![Layer::Occlusion], false, everything),
        ("shadow_mask", vec![Layer::ShadowMask], false, everything),
    ];
    let mut textures = vec![];
    for (name, layers, is_color, is_wanted) in all {
        if is_wanted && baked.contains(&layers[0]) {
            let format = if is_color { job.format } else { job.format.for_data() };
            let mapping = if is_color { Mapping::fit(job, &layers, format)? } else { Mapping::identity() };
            textures.push(Texture { name, layers, format, is_color, mapping });
        }
    }
    Ok(textures)
}

fn describe(texture: &Texture) -> Value {
    let mut json = json!({ "format": texture.format.name(), "scale": json::to_value(&texture.mapping.scale) });
    if texture.layers.len() > 1 {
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
    let array_layers = Some(texture.layers.len() as u32).filter(|&count| count > 1);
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
        if layer == Layer::Irradiance {
            page.irradiance = decoded;
        }
    }
    job.add_texture(&stem, texture.format, page.chain.level_count(), file, &meter)
}
