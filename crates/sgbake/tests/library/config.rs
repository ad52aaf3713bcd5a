//! `BakeConfig` as data.

use std::time::Duration;

use serde_json::json;
use sgbake::glam::Vec3;
use sgbake::{BakeConfig, Direct, Encoding, Error, Job, Sun};

use crate::support::yard;

#[test]
fn serde_keeps_the_limits_and_refuses_unknown_keys_and_permissions() {
    let mut config = BakeConfig::default();
    (config.samples, config.target_error, config.time) = (Some(5), Some(0.1), Some(Duration::from_millis(1500)));
    (config.sun, config.direct) = (Some(Sun::new(3.0, Vec3::NEG_ONE)), Direct::Except(vec!["Key".into()]));
    assert_eq!(serde_json::from_value::<BakeConfig>(json!(config)).unwrap(), config);
    assert_eq!(config.to_record().keys().filter(|key| ["samples", "time"].contains(&key.as_str())).count(), 0);
    for refused in [json!({ "sise": 16 }), json!({ "allow-outside-files": true }), json!({ "time": -1 })] {
        assert!(serde_json::from_value::<BakeConfig>(refused).is_err());
    }
}

#[test]
fn a_record_may_have_later_keys_but_no_wrong_values_and_gives_no_permissions() {
    let config =
        BakeConfig::from_record(&json!({ "size": 64, "later": 1, "allow-outside-files": true, "samples": 48 }));
    let mut expected = BakeConfig::default();
    (expected.size, expected.samples) = (64, Some(48));
    // A record without these keys is from before they could be turned off.
    (expected.keep_meshes, expected.even_density) = (true, true);
    assert_eq!(config.unwrap(), expected);
    for (record, words) in [(json!({ "size": 1 }), "size: 1 is not in 4..=16384"), (json!({ "sky": 1 }), "sky = 1: ")] {
        let error = BakeConfig::from_record(&record).unwrap_err();
        assert!(matches!(&error, Error::Record(reason) if reason.contains(words)), "{error}");
    }
}

#[test]
fn a_sun_is_normalised_once_and_its_record_keeps_every_bit() {
    for length in [2.0, 1e30, 1e-30] {
        assert_eq!(Sun::new(1.0, length * Vec3::NEG_Y).direction, Vec3::NEG_Y);
    }
    for step in 1..200 {
        let first = BakeConfig::from_record(&json!({ "sun": [1, step, -7, 0.3] })).unwrap();
        assert_eq!(BakeConfig::from_record(&first.to_record().into()).unwrap().sun, first.sun);
    }
}

#[test]
fn a_job_refuses_each_wrong_value_by_its_key() {
    let refusal = |edit: fn(&mut BakeConfig)| {
        let mut config = BakeConfig::default();
        edit(&mut config);
        match Job::builder(yard(), config).load() {
            Err(Error::Setting { key, reason, .. }) => format!("{key}: {reason}"),
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(refusal(|c| c.texel_size = Some(f32::NAN)), "texel-size: it must be more than 0");
    assert_eq!(refusal(|c| c.padding = Some(0)), "padding: expected 1, 2, 4, 8 or 16");
    assert_eq!(refusal(|c| c.sky = Some(Vec3::new(1.0, f32::NAN, 1.0))), "sky: radiance must be from 0 to 1e14");
    assert_eq!(refusal(|c| c.sun = Some(Sun::new(1.0, Vec3::ZERO))), "sun: the direction cannot be 0,0,0");
    assert_eq!(refusal(|c| c.sun = Some(Sun::new(1e30, Vec3::X))), "sun: lux must be from 0 to 1e14");
    assert_eq!(refusal(|c| c.direct = Direct::Except(Vec::new())), "direct: a name is missing");
    assert_eq!(refusal(|c| c.shadow_mask = vec!["a,b".into()]), "shadow-mask: a name in a list cannot contain a comma");
    assert_eq!(refusal(|c| c.probe_basis = Encoding::Flat), "probe-basis: probes need a directional basis, not flat");
    assert_eq!(refusal(|c| c.samples = Some(0)), "samples: 0 is not in 1..=16777216");
    let wrong_scale =
        |c: &mut BakeConfig| drop(c.objects.entry("Crate".into()).or_default().insert("scale".into(), json!(0)));
    assert!(refusal(wrong_scale).starts_with("objects: scale: 0 is not a number above 0"));
}
