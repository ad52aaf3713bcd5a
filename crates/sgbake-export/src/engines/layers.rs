//! A bake's layers as one texture a page, with the mapping back to their values in the manifest.

use glam::Vec4;
use serde_json::{Map, Value, json};
use sgbake_scene::{KeyLayer, Layer};

use super::{
    AnyLayer, Job, compact,
    mapping::{Mapping, rgb},
    measure::ErrorMeter,
    reflections,
    texture::{MipChain, Mips, TexelMap, TextureFormat},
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

/// Which of a bake's layers a target has a use for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Selection {
    IrradianceAndLobes,
    Everything,
}

pub(super) fn write(job: &mut Job, selection: Selection) -> Result<()> {
    let ((textures, compact_lobes), mut meter) = (plan(job, selection)?, LightMeter::default());
    job.manifest["textures"] = textures.iter().map(|texture| (texture.name, describe(texture))).collect();
    if let Some(lobes) = &compact_lobes {
        let mut description = json::to_value(&lobes.components);
        (description["format"], description["scale"]) = (TextureFormat::Rgba8.name().into(), 1.into());
        job.manifest["textures"][compact::KEY] = description;
    }
    job.manifest["pages"] = (0..job.bake.atlas.page_count)
        .map(|page| write_page(job, page, &textures, compact_lobes.as_ref(), &mut meter))
        .collect::<Result<_>>()?;
    job.manifest["typical_irradiance"] = json::to_value(&meter.typical());
    if !job.has_lobes() {
        return Ok(());
    }
    if !job.bake.manifest.key_lights.is_empty() {
        job.manifest["key_lights"] = json::to_value(&job.bake.manifest.key_lights);
    }
    reflections::write(job)
}

/// An irradiance comes before its lobes, which need it.
fn plan(job: &Job, selection: Selection) -> Result<(Vec<Texture>, Option<compact::Lobes>)> {
    use {
        AnyLayer::{Key, Plain},
        KeyLayer::{BaseCoefficient, BaseIrradiance, Choice, Visibility},
    };
    let baked: Vec<_> =
        (job.bake.layers().into_iter().map(Plain)).chain(job.bake.key_layers().into_iter().map(Key)).collect();
    let those = |belongs: fn(&AnyLayer) -> bool| baked.iter().copied().filter(belongs).collect::<Vec<_>>();
    let (lobes, everything) = (job.has_lobes(), selection == Selection::Everything);
    let is_compact = job.format == TextureFormat::Compact;
    let (whole, has_base) = (lobes && !is_compact, lobes && baked.contains(&Key(BaseIrradiance)));
    let plain_lobes = those(|layer| matches!(layer, Plain(Layer::Coefficient(_))));
    let base_lobes = those(|layer| matches!(layer, Key(BaseCoefficient(_))));
    let all = [
        ("irradiance", vec![Plain(Layer::Irradiance)], true, !(is_compact && has_base)),
        ("lobes", plain_lobes.clone(), true, whole),
        ("specular_color", vec![Plain(Layer::SpecularColor)], true, whole && everything),
        ("specular_axis", vec![Plain(Layer::SpecularAxis)], false, whole && everything),
        ("occlusion", vec![Plain(Layer::Occlusion)], false, everything),
        ("shadow_mask", vec![Plain(Layer::ShadowMask)], false, everything),
        ("base_irradiance", vec![Key(BaseIrradiance)], true, lobes),
        ("base_lobes", base_lobes.clone(), true, whole),
        ("key_shadows", those(|layer| matches!(layer, Key(Visibility(_) | Choice(_)))), false, lobes),
    ];
    let mut textures = vec![];
    for (name, layers, is_color, is_wanted) in all {
        if is_wanted && layers.first().is_some_and(|layer| baked.contains(layer)) {
            let format = match name {
                "key_shadows" | "shadow_mask" if is_compact => TextureFormat::Rgba8,
                _ if is_color && is_compact => TextureFormat::Rgb9e5,
                _ if is_color => job.format,
                _ => job.format.for_data(),
            };
            let mapping = if is_color { Mapping::fit(job, &layers, format)? } else { Mapping::identity(layers.len()) };
            textures.push(Texture { name, layers, format, is_color, mapping });
        }
    }
    let drawn_lobes = if has_base { base_lobes } else { plain_lobes };
    Ok((textures, (lobes && is_compact).then(|| compact::Lobes::fit(job, drawn_lobes)).transpose()?))
}

fn describe(texture: &Texture) -> Value {
    let mut json = json!({ "format": texture.format.name(), "scale": json::to_value(&texture.mapping.scale) });
    if texture.layers[0].irradiance().is_some() {
        json["bias"] = json!(texture.mapping.biases);
    }
    if matches!((texture.format, texture.layers[0]), (TextureFormat::Rgba8, AnyLayer::Key(_))) {
        json["edge_range"] = json!(compact::EDGE_RANGE);
    }
    json
}

fn write_page(
    job: &mut Job,
    index: u32,
    textures: &[Texture],
    compact_lobes: Option<&compact::Lobes>,
    meter: &mut LightMeter,
) -> Result<Value> {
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
    if let Some(lobes) = compact_lobes {
        files.insert(compact::KEY.into(), lobes.write(job, index, &page.chain, &page.irradiance)?);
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
    let mut file = job
        .new_texture(texture.format, [job.bake.atlas.page_size; 2], array_layers, page.chain.level_count())
        .at(&path)?;
    let mut meter = ErrorMeter::default();
    // Light is stored with an alpha of 1, which takes no part in the error.
    let (mask, alpha) = if texture.is_color { (Vec4::ONE - Vec4::W, Vec4::W) } else { (Vec4::ONE, Vec4::ZERO) };
    for (&layer, &bias) in texture.layers.iter().zip(&texture.mapping.biases) {
        let exact = job.read(page.index, layer)?;
        let value = |texel: usize| Vec4::from(exact[texel]) * mask;
        let lift = |texel: usize| (bias * rgb(&page.irradiance[texel])).extend(0.0);
        let (scale, start) = match (texture.format, layer) {
            (TextureFormat::Rgba8, AnyLayer::Key(layer)) => compact::byte_mapping(layer, compact::EDGE_RANGE),
            _ => (Vec4::splat(scale), Vec4::ZERO),
        };
        let is_rounded = texture.is_color && job.format == TextureFormat::Compact;
        let stored = (0..exact.len()).map(|texel| {
            let stored = (value(texel) + lift(texel) - start) / scale + alpha;
            if is_rounded {
                compact::round_color(stored.truncate(), compact::IRRADIANCE_BITS).extend(1.0)
            } else {
                stored
            }
            .to_array()
        });
        let mut decoded = file.add_layer(stored.collect(), &page.chain).at(&path)?;
        for (texel, stored) in decoded.iter_mut().enumerate() {
            *stored = (Vec4::from(*stored) * mask * scale + start - lift(texel)).to_array();
        }
        let covered = (0..exact.len()).filter(|&texel| page.chain.is_covered(texel));
        let seen = |texel: Vec4| match layer {
            // A shader clamps the edges.
            AnyLayer::Key(KeyLayer::Visibility(_)) => texel.clamp(Vec4::ZERO, Vec4::ONE),
            _ => texel,
        };
        meter.add(0, covered.map(|texel| (seen(value(texel)), seen(decoded[texel].into()))));
        if matches!(layer, AnyLayer::Plain(Layer::Irradiance) | AnyLayer::Key(KeyLayer::BaseIrradiance)) {
            page.irradiance = decoded;
        }
    }
    job.add_texture(&stem, texture.format, page.chain.level_count(), file, &meter)
}
