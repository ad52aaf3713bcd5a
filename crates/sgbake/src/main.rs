//! Bakes directional lightmaps from a glTF file on the GPU.

fn main() {}
