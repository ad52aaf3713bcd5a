//! The atlas, with padding between its charts, and what the user should know of it.

use sgbake_scene::{Atlas, AtlasOptions, Cache, Layout, LayoutOptions, Leak, Scene};

use crate::config::BakeConfig;
use crate::error::{Error, Result, ensure};
use crate::event::Warning;

/// Objects that leak are named up to this many.
const NAMED_LEAKS: usize = 8;

/// Padding comes from laying the charts out for a smaller page. That page is then a mip level in which no texel is
/// read for two charts, and so are all the larger levels.
pub(crate) fn build(
    config: &BakeConfig,
    scene: &mut Scene,
    scene_name: &str,
    cache: &dyn Cache,
) -> Result<(Atlas, Vec<Warning>)> {
    let padding = config.padding.unwrap_or(1);
    let texel_size = config.texel_size.map(|edge| edge * padding as f32);
    let mut options = LayoutOptions::default();
    options.atlas = AtlasOptions { page_size: config.size / padding, texel_size, uv: config.uv };
    (options.keep_meshes, options.even_density) = (config.keep_meshes, config.even_density);
    let note = match padding {
        1 => String::new(),
        _ => format!(" (--padding {padding} lays charts out as for a page of {})", options.atlas.page_size),
    };
    let Layout { mut atlas, leaks, .. } = Layout::build_cached(scene, &options, cache)
        .map_err(|cause| Error::Atlas { scene: format!("{scene_name}{note}"), cause })?;
    atlas.page_size *= padding;
    atlas.texel_size /= padding as f32;
    atlas.warnings.iter_mut().for_each(|warning| warning.push_str(&note));
    ensure!(
        atlas.page_size <= BakeConfig::MAX_SIZE,
        Error::Invalid,
        "{scene_name}: a mesh has too many charts for a page of {} texels with --padding {padding}",
        BakeConfig::MAX_SIZE
    );
    let warnings = atlas.warnings.iter().cloned().map(Warning::Atlas).chain(leak_warnings(scene, &leaks)).collect();
    Ok((atlas, warnings))
}

fn leak_warnings(scene: &Scene, leaks: &[Leak]) -> Vec<Warning> {
    let name = |instance: usize| match &scene.instances[instance] {
        unnamed if unnamed.name.is_empty() => format!("node {}", unnamed.node),
        named => named.name.clone(),
    };
    let warning = |leak: &Leak| Warning::Leak { node: name(leak.instance), wall: name(leak.wall), cause: leak.cause };
    let more = leaks.len().checked_sub(NAMED_LEAKS).filter(|&more| more > 0);
    let rest =
        more.map(|more| Warning::Atlas(format!("light will leak, along shorter walls, on {more} more of the objects")));
    leaks.iter().take(NAMED_LEAKS).map(warning).chain(rest).collect()
}
