//! OBJ and MTL. Each skips the other's statements, so a file can be its own library.

#![no_main]

mod support;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    support::write("a.png", include_bytes!("../../sgbake-scene/tests/load/fixtures/quadrants-palette.png"));
    support::load_scene("a.obj", bytes);
});
