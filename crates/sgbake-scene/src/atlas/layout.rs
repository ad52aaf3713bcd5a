//! An atlas that takes account of how the scene's objects stand to each other.

use super::cutting::{self, Wall};
use super::draft::{Draft, triangle_count};
use super::surface::Surface;
use super::world::World;
use super::{Atlas, AtlasError, AtlasOptions, counted, density, generate, sizes};
use crate::Scene;

/// How [`Layout::build`] lays out a scene.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LayoutOptions {
    /// The pages, and where the UVs come from.
    pub atlas: AtlasOptions,
    /// Splits no triangle and copies no mesh.
    pub keep_meshes: bool,
    /// Gives open ground and buried faces as many texels as all else. A texel size implies it.
    pub even_density: bool,
}

/// An [`Atlas`], and where light will leak in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Layout {
    /// It fits the scene as [`build`](Self::build) has left it.
    pub atlas: Atlas,
    /// One for each instance that has any, the longest first.
    pub leaks: Vec<Leak>,
}

/// A surface whose texels are read on both sides of a thin wall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leak {
    /// The surface, as an index into the scene's instances.
    pub instance: usize,
    /// The instance with the longest wall on it, which may be the same one.
    pub wall: usize,
    /// Why its chart was not cut there.
    pub cause: LeakCause,
}

/// Why a [`Leak`] is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LeakCause {
    /// The scene's own atlas was kept.
    KeptUvs,
    /// [`LayoutOptions::keep_meshes`] forbids cuts.
    KeptMeshes,
    /// Longer walls have used up the texels, or the copies of meshes, that cuts may take.
    TooManyCuts,
}

impl Layout {
    /// As [`Atlas::build`], but cuts charts along thin walls, takes texels from open ground and buried faces, and gives
    /// instances of very different sizes their own meshes. With both switches of `options` on, the atlas is the same.
    ///
    /// This may split triangles of `scene` and append meshes to it, in its [`source`](Scene::source) too. Its shape
    /// and its instances' order stay as they are.
    pub fn build(scene: &mut Scene, options: &LayoutOptions) -> Result<Self, AtlasError> {
        options.atlas.check()?;
        let surfaces = Surface::all(scene)?;
        let world = World::new(scene);
        let as_it_is = |atlas: Atlas, world: Option<World>, cause| {
            let walls = world.map(|world| cutting::find_walls(scene, &world, &atlas)).unwrap_or_default();
            Ok(Self { atlas, leaks: leaks(walls, cause) })
        };
        if let Some(atlas) = Atlas::kept(scene, &surfaces, &options.atlas)? {
            return as_it_is(atlas, world, LeakCause::KeptUvs);
        }
        match world {
            Some(world) if !(options.keep_meshes && options.even_density) => {
                let unwrappings = generate::unwrap_all(&surfaces, &options.atlas);
                let unwrapped =
                    surfaces.into_iter().zip(unwrappings).map(|(s, own)| (s.index, s.instances, own)).collect();
                adapt(Draft::new(scene, options.atlas, unwrapped, !options.keep_meshes), world, options)
            }
            _ => as_it_is(generate::atlas(scene, &surfaces, &options.atlas)?, world, LeakCause::KeptMeshes),
        }
    }
}

fn adapt(mut draft: Draft, mut world: World, options: &LayoutOptions) -> Result<Layout, AtlasError> {
    let all_triangles = |draft: &Draft| draft.scene.meshes.iter().map(triangle_count).sum::<usize>();
    let (triangles, meshes) = (all_triangles(&draft), draft.meshes.len());
    let is_even = options.even_density || options.atlas.texel_size.is_some();
    let is_graded = !is_even && density::grade(&mut draft, &mut world, !options.keep_meshes);
    if !is_even {
        let all: Vec<_> = (0..draft.meshes.len()).collect();
        density::shrink_buried(&mut draft, &world, &all);
    }
    sizes::separate(&mut draft);
    if is_graded {
        let area = draft.area();
        draft.meshes.iter_mut().for_each(|mesh| mesh.unwrapping.shorten(area));
    }

    // What counts as thin shows only once the texels' size is known.
    let mut atlas = draft.pack()?;
    let walls = cutting::find_walls(draft.scene, &world, &atlas);
    let (leaks, cut) = if options.keep_meshes {
        (leaks(walls, LeakCause::KeptMeshes), Vec::new())
    } else {
        let cuts = cutting::cut(&mut draft, &world, &atlas, walls);
        (leaks(cuts.left, LeakCause::TooManyCuts), cuts.meshes)
    };
    drop(world);
    if !cut.is_empty() {
        // The strips under the walls are charts by now.
        if let Some(world) = (!is_even).then(|| World::new(draft.scene)).flatten() {
            density::shrink_buried(&mut draft, &world, &cut);
        }
        atlas = draft.pack()?;
    }

    let (triangles, meshes) = (all_triangles(&draft) - triangles, draft.meshes.len() - meshes);
    let notes = [
        is_graded.then(|| "larger texels on open ground".to_owned()),
        (!cut.is_empty()).then(|| format!("cut {} along thin walls", counted(cut.len(), "mesh", "meshes"))),
        (meshes > 0).then(|| format!("made {}", counted(meshes, "copy of a mesh", "copies of meshes"))),
        (triangles > 0).then(|| format!("added {}", counted(triangles, "triangle", "triangles"))),
    ];
    notes.into_iter().flatten().for_each(|note| atlas.summary += &format!("; {note}"));
    draft.finish()?;
    Ok(Layout { atlas, leaks })
}

fn leaks(mut walls: Vec<Wall>, cause: LeakCause) -> Vec<Leak> {
    walls.sort_by(|a, b| b.length.total_cmp(&a.length));
    let mut named = std::collections::BTreeSet::new();
    walls.retain(|wall| named.insert(wall.instance));
    walls
        .iter()
        .map(|wall| Leak { instance: wall.instance, wall: wall.crossings[0].obstacle as usize, cause })
        .collect()
}
