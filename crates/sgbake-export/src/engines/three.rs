//! The export for three.js: textures, the modules that load them, and a page that shows the scene.

use super::{
    Job,
    layers::{self, Selection},
    marked_scene, shading,
};
use crate::error::Result;

/// An export is one flat folder, so these lie side by side there.
const FILES: [(&str, &str); 8] = [
    ("sgbake.js", include_str!("../../three/src/sgbake.js")),
    ("sgbake-material.js", include_str!("../../three/src/sgbake-material.js")),
    ("sgbake-texture.js", include_str!("../../three/src/sgbake-texture.js")),
    ("index.html", include_str!("../../three/src/index.html")),
    ("page.js", include_str!("../../three/src/page.js")),
    ("page-stage.js", include_str!("../../three/src/page-stage.js")),
    ("three.min.js", include_str!("../../three/vendor/three.min.js")),
    ("three-licenses.txt", include_str!("../../three/vendor/three-licenses.txt")),
];

pub(super) fn write(job: &mut Job) -> Result<()> {
    marked_scene::warn_if_required(job, &["KHR_texture_basisu"], "index.html");
    marked_scene::write(job, |_| {})?;
    for (name, text) in FILES {
        job.staging.add_bytes(name, text.as_bytes())?;
    }
    job.staging.add_bytes("shading.glsl", shading::glsl().as_bytes())?;
    layers::write(job, Selection::IrradianceAndLobes)
}
