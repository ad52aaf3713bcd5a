//! Draws an export from its own camera with no window, for `cargo xtask test-bevy`.
//!
//! `capture WIDTH HEIGHT FOLDER` writes `FOLDER.f32`: radiance, as RGBA rows from the top down. After those may come
//! `X,Y,Z,RADIUS` and `matte` or `mirror` for a white ball, or `plain` for `PlainLightmaps`.

use std::time::Duration;

use bevy::{
    camera::{Hdr, RenderTarget},
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    prelude::*,
    render::{
        RenderPlugin,
        gpu_readback::{Readback, ReadbackComplete},
        render_resource::{TextureFormat, TextureUsages},
    },
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_sgbake::{BakedScene, BakedSceneRoot, PlainLightmaps, SgbakePlugin};

/// Meshes and pipelines take a few frames to get ready, so a picture counts once it has stayed the same this long.
const STEADY_FRAMES: u32 = 10;

#[derive(Default, Resource)]
struct Picture {
    bytes: Vec<u8>,
    age: u32,
}

fn main() -> Result {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [width, height, folder, options @ ..] = &arguments[..] else {
        return Err("usage: capture WIDTH HEIGHT FOLDER [plain | X,Y,Z,RADIUS matte|mirror]".into());
    };
    let (width, height): (u32, u32) = (width.parse()?, height.parse()?);

    let plugins = DefaultPlugins
        .set(AssetPlugin { file_path: std::path::absolute(folder)?.display().to_string(), ..default() })
        .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .disable::<WinitPlugin>();
    let mut app = App::new();
    app.add_plugins((plugins, SgbakePlugin)).insert_resource(ClearColor(Color::BLACK)).init_resource::<Picture>();
    app.finish();
    app.cleanup();

    let (root, camera, handle) = load(&mut app, options == ["plain"])?;
    let world = app.world_mut();
    if let [ball, finish] = options {
        let ball = Vec4::from_slice(&ball.split(',').map(str::parse).collect::<Result<Vec<f32>, _>>()?);
        let metallic = f32::from(finish == "mirror");
        let material =
            StandardMaterial { metallic, perceptual_roughness: 1.0 - metallic, reflectance: 0.0, ..default() };
        let shape = (
            Mesh3d(world.add_asset(Sphere::new(ball.w))),
            MeshMaterial3d::<StandardMaterial>(world.add_asset(material)),
        );
        world.spawn((shape, Transform::from_translation(ball.xyz()), ChildOf(root)));
    }
    let exposure = world.resource::<Assets<BakedScene>>().get(&handle).ok_or("the export is gone")?.exposure();
    let mut image = Image::new_target_texture(width, height, TextureFormat::Rgba32Float, None);
    image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
    let image = world.add_asset(image);
    let linear = (Hdr, exposure, Tonemapping::None, DebandDither::Disabled, Msaa::Off);
    world.entity_mut(camera).insert((RenderTarget::Image(image.clone().into()), linear));
    world.spawn(Readback::texture(image)).observe(|read: On<ReadbackComplete>, mut picture: ResMut<Picture>| {
        picture.age = if picture.bytes == read.data { picture.age + 1 } else { 0 };
        picture.bytes.clone_from(&read.data);
    });
    while app.world().resource::<Picture>().age < STEADY_FRAMES {
        step(&mut app)?;
    }

    let padded = &app.world().resource::<Picture>().bytes;
    let rows = padded.chunks(padded.len() / height as usize);
    let values = rows.flat_map(|row| &row.as_chunks().0[..4 * width as usize]).map(|&bytes| f32::from_le_bytes(bytes));
    let radiance: Vec<u8> = values.flat_map(|value| (value / exposure.exposure()).to_le_bytes()).collect();
    Ok(std::fs::write(format!("{folder}.f32"), radiance)?)
}

/// Runs until the scene is spawned, and returns its root and its camera. The root is moved, which must change nothing.
fn load(app: &mut App, is_plain: bool) -> Result<(Entity, Entity, Handle<BakedScene>)> {
    let server = app.world().resource::<AssetServer>().clone();
    let handle = server.load("manifest.json");
    let place = Transform::from_xyz(4.0, -2.0, 3.0);
    let root = app.world_mut().spawn((BakedSceneRoot(handle.clone()), place)).id();
    if is_plain {
        app.world_mut().entity_mut(root).insert(PlainLightmaps::default());
    }
    let mut cameras = app.world_mut().query_filtered::<Entity, With<Camera3d>>();
    while cameras.iter(app.world()).next().is_none() {
        if server.load_state(&handle).is_failed() || server.recursive_dependency_load_state(&handle).is_failed() {
            return Err("the export did not load".into());
        }
        step(app)?;
    }
    Ok((root, cameras.single(app.world())?, handle))
}

fn step(app: &mut App) -> Result {
    app.update();
    std::thread::sleep(Duration::from_millis(10));
    app.should_exit().map_or(Ok(()), |_| Err("Bevy has stopped".into()))
}
