//! A new bake replaces the old one whole, and nothing else.

use std::{
    env, fs,
    ops::Range,
    path::Path,
    process::{Command, Stdio},
    slice, thread,
    time::Duration,
};

use sgbake_export::{Bake, BakeFolder, check_output_folder, write_bake};
use sgbake_scene::{Layer, LightmapSource};
use sgbake_sphere::Encoding;

use crate::fixture::{Fixture, Pattern, Rows, snapshot};

struct FailsOnLastPage(Pattern);

impl LightmapSource for FailsOnLastPage {
    fn read_rows(&self, page: u32, layer: Layer, rows: Range<u32>) -> Rows {
        if page == 1 { Err("the device was lost".into()) } else { self.0.read_rows(page, layer, rows) }
    }
}

#[test]
fn a_failed_write_leaves_the_folder_as_it_was() {
    let fixture = Fixture::new(4);
    write_bake(&fixture.out, &fixture.bake()).unwrap();
    let before = snapshot(&fixture.out);
    let lightmap = &FailsOnLastPage(Pattern { size: 4, gain: 2.0 });
    let error = write_bake(&fixture.out, &Bake { lightmap, ..fixture.bake() }).unwrap_err();
    assert_eq!(error.to_string(), "the device was lost");
    assert!(snapshot(&fixture.out) == before);
}

