//! `sgbake render`, and `sgbake view` with no display.

use std::path::Path;

use glam::{Vec3, vec3};

use crate::scenes::{Sketch, matte};
use crate::support::{assert_near, sgbake};

/// The exit status and stderr.
fn run(folder: &Path, line: &str) -> (Option<i32>, String) {
    let mut command = sgbake();
    command.current_dir(folder).args(line.split(' ')).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    let output = command.output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
}

#[track_caller]
fn succeed(folder: &Path, line: &str) {
    let (status, said) = run(folder, line);
    assert_eq!(status, Some(0), "{line}: {said}");
}

fn grey_floor() -> tempfile::TempDir {
    let (folder, mut sketch) = (tempfile::tempdir().unwrap(), Sketch::default());
    sketch.floor(Vec3::ZERO, 4.0, matte([0.5; 3]));
    sketch.write(folder.path());
    folder
}

fn read_exr(path: &Path) -> Vec<Vec<Vec3>> {
    let image = exr::prelude::read_first_rgba_layer_from_file(
        path,
        |size, _| vec![vec![Vec3::ZERO; size.width()]; size.height()],
        |rows, place, (r, g, b, _): (f32, f32, f32, f32)| rows[place.y()][place.x()] = vec3(r, g, b),
    );
    image.unwrap().layer_data.channel_data.pixels
}

#[test]
fn a_bake_folder_is_drawn_under_the_light_that_it_was_baked_in() {
    let folder = grey_floor();
    let (path, camera) = (folder.path(), "--resolution 40x30 --eye -2,1,0 --look-at 0,1,0 --fov 90");
    succeed(path, "bake scene.gltf -o out --size 16 --samples 64 --sky 1,2,4 --sun 6.2832,0,-1,0");
    succeed(path, &format!("render out -o split.exr --view split --truth-samples 256 {camera}"));
    let rows = read_exr(&path.join("split.exr"));
    assert_eq!((rows[0].len(), rows.len()), (40, 30));
    for x in [15, 25] {
        assert_near(rows[2][x], vec3(1.0, 2.0, 4.0), 0.002, "the sky");
        assert_near(rows[27][x], vec3(1.5, 2.0, 3.0), 0.01, "the floor");
    }

    succeed(path, &format!("render out -o new/lit.png --exposure -3 --tone-mapper none --supersample 2 {camera}"));
    // sRGB of 1/8, 1/4 and 1/2.
    assert_eq!(image::open(path.join("new/lit.png")).unwrap().to_rgb8().get_pixel(20, 2).0, [99, 137, 188]);

    for (flags, reason) in [
        ("--view error", "keeps no sample counts"),
        ("--view occlusion", "not part of this bake"),
        ("--view lobe --lobe 9", "there is no lobe 9; the last is 8"),
        ("--view atlas --page 1", "there is no page 1"),
        ("--camera 0", "the scene has no cameras"),
        ("--eye 1,1,1 --look-at 1,1,1", "the same point"),
        ("--show-probes", "needs a bake folder that has probes"),
        ("--resolution 8000x8000", "cannot draw 8000×8000 pixels"),
    ] {
        let (status, said) = run(path, &format!("render out -o refused.png {flags}"));
        assert!(status == Some(1) && said.contains("out: ") && said.contains(reason), "{flags}: {said}");
    }
    assert!(!path.join("refused.png").exists());
}

#[test]
fn on_a_bake_folder_a_flag_takes_effect_or_is_warned_of() {
    let folder = grey_floor();
    let path = folder.path();
    succeed(path, "bake scene.gltf -o out --size 16 --samples 16 --sky 1,1,1");
    let truth = |flags: &str| {
        let camera = "--resolution 32x32 --eye 9,12,7 --look-at 0,0,0";
        let (status, said) = run(path, &format!("render out -o a.exr --view truth --truth-samples 1 {camera} {flags}"));
        assert_eq!(status, Some(0), "{said}");
        let warned = said.lines().filter_map(|line| line.strip_prefix("warning: ")?.split_once(" has no effect"));
        (read_exr(&path.join("a.exr")), warned.map(|(flag, _)| flag).collect::<Vec<_>>().join(" "))
    };
    let (first, warned) = truth("--seed 1 --size 16 --bounces 3");
    assert_eq!(warned, "");
    assert_ne!(truth("--seed 2 --bounces 3").0, first);
    assert_eq!(truth("--seed 1 --size 32 --bounces 3 --basis sh1"), (first, "--size --basis".into()));
}

#[test]
fn an_environment_map_lies_the_same_way_as_in_ground_truth_and_is_missed_when_gone() {
    let folder = grey_floor();
    let (path, map) = (folder.path(), folder.path().join("sky.exr"));
    exr::prelude::write_rgb_file(&map, 64, 32, |x, y| (10.0 + x as f32, 10.0 + y as f32, 1f32)).unwrap();
    succeed(path, "bake scene.gltf -o out --size 8 --samples 8 --env sky.exr");
    succeed(path, "render out -o sky.exr.exr --view split --resolution 2x1 --eye 0,1,0 --look-at 1,2.414,1 --fov 1");
    // u = ½ + 45°/360° and v = ¼, less half a texel.
    read_exr(&path.join("sky.exr.exr"))[0]
        .iter()
        .for_each(|&sky| assert_near(sky, vec3(49.5, 17.5, 1.0), 0.012, "sky"));

    std::fs::remove_file(map).unwrap();
    let (status, said) = run(path, "render out -o truth.png --view truth");
    assert!(status == Some(1) && said.contains("sky.exr is missing; give it with --env"), "{said}");
}

#[test]
fn wrong_usage_and_bad_input_are_told_apart() {
    let folder = grey_floor();
    for (line, expected, reason) in [
        ("render scene.gltf -o a.jpg", 2, ".png or .exr"),
        ("render scene.gltf -o a.png --resolution 0x9", 2, "such as 1280x720"),
        ("render scene.gltf -o a.png --eye 1,2,3", 2, "--look-at"),
        ("render scene.gltf -o a.png --exposure nan", 2, "expected a number"),
        ("render scene.gltf -o a.png", 1, "the scene has no light"),
        ("render nothing.glb -o a.png", 1, "nothing.glb"),
        ("render . -o a.png", 1, "is not a bake folder"),
    ] {
        let (status, said) = run(folder.path(), line);
        assert!(status == Some(expected) && said.contains(reason), "{line}: {status:?} {said}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_display_the_error_points_to_bake() {
    let (status, said) = run(grey_floor().path(), "view");
    assert!(status == Some(1) && said.contains("cannot open a window") && said.contains("`sgbake bake"), "{said}");
}
