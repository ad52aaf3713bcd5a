//! Spawns a baked scene, and lights it.

use std::collections::HashMap;

use bevy::{
    gltf::GltfExtras,
    material::OpaqueRendererMethod,
    mesh::PrimitiveTopology,
    prelude::*,
    render::{renderer::RenderDevice, settings::WgpuFeatures},
    world_serialization::WorldInstanceReady,
};
use serde::Deserialize;

use crate::{BakedMaterial, BakedScene, BakedSceneRoot, PlainLightmaps};

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Update, spawn_loaded)
        .add_systems(PostUpdate, follow_root.after(TransformSystems::Propagate))
        .add_observer(insert_lightmaps)
        .add_observer(set_up_lights);
}

/// What an export adds to a node's extras.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Marks {
    /// Negative for a mesh with no lightmap.
    lightmap_instance: Option<isize>,
    lightmap_baked_light: bool,
    lightmap_hidden: bool,
    lightmap_hidden_light: bool,
}

/// Those that were made for one root.
#[derive(Component)]
struct BakedMaterials(Vec<Handle<BakedMaterial>>);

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
    device: Option<Res<RenderDevice>>,
) {
    for (entity, BakedSceneRoot(handle)) in &waiting {
        if server.is_loaded_with_dependencies(handle)
            && let Some(baked) = baked_scenes.get(handle)
            && let Some(gltf) = gltfs.get(&baked.gltf)
        {
            let mut root = commands.entity(entity);
            let Some(scene) = gltf.default_scene.as_ref().or(gltf.scenes.first()) else {
                error!("the glTF file of {:?} lists no scene", handle.path());
                root.remove::<BakedSceneRoot>();
                continue;
            };
            root.insert(WorldAssetRoot(scene.clone())).with_children(|root| {
                if let Some(volume) = &baked.irradiance_volume {
                    root.spawn((LightProbe::new(), volume.clone()));
                }
                for map in &baked.reflection_probes {
                    if !device.as_deref().is_some_and(has_binding_arrays) {
                        warn_once!("this adapter has no binding arrays, so only lightmapped meshes get reflections");
                        break;
                    }
                    root.spawn((LightProbe::new(), map.clone()));
                }
            });
        }
    }
}

/// Without them Bevy has no reflection probes, and one in view breaks its shader for every lightmapped mesh.
fn has_binding_arrays(device: &RenderDevice) -> bool {
    const LEAST_ELEMENTS: u32 = 24;
    let features = WgpuFeatures::TEXTURE_BINDING_ARRAY
        | WgpuFeatures::SAMPLED_TEXTURE_AND_STORAGE_BUFFER_ARRAY_NON_UNIFORM_INDEXING;
    let limits = device.limits();
    let elements = limits
        .max_binding_array_elements_per_shader_stage
        .min(limits.max_binding_array_sampler_elements_per_shader_stage);
    device.features().contains(features) && elements >= LEAST_ELEMENTS
}

type Root<'a> = (&'a BakedSceneRoot, Has<PlainLightmaps>);

