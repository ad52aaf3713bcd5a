//! The scene to bake, from a file or from memory.

use std::path::{Path, PathBuf};

use sgbake_export::Fingerprint;
use sgbake_scene::{LoadOptions, Reading, Role, Scene};

use crate::error::{Error, Result};
use crate::gltf;

/// What to bake. A path and a [`Scene`] both convert to this.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A .glb, .gltf or .obj file.
    File(PathBuf),
    /// A scene that was built or changed in code.
    ///
    /// It is written as glTF in memory and loaded from that, so it gets the checks and repairs of a file, and a
    /// `scene.glb` in its bake folder. Meshes and materials keep their indices, and instance *i* becomes node *i*. A
    /// scene that is still as its [`source`](Scene::source) says keeps that document and its nodes.
    Scene(Box<Scene>),
}

impl<P: AsRef<Path> + ?Sized> From<&P> for Input {
    fn from(path: &P) -> Self {
        Self::File(path.as_ref().to_owned())
    }
}

impl From<PathBuf> for Input {
    fn from(path: PathBuf) -> Self {
        Self::File(path)
    }
}

impl From<Scene> for Input {
    fn from(scene: Scene) -> Self {
        Self::Scene(Box::new(scene))
    }
}

impl Input {
    /// The scene, which has a source, and its file if it has one.
    pub(crate) fn load(self, options: &LoadOptions) -> Result<(Scene, Option<PathBuf>)> {
        match self {
            Self::File(path) => Ok((Scene::load(&path, options)?, Some(path))),
            Self::Scene(scene) => match reload(&scene, options) {
                Ok(scene) => Ok((scene, None)),
                Err(reason) => Err(Error::Scene { scene: scene_name(None), reason }),
            },
        }
    }
}

/// For messages.
pub(crate) fn scene_name(path: Option<&Path>) -> String {
    path.map_or("the scene in memory".into(), |path| path.display().to_string())
}

fn reload(scene: &Scene, options: &LoadOptions) -> Result<Scene, String> {
    let load = |source, options: &LoadOptions| Scene::from_source(source, options).map_err(|cause| cause.to_string());
    if let Some(source) = &scene.source
        && load(source.clone(), &LoadOptions::default()).is_ok_and(|loaded| is_same(&loaded, scene))
    {
        return load(source.clone(), options);
    }
    let mut options = options.clone();
    if options.overrides.reading() == Reading::Authored {
        options.overrides.set_reading(Reading::Marked);
    }
    let mut loaded = load(gltf::describe(scene)?, &options)?;
    // Only an animation could say in glTF that an object moves.
    for instance in loaded.instances.iter_mut().filter(|instance| instance.role == Role::Ignored) {
        if scene.instances[instance.node].role == Role::Moving {
            instance.role = Role::Moving;
        }
    }
    Ok(loaded)
}

fn is_same(a: &Scene, b: &Scene) -> bool {
    let instances = |scene: &Scene| -> Vec<_> {
        let all = scene.instances.iter();
        all.map(|it| (it.node, it.name.clone(), it.mesh, it.world_from_object, it.role, it.lightmap_scale)).collect()
    };
    (&a.named_nodes, &a.cameras, instances(a)) == (&b.named_nodes, &b.cameras, instances(b))
        && Fingerprint::of_scene(a) == Fingerprint::of_scene(b)
}
