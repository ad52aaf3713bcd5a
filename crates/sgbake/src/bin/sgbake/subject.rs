//! A bake folder or an export, as `view` and `render` look at it.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use serde_json::Value;
use sgbake::BakeConfig;
use sgbake_export::{BakeFolder, Exported};
use sgbake_scene::Environment;
use sgbake_viewer::{Finished, Subject};

use crate::report::warn;
use crate::setup;

pub(crate) fn is_bake(path: &Path) -> bool {
    path.is_dir() || path.ends_with("manifest.json") || Exported::is_at(path)
}

pub(crate) fn of_bake(path: &Path, flags: &BakeConfig) -> Result<Subject> {
    let (scene, atlas, record, mut finished) = if Exported::is_at(path) {
        let mut export = Exported::open(path)?;
        let (scene, atlas, record) = (export.scene.clone(), export.atlas.clone(), export.settings.take());
        let (layers, basis, probes) = (export.layers(), export.basis.clone(), export.probes.take());
        (scene, atlas, record, Finished { lightmap: Box::new(export), layers, basis, probes, missing_light: None })
    } else {
        // The folder goes on serving texels, for which it needs the atlas and not the scene.
        let mut bake = BakeFolder::open(path)?;
        let (scene, atlas, record) =
            (Arc::new(std::mem::take(&mut bake.scene)), Arc::new(bake.atlas.clone()), bake.settings.take());
        let (layers, basis, probes) = (bake.layers(), bake.basis.clone(), bake.probes.take());
        (scene, atlas, record, Finished { lightmap: Box::new(bake), layers, basis, probes, missing_light: None })
    };
    let mut config = with_recorded_light(flags, &record).with_context(|| path.display().to_string())?;
    let lost = config.env.take_if(|map| flags.env.is_none() && !map.is_file());
    finished.missing_light =
        lost.map(|map| format!("the bake's environment map {} is missing; give it with --env", map.display()));
    finished.missing_light.iter().for_each(|reason| warn("environment", reason));
    let environment = config.env.as_deref().map(Environment::load).transpose()?;
    environment.iter().flat_map(|map| &map.warnings).for_each(|warning| warn("environment", warning));
    let settings = config.settings(&scene, environment.map(Arc::new))?;
    Ok(Subject { scene, atlas, settings, finished: Some(finished) })
}

/// The light that a bake's manifest records, where no flag gives another. Warns of flags that come too late.
fn with_recorded_light(flags: &BakeConfig, record: &Value) -> Result<BakeConfig> {
    let mut config = BakeConfig::from_record(record)?;
    config.seed = flags.seed;
    config.sky = flags.sky.or(config.sky);
    config.env = flags.env.clone().or(config.env);
    config.bounces = flags.bounces.or(config.bounces);
    if flags.sun.is_some() {
        (config.sun, config.sun_angle) = (flags.sun, flags.sun_angle);
    }
    let used = config.to_record();
    for (flag, _) in setup::changed(flags).iter().filter(|&(flag, value)| used.get(flag) != Some(value)) {
        warn("config", format_args!("--{flag} has no effect on a finished bake; give the scene to bake it anew"));
    }
    Ok(config)
}
