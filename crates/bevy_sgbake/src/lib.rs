//! Shows a scene from `sgbake export --target bevy` with its lightmaps.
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

use bevy::{
    camera::Exposure, gltf::GltfExtras, mesh::PrimitiveTopology, pbr::Lightmap, prelude::*,
    world_serialization::WorldInstanceReady,
};
use serde::Deserialize;

/// Loads [`BakedScene`]s and spawns [`BakedSceneRoot`]s. Add it after `DefaultPlugins`.
pub struct SgbakePlugin;

impl Plugin for SgbakePlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<BakedScene>()
            .register_asset_loader(loader::ManifestLoader)
            .add_systems(Update, spawn_loaded)
            .add_observer(insert_lightmaps)
            .add_observer(set_up_lights);
    }
}

/// An export, loaded from its `manifest.json`.
#[derive(Asset, TypePath)]
pub struct BakedScene {
    /// Its `scene.glb`.
    #[dependency]
    pub gltf: Handle<Gltf>,
    #[dependency]
    pages: Vec<Handle<Image>>,
    /// In the order of the manifest's `instances`.
    lightmaps: Vec<Lightmap>,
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

/// What an export adds to a node's extras.
#[derive(Default, Deserialize)]
struct Marks {
    /// Negative for a mesh with no lightmap.
    lightmap_instance: Option<isize>,
    #[serde(default)]
    lightmap_baked_light: bool,
    /// A collision mesh or a lower level of detail.
    #[serde(default)]
    lightmap_hidden: bool,
}

/// The marks of the node that a primitive or a light belongs to: Bevy spawns those as its children.
fn marks_of(parent: &ChildOf, extras: &Query<&GltfExtras>) -> Marks {
    extras.get(parent.parent()).ok().and_then(|extras| serde_json::from_str(&extras.value).ok()).unwrap_or_default()
}

fn spawn_loaded(
    mut commands: Commands,
    waiting: Query<(Entity, &BakedSceneRoot), Without<WorldAssetRoot>>,
    server: Res<AssetServer>,
    baked_scenes: Res<Assets<BakedScene>>,
    gltfs: Res<Assets<Gltf>>,
) {
    for (entity, BakedSceneRoot(handle)) in &waiting {
        if server.is_loaded_with_dependencies(handle)
            && let Some(gltf) = baked_scenes.get(handle).and_then(|baked| gltfs.get(&baked.gltf))
        {
            let mut root = commands.entity(entity);
            match gltf.default_scene.as_ref().or(gltf.scenes.first()) {
                Some(scene) => root.insert(WorldAssetRoot(scene.clone())),
                None => {
                    error!("the glTF file of {:?} lists no scene", handle.path());
                    root.remove::<BakedSceneRoot>()
                }
            };
        }
    }
}

fn insert_lightmaps(
    ready: On<WorldInstanceReady>,
    mut commands: Commands,
    (roots, baked_scenes): (Query<&BakedSceneRoot>, Res<Assets<BakedScene>>),
    (children, extras): (Query<&Children>, Query<&GltfExtras>),
    primitives: Query<(&ChildOf, &Mesh3d, &MeshMaterial3d<StandardMaterial>)>,
    meshes: Res<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let Some(baked) = roots.get(ready.entity).ok().and_then(|root| baked_scenes.get(&root.0)) else { return };
    for entity in children.iter_descendants(ready.entity) {
        let Ok((parent, mesh, material)) = primitives.get(entity) else { continue };
        let marks = marks_of(parent, &extras);
        if marks.lightmap_hidden {
            commands.entity(entity).insert(Visibility::Hidden);
        }
        let index = marks.lightmap_instance.and_then(|index| usize::try_from(index).ok());
        let Some(lightmap) = index.and_then(|index| baked.lightmaps.get(index)) else { continue };
        // A lightmapped mesh may also have lines and points, which get no UVs.
        if meshes.get(mesh).is_some_and(|mesh| mesh.primitive_topology() == PrimitiveTopology::TriangleList) {
            commands.entity(entity).insert(lightmap.clone());
            if let Some(mut material) = materials.get_mut(material) {
                material.lightmap_exposure = baked.lightmap_exposure;
            }
        }
    }
}

type AnyLight<'a> = AnyOf<(&'a mut PointLight, &'a mut SpotLight, &'a mut DirectionalLight)>;

/// Keeps light that is in the lightmaps from counting twice. It still reaches everything else, and gives
/// highlights, which without shadow maps would shine through walls.
fn set_up_lights(
    ready: On<WorldInstanceReady>,
    roots: Query<(), With<BakedSceneRoot>>,
    (children, extras): (Query<&Children>, Query<&GltfExtras>),
    mut lights: Query<(&ChildOf, AnyLight)>,
    mut ambient: ResMut<GlobalAmbientLight>,
) {
    if !roots.contains(ready.entity) {
        return;
    }
    ambient.affects_lightmapped_meshes = false;
    for entity in children.iter_descendants(ready.entity) {
        let Ok((parent, light)) = lights.get_mut(entity) else { continue };
        let is_realtime = !marks_of(parent, &extras).lightmap_baked_light;
        match light {
            (Some(mut point), ..) => {
                (point.affects_lightmapped_mesh_diffuse, point.shadow_maps_enabled) = (is_realtime, true)
            }
            (_, Some(mut spot), _) => {
                (spot.affects_lightmapped_mesh_diffuse, spot.shadow_maps_enabled) = (is_realtime, true)
            }
            (.., Some(mut sun)) => {
                (sun.affects_lightmapped_mesh_diffuse, sun.shadow_maps_enabled) = (is_realtime, true)
            }
            _ => {}
        }
    }
}
