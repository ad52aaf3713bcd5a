//! Shows a scene from `sgbake export --target bevy` with its lightmaps, highlights, reflections and probes.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_sgbake::{BakedSceneRoot, SgbakePlugin};
//!
//! App::new()
//!     .add_plugins((DefaultPlugins, SgbakePlugin))
//!     .add_systems(Startup, |mut commands: Commands, assets: Res<AssetServer>| {
//!         commands.spawn(BakedSceneRoot(assets.load("level/manifest.json")));
//!     })
//!     .run();
//! ```

mod loader;
mod manifest;
mod material;
mod probes;
mod spawn;

use bevy::{camera::Exposure, light::IrradianceVolume, pbr::Lightmap, prelude::*};

pub use material::{BakedLighting, BakedMaterial};

/// Loads [`BakedScene`]s and spawns [`BakedSceneRoot`]s. Add it after `DefaultPlugins`.
pub struct SgbakePlugin;

impl Plugin for SgbakePlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<BakedScene>()
            .register_asset_loader(loader::ManifestLoader)
            .add_plugins((material::plugin, spawn::plugin));
    }
}

/// An export, loaded from its `manifest.json`.
#[derive(Asset, TypePath)]
pub struct BakedScene {
    /// Its `scene.glb`.
    #[dependency]
    pub gltf: Handle<Gltf>,
    /// In the order of the manifest's `instances`, each with its page.
    lightmaps: Vec<(usize, Lightmap)>,
    /// For each page, if the export has lobes.
    lighting: Vec<BakedLighting>,
    irradiance_volume: Option<(IrradianceVolume, Transform)>,
    reflection_probes: Vec<(EnvironmentMapLight, Transform)>,
    lightmap_exposure: f32,
    typical_irradiance: f32,
}

impl BakedScene {
    /// A camera exposure that suits the bake. Lightmaps are in physical units, as Bevy's lights are.
    pub fn exposure(&self) -> Exposure {
        // Bevy multiplies light by 2^-ev100 / 1.2. This takes a white surface in the typical light to 0.5.
        Exposure { ev100: (self.typical_irradiance / std::f32::consts::PI / (1.2 * 0.5)).log2() }
    }
}

/// Once all of the export has loaded, its scene is spawned under this entity, and `WorldInstanceReady` is triggered.
#[derive(Component)]
#[require(Transform, Visibility)]
pub struct BakedSceneRoot(pub Handle<BakedScene>);

/// Beside a [`BakedSceneRoot`], keeps its meshes' `StandardMaterial`s. They then get diffuse light alone.
#[derive(Component, Default)]
#[non_exhaustive]
pub struct PlainLightmaps;
