//! Containers, text encodings and compressed data.

#![no_main]

mod support;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| support::load_scene("scene.glb", bytes));
