//! The atlas, judged from outside: by where its triangles land and which texels filtering reads for them.

mod authored;
mod charts;
mod check;
mod cutting;
mod density;
mod frames;
mod instances;
mod pages;
mod shapes;

use check::Drawn;
use sgbake_scene::{Atlas, AtlasOptions, Layout, LayoutOptions, Leak, Scene, UvMode};

fn one_page(page_size: u32) -> AtlasOptions {
    AtlasOptions { page_size, texel_size: None, uv: UvMode::Auto }
}

fn at_density(page_size: u32, texels_per_metre: f32) -> AtlasOptions {
    AtlasOptions { texel_size: Some(1.0 / texels_per_metre), ..one_page(page_size) }
}

/// Builds an atlas and asserts what holds for all that are not simply kept.
#[track_caller]
fn build(scene: &Scene, options: AtlasOptions) -> Drawn {
    let drawn = Drawn::new(scene, Atlas::build(scene, &options).unwrap());
    drawn.assert_sound();
    drawn
}

fn adaptive(atlas: AtlasOptions) -> LayoutOptions {
    let mut options = LayoutOptions::default();
    options.atlas = atlas;
    options
}

/// As [`build`], with the scene as the layout has left it.
#[track_caller]
fn lay_out(scene: &Scene, options: LayoutOptions) -> (Scene, Drawn, Vec<Leak>) {
    let mut scene = scene.clone();
    let Layout { atlas, leaks, .. } = Layout::build(&mut scene, &options).unwrap();
    let drawn = Drawn::new(&scene, atlas);
    drawn.assert_sound();
    (scene, drawn, leaks)
}

/// One for each instance.
fn triangle_counts(scene: &Scene) -> Vec<usize> {
    let primitives = scene.instances.iter().map(|instance| &scene.meshes[instance.mesh].primitives);
    primitives.map(|all| all.iter().map(|primitive| primitive.triangles.len()).sum()).collect()
}

#[track_caller]
fn assert_warns(atlas: &Atlas, words: &str) {
    assert!(atlas.warnings.iter().any(|warning| warning.contains(words)), "no {words:?} in {:?}", atlas.warnings);
}
