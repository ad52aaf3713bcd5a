//! The real window, driven by the mouse and the keys.

use std::time::{Duration, Instant};

use glam::{UVec2, Vec3};
use serde_json::json;
use sgbake_export::BakeFolder;

use crate::desktop::Desktop;
use crate::scenes::{Sketch, matte, yard};
use crate::support::{Pixels, sgbake};

/// Left of the panel.
const PICTURE: UVec2 = UVec2::new(280, 200);
const CAMERA: &str = "--eye 2,2.6,2.6 --look-at -0.4,0.3,-0.4 --exposure -0.5";

/// The mean of the second differences along rows, each capped so that edges count for little.
fn noise(picture: &Pixels) -> f32 {
    let bend = |run: &[Vec3]| (run[0].y - 2.0 * run[3].y + run[6].y).abs().min(0.05);
    picture.colors.windows(7).map(bend).sum::<f32>() / picture.colors.len() as f32
}

fn share(picture: &Pixels, counts: impl Fn(Vec3) -> bool) -> f32 {
    picture.colors.iter().filter(|&&color| counts(color)).count() as f32 / picture.colors.len() as f32
}

/// Only light from the blue sky can make the grey floor blue.
fn is_lit(picture: &Pixels) -> bool {
    share(picture, |color| color.z > color.x + 0.1) > 0.3 && share(picture, |color| color.x > color.z + 0.1) > 0.03
}

#[test]
fn the_window_converges_follows_input_survives_a_resize_and_exports() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path();
    yard(Vec3::ZERO).write(path);
    let flags = "--size 128 --sky 0.6,0.9,1.4 --no-denoise";
    let mut desktop =
        Desktop::open(path, &format!("scene.gltf -o exported --samples 16 --resolution 600x200 {flags} {CAMERA}"), "1");

    desktop.wait_for_title("done, 16 samples");
    let first = desktop.wait_for_picture("a lit picture", PICTURE, is_lit);
    desktop.act("key m");
    desktop.wait_for_title("done, 64 samples");
    desktop.act("key m");
    desktop.wait_for_title("done, 256 samples");
    let smooth = desktop.wait_for_picture("less noise", PICTURE, |picture| noise(picture) < 0.5 * noise(&first));
    assert!(is_lit(&smooth) && smooth.mean().abs_diff_eq(first.mean(), 0.02));

    let mut busy = (desktop.ticks(), Instant::now());
    desktop.wait_for("a second with no work", |desktop| {
        if desktop.ticks() > busy.0 + 1 {
            busy = (desktop.ticks(), Instant::now());
        }
        (busy.1.elapsed() > Duration::from_secs(1)).then_some(())
    });

    desktop.act_within_one_frame("mousemove 150 100 mousedown 3 mousemove 70 100 mouseup 3");
    desktop
        .wait_for_picture("the camera to turn", PICTURE, |picture| is_lit(picture) && picture.distance(&smooth) > 0.02);
    desktop.act("key 5");
    desktop.wait_for_picture("the irradiance view", PICTURE, |picture| share(picture, |c| c.x > c.z + 0.1) == 0.0);
    desktop.act("key 1 key f windowsize WINDOW 900 500");
    desktop.wait_for_picture("a larger picture", UVec2::new(890, 490), |picture| {
        let (below, panel) = (picture.crop(UVec2::new(0, 400), UVec2::new(580, 90)), picture.at(596, 480));
        below.mean().z > 0.3 && panel.max_element() < 0.2 && panel.min_element() > 0.05
    });

    desktop.act("key ctrl+e");
    let exported = desktop.wait_for("the export", |_| BakeFolder::open(&path.join("exported")).ok());
    assert_eq!((exported.atlas.page_size, &exported.settings["samples"]), (128, &256.into()));
    let bake = format!("bake scene.gltf -o baked --samples 256 {flags}");
    assert!(sgbake().current_dir(path).args(bake.split(' ')).output().unwrap().status.success());
    for file in ["manifest.json", "scene.glb", "irradiance_0.exr", "lobes_0.exr", "specular_0.exr"] {
        let [exported, baked] = ["exported", "baked"].map(|bake| std::fs::read(path.join(bake).join(file)).unwrap());
        assert!(exported == baked, "{file} is not what `sgbake bake` writes");
    }
}

