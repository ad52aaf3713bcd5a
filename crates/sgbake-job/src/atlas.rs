//! The atlas, with padding between its charts.

use sgbake_scene::{Atlas, AtlasOptions, Scene};

use crate::config::BakeConfig;
use crate::error::{Error, Result, ensure};

/// Padding comes from laying the charts out for a smaller page. That page is then a mip level in which no texel is
/// read for two charts, and so are all the larger levels.
pub(crate) fn build(config: &BakeConfig, scene: &Scene, scene_name: &str) -> Result<Atlas> {
    let padding = config.padding.unwrap_or(1);
    let texel_size = config.texel_size.map(|edge| edge * padding as f32);
    let options = AtlasOptions { page_size: config.size / padding, texel_size, uv: config.uv };
    let note = match padding {
        1 => String::new(),
        _ => format!(" (--padding {padding} lays charts out as for a page of {})", options.page_size),
    };
    let mut atlas =
        Atlas::build(scene, &options).map_err(|cause| Error::Atlas { scene: format!("{scene_name}{note}"), cause })?;
    atlas.page_size *= padding;
    atlas.texel_size /= padding as f32;
    atlas.warnings.iter_mut().for_each(|warning| warning.push_str(&note));
    ensure!(
        atlas.page_size <= BakeConfig::MAX_SIZE,
        Error::Invalid,
        "{scene_name}: a mesh has too many charts for a page of {} texels with --padding {padding}",
        BakeConfig::MAX_SIZE
    );
    Ok(atlas)
}
