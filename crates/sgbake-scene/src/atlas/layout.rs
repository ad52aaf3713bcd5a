//! An atlas that takes account of how the scene's objects stand to each other.

use super::cutting::{self, Wall};
use super::draft::{Draft, triangle_count};
use super::leak::{Layout, Leak, LeakCause};
use super::stored::{self, Outcome};
use super::surface::Surface;
use super::world::World;
use super::{Atlas, AtlasError, AtlasOptions, counted, density, generate, sizes};
use crate::gltf::write_edits;
use crate::{Cache, Scene};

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

impl Layout {
    /// As [`Atlas::build`], but cuts charts along thin walls, takes texels from open ground and buried faces, and gives
    /// instances of very different sizes their own meshes. With both switches of `options` on, the atlas is the same.
    ///
    /// This may split triangles of `scene` and append meshes to it, in its [`source`](Scene::source) too. Its shape
    /// and its instances' order stay as they are.
    pub fn build(scene: &mut Scene, options: &LayoutOptions) -> Result<Self, AtlasError> {
        Self::build_cached(scene, options, &())
    }

    /// As [`build`](Self::build), which it skips if `cache` has the result.
    pub fn build_cached(scene: &mut Scene, options: &LayoutOptions, cache: &dyn Cache) -> Result<Self, AtlasError> {
        options.atlas.check()?;
        let world = World::new(scene);
        let key: Vec<u32> = world.iter().flat_map(World::rooms).flatten().copied().collect();
        let outcome = match stored::read(cache, &key, scene) {
            Some(outcome) => outcome,
            None => lay_out(scene, world, options).inspect(|outcome| stored::write(cache, &key, scene, outcome))?,
        };
        if !outcome.edits.is_empty() {
            write_edits(scene, &outcome.edits).map_err(|cause| AtlasError::Document(cause.to_string()))?;
        }
        Ok(outcome.layout)
    }
}

fn lay_out(scene: &mut Scene, world: Option<World>, options: &LayoutOptions) -> Result<Outcome, AtlasError> {
    let surfaces = Surface::all(scene)?;
    let as_it_is = |atlas: Atlas, world: Option<World>, cause| {
        let walls = world.map(|world| cutting::find_walls(scene, &world, &atlas)).unwrap_or_default();
        Ok(Outcome { layout: Layout { atlas, leaks: leaks(walls, cause) }, edits: Vec::new(), heeds_lamps: false })
    };
    if let Some(atlas) = Atlas::kept(scene, &surfaces, &options.atlas)? {
        return as_it_is(atlas, world, LeakCause::KeptUvs);
    }
    match world {
        Some(world) if !(options.keep_meshes && options.even_density) => {
            let unwrappings = generate::unwrap_all(&surfaces, &options.atlas);
            let unwrapped = surfaces.into_iter().zip(unwrappings).map(|(s, own)| (s.index, s.instances, own)).collect();
            adapt(Draft::new(scene, options.atlas, unwrapped, !options.keep_meshes), world, options)
        }
        _ => as_it_is(generate::atlas(scene, &surfaces, &options.atlas)?, world, LeakCause::KeptMeshes),
    }
}

fn adapt(mut draft: Draft, mut world: World, options: &LayoutOptions) -> Result<Outcome, AtlasError> {
    let all_triangles = |draft: &Draft| draft.scene.meshes.iter().map(triangle_count).sum::<usize>();
    let (triangles, meshes) = (all_triangles(&draft), draft.meshes.len());
    let is_even = options.even_density || options.atlas.texel_size.is_some();
    let graded = (!is_even).then(|| density::grade(&mut draft, &mut world, !options.keep_meshes)).flatten();
    let is_graded = graded == Some(true);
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
    let rooms = world.into_rooms();
    if !cut.is_empty() {
        // The strips under the walls are charts by now.
        if let Some(world) = (!is_even).then(|| World::with_rooms(draft.scene, rooms)).flatten() {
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
    Ok(Outcome { layout: Layout { atlas, leaks }, edits: draft.into_edits(), heeds_lamps: graded.is_some() })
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
