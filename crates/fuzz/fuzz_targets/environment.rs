//! Radiance and OpenEXR maps.

#![no_main]

mod support;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(map) = sgbake_scene::Environment::load(&support::write("sky", bytes)) {
        assert_eq!(map.radiance.len(), map.width as usize * map.height as usize);
        assert!(map.radiance.iter().all(|texel| texel.is_finite() && texel.min_element() >= 0.0));
    }
});
