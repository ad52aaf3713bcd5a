//! Samples from format 1, whose release read some files otherwise: it knew no levels of detail, for one. Such a bake
//! goes on as it began. Its fingerprints tell, so that it needs no setting.

use std::path::Path;
use std::sync::Arc;

use sgbake_export::{CheckpointHeader, Fingerprint};
use sgbake_scene::{Environment, LoadOptions, Reading, Scene};

use crate::event::{Reporter, Warning};

const NOTE: &str = "is read as the release that took the saved samples read it; bake anew for today's reading";

/// Replaces `scene` by what `load` gives as format 1, if that and not `scene` is what was sampled.
pub(crate) fn match_scene(
    scene: &mut Scene,
    saved: &CheckpointHeader,
    mut options: LoadOptions,
    load: impl FnOnce(&LoadOptions) -> Option<Scene>,
) {
    if Fingerprint::of_scene(scene) == saved.scene {
        return;
    }
    options.overrides.set_reading(Reading::Format1);
    if let Some(earlier) = load(&options).filter(|earlier| Fingerprint::of_scene(earlier) == saved.scene) {
        *scene = earlier;
        scene.warnings.push(format!("the scene {NOTE}"));
    }
}

/// The same for the environment map at `path`.
pub(crate) fn match_environment(
    map: &mut Arc<Environment>,
    saved: &CheckpointHeader,
    path: &Path,
    reporter: &mut Reporter,
) {
    let was_sampled = |map: &Environment| saved.environment == Some(Fingerprint::of_environment(map));
    if !was_sampled(map)
        && let Some(earlier) = Environment::load_as(path, Reading::Format1).ok().filter(was_sampled)
    {
        *map = Arc::new(earlier);
        reporter.warn([Warning::Environment(format!("the environment map {NOTE}"))]);
    }
}
