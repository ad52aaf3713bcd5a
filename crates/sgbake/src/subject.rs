//! What `view` and `render` look at: a scene that is still to be baked, or a bake folder.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use serde_json::Value;
use sgbake_export::BakeFolder;
use sgbake_scene::Scene;
use sgbake_viewer::{Finished, Subject};

use crate::report::warn;
use crate::setup::SetupArgs;

pub(crate) fn is_bake(path: &Path) -> bool {
    path.is_dir() || path.ends_with("manifest.json")
}

pub(crate) fn of_scene(path: &Path, scene: Scene, setup: &SetupArgs) -> Result<Subject> {
    let (settings, atlas) = (setup.settings(&scene)?, setup.build_atlas(path, &scene)?);
    Ok(Subject { scene: Arc::new(scene), atlas: Arc::new(atlas), settings, finished: None })
}

pub(crate) fn of_bake(path: &Path, flags: &SetupArgs) -> Result<Subject> {
    let mut bake = BakeFolder::open(path)?;
    let mut setup = with_recorded_light(flags, &bake.settings).with_context(|| path.display().to_string())?;
    let lost = setup.env.take_if(|map| flags.env.is_none() && !map.is_file());
    let missing_light =
        lost.map(|map| format!("the bake's environment map {} is missing; give it with --env", map.display()));
    missing_light.iter().for_each(warn);
    let settings = setup.settings(&bake.scene)?;

    // The folder goes on serving texels, for which it needs the atlas and not the scene.
    let (scene, atlas) = (Arc::new(std::mem::take(&mut bake.scene)), Arc::new(bake.atlas.clone()));
    let (layers, basis, probes) = (bake.layers(), bake.basis.clone(), bake.probes.take());
    let finished = Finished { lightmap: Box::new(bake), layers, basis, probes, missing_light };
    Ok(Subject { scene, atlas, settings, finished: Some(finished) })
}

/// The light that a bake's manifest records, where no flag gives another. Warns of flags that come too late.
fn with_recorded_light(flags: &SetupArgs, record: &Value) -> Result<SetupArgs> {
    let mut setup = SetupArgs::from_record(record)?;
    setup.seed = flags.seed;
    setup.sky = flags.sky.or(setup.sky);
    setup.env = flags.env.clone().or(setup.env);
    setup.bounces = flags.bounces.or(setup.bounces);
    if flags.sun.is_some() {
        (setup.sun, setup.sun_angle) = (flags.sun, flags.sun_angle);
    }
    let (defaults, used) = (SetupArgs::from_record(&Value::Null)?.record(), setup.record());
    for (flag, value) in &flags.record() {
        if defaults.get(flag) != Some(value) && used.get(flag) != Some(value) {
            warn(format_args!("--{flag} has no effect on a finished bake; give the scene to bake it anew"));
        }
    }
    Ok(setup)
}