/// A limit on the size of files stands in for the full disk: writes fail part of the way through, as they do there.
#[cfg(unix)]
#[test]
fn a_full_disk_is_an_error_that_leaves_the_folder_as_it_was() {
    const CHILD_FOLDER: &str = "SGBAKE_TEST_FULL_FOLDER";
    let fixture = Fixture::new(32);
    if let Some(out) = env::var_os(CHILD_FOLDER) {
        let lightmap = &Pattern { size: 32, gain: 2.0 };
        return println!("{}", write_bake(out.as_ref(), &Bake { lightmap, ..fixture.bake() }).unwrap_err());
    }
    write_bake(&fixture.out, &fixture.bake()).unwrap();
    let before = snapshot(&fixture.out);
    let mut command = Command::new("sh");
    command.args(["-c", r#"trap "" XFSZ; ulimit -f 24; exec "$0" --nocapture a_full_disk_is_an_error"#]);
    let output = command.arg(env::current_exe().unwrap()).env(CHILD_FOLDER, &fixture.out).output().unwrap();
    let message = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && message.contains("lobes_0.exr: File too large"), "{output:?}");
    assert!(snapshot(&fixture.out) == before);
}

#[test]
fn stale_pages_go_and_other_files_stay() {
    let fixture = Fixture::new(4);
    fs::create_dir(&fixture.out).unwrap();
    let theirs = ["checkpoint", "lobes_7.exr", "scene.glb", "specular_0.exr"];
    theirs[..3].iter().for_each(|name| fs::write(fixture.out.join(name), name).unwrap());
    assert_eq!(write_bake(&fixture.out, &fixture.bake()).unwrap().warnings.len(), 1);
    fs::write(fixture.out.join(theirs[3]), theirs[3]).unwrap();

    fixture.write_and_open(&Bake { encoding: Encoding::Flat, ..fixture.bake() });
    let mut files = snapshot(&fixture.out);
    theirs.iter().for_each(|name| assert_eq!(files.remove(*name).unwrap(), name.as_bytes()));
    let ours = [
        "irradiance_0.exr",
        "irradiance_0.png",
        "irradiance_1.exr",
        "irradiance_1.png",
        "manifest.json",
        "scene-2.glb",
    ];
    assert_eq!(files.into_keys().collect::<Vec<_>>(), ours);
}

#[test]
fn an_input_stays_even_if_we_wrote_it() {
    let fixture = Fixture::new(4);
    write_bake(&fixture.out, &fixture.bake()).unwrap();
    let input = fixture.out.join("../out/scene.glb");
    let before = fs::read(&input).unwrap();
    write_bake(&fixture.out, &Bake { inputs: slice::from_ref(&input), ..fixture.bake() }).unwrap();
    write_bake(&fixture.out, &fixture.bake()).unwrap();
    assert_eq!(fs::read(&input).unwrap(), before);
    assert!(fixture.out.join("scene-2.glb").exists());
}

#[test]
fn an_unusable_folder_is_refused_beforehand() {
    let fixture = Fixture::new(4);
    check_output_folder(&fixture.out.join("deeper")).unwrap();
    assert!(!fixture.out.exists());
    let message = |folder: &Path| check_output_folder(folder).unwrap_err().to_string();
    assert!(message(&fixture.root.path().join("input.bin/out")).contains("input.bin: is not a folder"));

    fs::create_dir(&fixture.out).unwrap();
    let theirs = r#"{ "name": "A web app", "format": 1, "files": [] }"#;
    fs::write(fixture.out.join("manifest.json"), theirs).unwrap();
    assert!(message(&fixture.out).contains("manifest.json: sgbake did not write this file"));
    write_bake(&fixture.out, &fixture.bake()).unwrap_err();
    assert_eq!(snapshot(&fixture.out).into_values().collect::<Vec<_>>(), [theirs.as_bytes()]);
}

/// The gain of the one bake that all of the folder's layers come from.
fn gain_of_whole_bake(out: &Path) -> f32 {
    let folder = BakeFolder::open(out).unwrap();
    let gain = folder.settings.as_f64().unwrap() as f32;
    for (page, layer) in folder.layers().into_iter().flat_map(|layer| [(0, layer), (1, layer)]) {
        assert_eq!(
            folder.read_rows(page, layer, 0..4).unwrap(),
            Pattern { size: 4, gain }.read_rows(page, layer, 0..4).unwrap()
        );
    }
    gain
}

#[test]
fn a_kill_at_any_moment_leaves_one_whole_bake() {
    const CHILD_FOLDER: &str = "SGBAKE_TEST_REWRITE_FOLDER";
    let fixture = Fixture::new(4);
    let write = |out: &Path, gain: u16| {
        let lightmap = &Pattern { size: 4, gain: gain.into() };
        write_bake(out, &Bake { lightmap, settings: &gain.into(), ..fixture.bake() }).unwrap()
    };
    if let Some(out) = env::var_os(CHILD_FOLDER) {
        // This process will be killed before it can clear up.
        fs::remove_dir_all(fixture.root.path()).unwrap();
        return (2..2000).for_each(|gain| drop(write(out.as_ref(), gain)));
    }
    for round in 0..20 {
        let files = write(&fixture.out, 1).files;
        assert_eq!(snapshot(&fixture.out).len(), files.len(), "what the kill left behind is cleared up");
        let first = fs::read(fixture.out.join("manifest.json")).unwrap();
        let mut command = Command::new(env::current_exe().unwrap());
        command.arg("a_kill_at_any_moment").env(CHILD_FOLDER, &fixture.out).stdout(Stdio::null());
        let mut child = command.spawn().unwrap();
        while fs::read(fixture.out.join("manifest.json")).unwrap() == first {
            assert!(child.try_wait().unwrap().is_none(), "the writer ended early");
            thread::sleep(Duration::from_micros(200));
        }
        thread::sleep(Duration::from_micros(round * round * 50));
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(gain_of_whole_bake(&fixture.out) > 1.0);
    }
}

#[test]
fn writers_at_the_same_time_leave_one_whole_bake() {
    let fixture = Fixture::new(4);
    let write = |gain: u16| {
        let lightmap = &Pattern { size: 4, gain: gain.into() };
        write_bake(&fixture.out, &Bake { lightmap, settings: &gain.into(), ..fixture.bake() }).unwrap()
    };
    thread::scope(|scope| {
        for gain in 2..6 {
            scope.spawn(move || (0..5).for_each(|_| assert!(write(gain).warnings.is_empty())));
        }
    });
    assert!(gain_of_whole_bake(&fixture.out) > 1.0);
    assert!(snapshot(&fixture.out).keys().all(|name| !name.starts_with('.')));
}