#[test]
fn a_changed_file_is_reloaded_and_a_broken_one_keeps_the_old_scene() {
    let folder = tempfile::tempdir().unwrap();
    let paint = |color| {
        let mut sketch = Sketch::default();
        sketch.floor(Vec3::ZERO, 50.0, matte(color));
        sketch.write(folder.path())
    };
    let scene = paint([0.0, 0.8, 0.0]);
    // At twice the density, the window is 1000 × 400 pixels, of which the panel takes 620.
    let arguments = format!("scene.gltf --size 16 --samples 16 --sky 1,1,1 --resolution 500x200 {CAMERA}");
    let (mut desktop, size) = (Desktop::open(folder.path(), &arguments, "2"), UVec2::new(370, 400));
    let is_green = |color: Vec3| color.y > 0.6 && color.y > color.z + 0.2;
    desktop.wait_for_picture("a green floor", size, |picture| share(picture, is_green) > 0.99);

    std::fs::write(&scene, "{ \"asset\": ").unwrap();
    let is_warning = |color: Vec3| color.x > 0.8 && color.y < 0.6;
    let warned = desktop.wait_for_picture("the error", size, |picture| share(picture, is_warning) > 0.001);
    assert!(is_green(warned.at(180, 5)));

    paint([0.0, 0.0, 0.8]);
    desktop.wait_for_picture("a blue floor", size, |picture| share(picture, |color| color.z > color.y + 0.3) > 0.99);
}

#[test]
fn the_window_fits_the_screen_and_outlasts_a_storm_of_resizes() {
    let folder = tempfile::tempdir().unwrap();
    let mut sketch = Sketch::default();
    sketch.floor(Vec3::ZERO, 50.0, matte([0.0, 0.8, 0.0]));
    sketch.write(folder.path());
    let arguments = format!("scene.gltf --size 16 --samples 16 --sky 1,1,1 --resolution 1000x600 {CAMERA}");
    let mut desktop = Desktop::open(folder.path(), &arguments, "1.5");
    let size = desktop.window_size();
    assert!(size.cmple(UVec2::new(1280, 720)).all() && size.cmpge(UVec2::new(1200, 540)).all(), "{size}");

    let resize = |step: u32| format!("windowsize WINDOW {} {} sleep 0.004", 1 + step * 97 % 700, 1 + step * 61 % 400);
    desktop.act(&(0..400).map(resize).collect::<Vec<_>>().join(" "));
    // Taller than it has been, so only a frame from after the storm can fill the picture's corner.
    desktop.act("windowsize WINDOW 1280 700");
    desktop.wait_for_picture("a green floor", UVec2::new(800, 700), |picture| {
        share(picture, |color| color.y > 0.6 && color.y > color.z + 0.2) > 0.99
    });
}

#[test]
fn the_window_starts_inside_a_room_and_a_click_on_a_warning_flies_to_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut sketch = Sketch::default();
    // From outside, the room would show against the black sky.
    sketch.cube(Vec3::Y * 1.5, -1.5, &matte([0.0, 0.8, 0.0]));
    sketch.cube(Vec3::X * 20.0, 0.5, &matte([0.0, 0.0, 0.8]));
    let scene = sketch.write(folder.path());
    let mut document: serde_json::Value = serde_json::from_slice(&std::fs::read(&scene).unwrap()).unwrap();
    document["extensions"] = json!({ "KHR_lights_punctual": { "lights": [{ "type": "point" }] } });
    let lamp = json!({ "translation": [20, 0, 0], "extensions": { "KHR_lights_punctual": { "light": 0 } } });
    document["nodes"].as_array_mut().unwrap().push(lamp);
    document["scenes"][0]["nodes"].as_array_mut().unwrap().push(12.into());
    std::fs::write(&scene, document.to_string()).unwrap();

    let mut desktop =
        Desktop::open(folder.path(), "scene.gltf --size 32 --samples 16 --view albedo --resolution 600x200", "1");
    desktop.wait_for_picture("green walls", PICTURE, |picture| share(picture, |color| color.y > 0.6) > 0.99);
    desktop.wait_for("the blue crate", |desktop| {
        desktop.act("mousemove 440 100 click 1");
        let color = desktop.screen(PICTURE).at(145, 125);
        (color.z > color.y + 0.5).then_some(())
    });
}
