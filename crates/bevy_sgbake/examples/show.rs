//! Shows an export in a window: `cargo run --example show -- FOLDER`. W, A, S and D move, and the arrow keys turn.

use bevy::{core_pipeline::tonemapping::Tonemapping, prelude::*, world_serialization::WorldInstanceReady};
use bevy_sgbake::{BakedScene, BakedSceneRoot, SgbakePlugin};

fn main() -> Result {
    let folder = std::env::args().nth(1).ok_or("give a folder that `sgbake export --target bevy` wrote")?;
    let assets = AssetPlugin { file_path: std::path::absolute(folder)?.display().to_string(), ..default() };
    App::new()
        .add_plugins((DefaultPlugins.set(assets), SgbakePlugin))
        .add_systems(Startup, load)
        .add_systems(Update, fly)
        .run();
    Ok(())
}

fn load(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(BakedSceneRoot(assets.load("manifest.json"))).observe(set_up_camera);
}

/// Takes the scene's own camera, if it has one.
fn set_up_camera(
    ready: On<WorldInstanceReady>,
    mut commands: Commands,
    roots: Query<&BakedSceneRoot>,
    baked_scenes: Res<Assets<BakedScene>>,
    cameras: Query<(Entity, &Camera)>,
) -> Result {
    let baked = baked_scenes.get(&roots.get(ready.entity)?.0).ok_or("the export has been unloaded")?;
    let mut camera = match cameras.iter().find(|(_, camera)| camera.is_active) {
        Some((entity, _)) => commands.entity(entity),
        None => {
            commands.spawn((Camera3d::default(), Transform::from_xyz(4.0, 3.0, 6.0).looking_at(Vec3::ZERO, Vec3::Y)))
        }
    };
    camera.insert((baked.exposure(), Tonemapping::AcesFitted));
    Ok(())
}

fn fly(keys: Res<ButtonInput<KeyCode>>, time: Res<Time>, mut cameras: Query<&mut Transform, With<Camera>>) {
    let axis = |less, more| (f32::from(keys.pressed(more)) - f32::from(keys.pressed(less))) * time.delta_secs();
    for mut camera in &mut cameras {
        let step = Vec3::new(axis(KeyCode::KeyA, KeyCode::KeyD), 0.0, axis(KeyCode::KeyW, KeyCode::KeyS));
        let step = camera.rotation * step * 3.0;
        camera.translation += step;
        camera.rotate_y(axis(KeyCode::ArrowRight, KeyCode::ArrowLeft));
        camera.rotate_local_x(axis(KeyCode::ArrowDown, KeyCode::ArrowUp));
    }
}
