//! The files of the integrations that an export holds, as names and texts. An export is one flat folder.
//!
//! This is a crate so that `sgbake-export` can be packaged without them. The lists change with every release.

macro_rules! files {
    ($($folder:literal: [$($name:literal),* $(,)?]),* $(,)?) => {
        &[$($(($name, include_str!(concat!($folder, "/", $name)))),*),*]
    };
}

/// The three.js loader, and a page that shows the export.
pub const THREE: &[(&str, &str)] = files! {
    "three/src": [
        "sgbake.js",
        "sgbake-files.js",
        "sgbake-material.js",
        "sgbake-nodes.js",
        "sgbake-probes.js",
        "sgbake-renderers.js",
        "sgbake-shader.js",
        "sgbake-texture.js",
        "sgbake-units.js",
        "index.html",
        "page.js",
        "page-stage.js",
    ],
    "three/vendor": ["three.min.js", "three-licenses.txt"],
};

/// The scripts by which Godot lights the export as it imports it.
pub const GODOT: &[(&str, &str)] = files! {
    "godot/export": ["apply_lightmap.gd", "import_lightmap.gd"],
    "godot/addons/sgbake": ["lightmap_builder.gd", "lightmap_data.gd", "lightmap_node.gd", "probe_grid.gd"],
};
