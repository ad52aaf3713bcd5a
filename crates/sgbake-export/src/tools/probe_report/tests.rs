use std::fs;

use sgbake_sphere::{Domain, Encoding, LatLong, Lobe, ProbeOptions, Solver};

use super::*;

fn probe() -> Probe {
    let map = LatLong::from_fn(64, 32, |direction| DVec3::splat(2.0) + direction);
    Probe::new(&map, ProbeOptions { uniform_samples: Some(2000), ..Default::default() })
}

#[test]
fn the_coefficients_on_disk_rebuild_the_map_and_the_page_keeps_its_name_as_text() {
    let (probe, folder) = (probe(), tempfile::tempdir().unwrap());
    let fits = [probe.fit(Encoding::Sg12, Solver::LeastSquares)];
    let report = ProbeReport { source: Path::new("maps/a&b.<i>"), probe: &probe, fits: &fits, lights: None };
    report.write(folder.path()).unwrap();

    let page = fs::read_to_string(folder.path().join("a&b_report.html")).unwrap();
    assert!(page.contains("<h1>a&amp;b.&lt;i&gt;</h1>") && !page.contains("<i>"));
    assert_eq!(page.matches("data:image/png;base64,iVBORw0KGgo").count(), 2 + 3);

    let file: Value = serde_json::from_slice(&fs::read(folder.path().join("a&b_coefficients.json")).unwrap()).unwrap();
    let fit = &file["fits"][0];
    let vector = |json: &Value| DVec3::from([0, 1, 2].map(|i| json[i].as_f64().unwrap()));
    let lobe = |i: usize| Lobe { axis: vector(&fit["axes"][i]), sharpness: fit["sharpness"][i].as_f64().unwrap() };
    let at = |direction: DVec3| {
        (0..12).map(|i| vector(&fit["coefficients"][i]) * lobe(i).evaluate(direction)).sum::<DVec3>()
    };
    let moment: DVec3 = Domain::Sphere.fibonacci(300).map(|d| d * at(d)).sum();
    assert!((moment / 100.0).abs_diff_eq(DVec3::ONE, 0.1), "{moment}");

    let printed: Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!((&printed[0]["solver"], &printed[0]["bytes"]), (&json!("least-squares"), &json!(144)));
    assert_eq!(printed[0]["radiance_rms"], fits[0].radiance.rms);
    assert!(report.to_text().lines().nth(1).unwrap().starts_with("sg12   least-squares"));
}

#[test]
fn a_sun_is_printed_with_the_direction_in_which_it_travels() {
    let light = DistantLight { direction: DVec3::new(-0.36, 0.8, 0.48), illuminance: DVec3::splat(1500.0) };
    let rig = LightRig { lights: vec![light], ambient: DVec3::new(0.0, 0.25, 20.0) };
    assert_eq!(
        light_flags(&rig),
        "--sun 1500.00,0.3600,-0.8000,-0.4800  # colour 1.000,1.000,1.000\n--sky 0,0.250000,20.0000\n"
    );
}