fn insert_lightmaps(
    ready: On<WorldInstanceReady>,
    mut commands: Commands,
    (roots, baked_scenes): (Query<Root>, Res<Assets<BakedScene>>),
    (children, extras): (Query<&Children>, Query<&GltfExtras>),
    primitives: Query<(&ChildOf, &Mesh3d, &MeshMaterial3d<StandardMaterial>)>,
    meshes: Res<Assets<Mesh>>,
    (mut materials, mut baked_materials): (ResMut<Assets<StandardMaterial>>, ResMut<Assets<BakedMaterial>>),
) {
    let Ok((root, is_plain)) = roots.get(ready.entity) else { return };
    let Some(baked) = baked_scenes.get(&root.0) else { return };
    let mut extended = HashMap::new();
    for entity in children.iter_descendants(ready.entity) {
        let Ok((parent, mesh, handle)) = primitives.get(entity) else { continue };
        let (marks, mut entity) = (marks_of(parent, &extras), commands.entity(entity));
        if marks.lightmap_hidden {
            entity.insert(Visibility::Hidden);
        }
        let Some(mut material) = materials.get_mut(handle) else { continue };
        // Emission is in cd/m², as all else is, so it must follow the camera's exposure too.
        material.emissive_exposure_weight = 1.0;
        material.lightmap_exposure = baked.lightmap_exposure;

        let index = marks.lightmap_instance.and_then(|index| usize::try_from(index).ok());
        let Some((page, lightmap)) = index.and_then(|index| baked.lightmaps.get(index)) else { continue };
        // A lightmapped mesh may also have lines and points, which get no UVs.
        if meshes.get(mesh).is_none_or(|mesh| mesh.primitive_topology() != PrimitiveTopology::TriangleList) {
            continue;
        }
        entity.insert(lightmap.clone());
        if let Some(lighting) = baked.lighting.get(*page).filter(|_| !is_plain && !material.unlit) {
            let extend = || {
                let base = StandardMaterial { opaque_render_method: OpaqueRendererMethod::Forward, ..material.clone() };
                baked_materials.add(BakedMaterial { base, extension: lighting.clone() })
            };
            let handle = extended.entry((handle.id(), *page)).or_insert_with(extend).clone();
            entity.remove::<MeshMaterial3d<StandardMaterial>>().insert(MeshMaterial3d(handle));
        }
    }
    commands.entity(ready.entity).insert(BakedMaterials(extended.into_values().collect()));
}

type Moved = Or<(Changed<GlobalTransform>, Changed<BakedMaterials>)>;

fn follow_root(roots: Query<(&GlobalTransform, &BakedMaterials), Moved>, mut materials: ResMut<Assets<BakedMaterial>>) {
    for (transform, BakedMaterials(handles)) in &roots {
        for handle in handles {
            if let Some(mut material) = materials.get_mut(handle) {
                material.extension.constants.bake_from_world = transform.to_matrix().inverse();
            }
        }
    }
}

type AnyLight<'a> = AnyOf<(&'a mut PointLight, &'a mut SpotLight, &'a mut DirectionalLight)>;

/// The three kinds of light share these, but no trait.
macro_rules! fields {
    ($light:expr) => {{
        let light = $light.into_inner();
        (&mut light.color, &mut light.affects_lightmapped_mesh_diffuse, &mut light.shadow_maps_enabled)
    }};
}

/// Keeps baked light from counting twice. Light probes hold it too; without them, a baked lamp goes on lighting what has
/// no lightmap. Lamps get shadow maps, or they would shine through walls.
fn set_up_lights(
    ready: On<WorldInstanceReady>,
    mut commands: Commands,
    (roots, baked_scenes): (Query<&BakedSceneRoot>, Res<Assets<BakedScene>>),
    (children, extras): (Query<&Children>, Query<&GltfExtras>),
    mut lights: Query<(&ChildOf, AnyLight)>,
    mut ambient: ResMut<GlobalAmbientLight>,
) {
    let Some(baked) = roots.get(ready.entity).ok().and_then(|root| baked_scenes.get(&root.0)) else { return };
    ambient.affects_lightmapped_meshes = false;
    for entity in children.iter_descendants(ready.entity) {
        let Ok((parent, (point, spot, sun))) = lights.get_mut(entity) else { continue };
        let marks = marks_of(parent, &extras);
        if marks.lightmap_hidden_light || (marks.lightmap_baked_light && baked.irradiance_volume.is_some()) {
            commands.entity(entity).insert(Visibility::Hidden);
        }
        let is_realtime = !marks.lightmap_baked_light;
        let (color, lights_lightmaps, has_shadows) = match (point, spot, sun) {
            (Some(it), ..) => fields!(it),
            (_, Some(it), _) => fields!(it),
            (.., Some(it)) => fields!(it),
            _ => continue,
        };
        (*lights_lightmaps, *has_shadows) = (is_realtime, true);
        // glTF's colours are linear, but Bevy loads a lamp's as sRGB.
        if let Color::Srgba(loaded) = *color {
            *color = Color::linear_rgb(loaded.red, loaded.green, loaded.blue);
        }
    }
}
