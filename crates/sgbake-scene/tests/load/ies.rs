//! IES files.

use glam::Vec3;
use sgbake_scene::IesProfile;

/// `values` has the vertical angles of each horizontal one in turn.
pub(crate) fn file(kind: u32, vertical: &[i32], horizontal: &[i32], values: &[i32]) -> String {
    let line = |numbers: &[i32]| numbers.iter().map(i32::to_string).collect::<Vec<_>>().join(" ");
    let header = format!("1 1000 1 {} {} {kind} 2 0 0 0\n1 1 10", vertical.len(), horizontal.len());
    format!(
        "IESNA:LM-63-2002\n[MANUFAC] Lümen\nTILT=NONE\n{header}\n{}\n{}\n{}\n",
        line(vertical),
        line(horizontal),
        line(values)
    )
}

fn along(profile: &IesProfile, vertical: f32, horizontal: f32) -> f32 {
    let ((sine, cosine), (y, x)) = (vertical.to_radians().sin_cos(), horizontal.to_radians().sin_cos());
    profile.candela(Vec3::new(sine * x, sine * y, -cosine))
}

#[track_caller]
fn assert_near<const N: usize>(found: [f32; N], expected: [f32; N]) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3), "{found:?} is not {expected:?}");
}

#[test]
fn a_round_profile_is_interpolated_and_is_dark_beyond_its_angles() {
    let profile = IesProfile::parse(&file(1, &[0, 40, 90], &[0], &[100, 200, 50])).unwrap();
    assert_near([0.0, 10.0, 65.0, 91.0].map(|angle| along(&profile, angle, 77.0)), [100.0, 125.0, 125.0, 0.0]);
    assert!(profile.is_round() && profile.peak() == 200.0);
}

#[test]
fn each_symmetry_fills_the_whole_turn() {
    for (horizontal, expected) in [
        ([0, 45, 90], [1.0, 3.0, 1.0, 3.0, 2.0]),
        ([0, 90, 180], [1.0, 2.0, 3.0, 2.0, 1.5]),
        ([90, 180, 270], [2.0, 1.0, 2.0, 3.0, 2.5]),
        ([0, 120, 240], [1.0, 1.75, 2.5, 2.5, 1.75]),
    ] {
        let profile = IesProfile::parse(&file(1, &[0, 90], &horizontal, &[1, 1, 2, 2, 3, 3])).unwrap();
        assert_near([0.0, 90.0, 180.0, 270.0, 315.0].map(|angle| along(&profile, 30.0, angle)), expected);
    }
}

#[test]
fn floodlights_and_vehicle_lamps_turn_about_different_axes() {
    // The intensity is 100 plus the horizontal angle. Along (1, 1, −1) that is 45° or asin(1 / √3).
    let [vehicle, flood] =
        [3, 2].map(|kind| IesProfile::parse(&file(kind, &[-90, 90], &[-90, 90], &[10, 10, 190, 190])).unwrap());
    let direction = Vec3::new(1.0, 1.0, -1.0).normalize();
    assert_near([vehicle.candela(direction), flood.candela(direction)], [145.0, 135.2644]);
}

#[test]
fn multipliers_count_as_their_year_says_and_tilt_data_is_passed_over() {
    let text = file(1, &[0, 90], &[0], &[100, 0]).replace("1000 1 ", "1000 2 ").replace("1 1 10", "0.5 3 10");
    let tilted = text.replace("NONE\n", "INCLUDE\n1\n2\n0, 90\n1, 0.5\n").replace('\n', "\r") + "END\u{1a}";
    let peaks = [&text, &tilted, &text.replace("IESNA:LM-63-2002", "IES:LM-63-2019")]
        .map(|it| IesProfile::parse(it).unwrap().peak());
    assert_eq!(peaks, [300.0, 300.0, 100.0]);
}

#[test]
fn damaged_files_are_refused_with_the_cause() {
    for (text, words) in [
        (String::new(), "no TILT= line"),
        (file(1, &[0, 90], &[0], &[1]), "ends within the candela values, after 1 of 2"),
        (file(1, &[0, 90], &[0], &[1, 2, 3]), "more numbers"),
        (file(1, &[90, 0], &[0], &[1, 2]), "do not ascend"),
        (file(4, &[0, 90], &[0], &[1, 2]), "photometric type is 4"),
        (file(1, &[0, 90], &[0], &[0, 0]), "is 0 candela"),
        (file(1, &[0, 90], &[0], &[1, 77]).replace("77", "NaN"), "\"NaN\" is not a number"),
        (file(1, &[0, 90], &[0], &[1, 2]).replace("1 2 1 1", "1 1e30 1 1"), "ends within the vertical angles"),
    ] {
        let error = IesProfile::parse(&text).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
