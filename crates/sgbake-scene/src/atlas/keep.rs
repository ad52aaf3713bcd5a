//! Uses the scene's `TEXCOORD_1` untouched, as one atlas.

use glam::{UVec2, Vec2};
use rayon::prelude::*;

use super::authored::{Authored, NEGLIGIBLE};
use super::surface::Surface;
use super::{Atlas, AtlasError, AtlasOptions, Mapping, Placement, counted, listed, raster};
use crate::Scene;

/// Keeps whatever can be baked at all, and warns of what will look wrong.
pub(super) fn always(scene: &Scene, surfaces: &[Surface], options: &AtlasOptions) -> Result<Atlas, AtlasError> {
    let meshes = read(surfaces)?;
    let ((mut atlas, bleeding), overlap) =
        rayon::join(|| atlas(scene, surfaces, &meshes, options.page_size), || overlap(&meshes, options.page_size));
    let labels = |flagged: &dyn Fn(&Surface, &Authored) -> bool| -> Vec<String> {
        surfaces.iter().zip(&meshes).filter(|(s, mesh)| flagged(s, mesh)).map(|(s, _)| s.label()).collect()
    };
    let repeated = labels(&|surface, _| is_repeated(surface));
    if !repeated.is_empty() {
        let names = listed(&repeated);
        atlas.warnings.push(format!("the instances of {names} overlap in the lightmap; `--uv auto` separates them"));
    }
    let collapsed = labels(&|_, mesh| mesh.collapsed > NEGLIGIBLE);
    if !collapsed.is_empty() {
        let names = listed(&collapsed);
        atlas
            .warnings
            .push(format!("TEXCOORD_1 gives some triangles of {names} no area, and so no light of their own"));
    }
    if overlap > NEGLIGIBLE {
        let percent = 100.0 * overlap;
        atlas.warnings.push(format!("TEXCOORD_1 overlaps on {percent:.1}% of its area; `--uv auto` repairs that"));
    } else {
        atlas.warnings.extend(bleeding);
    }
    if asks_for_density(scene, surfaces, options) {
        atlas.warnings.push("texel size and lightmap scales have no effect with `--uv keep`".into());
    }
    Ok(atlas)
}

/// Keeps a valid atlas, unless the user asks for a density that only repacking can give.
pub(super) fn if_valid(scene: &Scene, surfaces: &[Surface], options: &AtlasOptions) -> Option<Atlas> {
    if asks_for_density(scene, surfaces, options) || surfaces.iter().any(is_repeated) {
        return None;
    }
    let meshes = read(surfaces).ok()?;
    if meshes.iter().any(|mesh| mesh.collapsed > NEGLIGIBLE) || overlap(&meshes, options.page_size) > NEGLIGIBLE {
        return None;
    }
    let (mut atlas, bleeding) = atlas(scene, surfaces, &meshes, options.page_size);
    atlas.warnings.extend(bleeding);
    Some(atlas)
}

fn is_repeated(surface: &Surface) -> bool {
    surface.instances.len() > 1 && !surface.faces.is_empty()
}

fn asks_for_density(scene: &Scene, surfaces: &[Surface], options: &AtlasOptions) -> bool {
    let mut instances = surfaces.iter().flat_map(|surface| &surface.instances);
    options.texel_size.is_some() || instances.any(|&instance| scene.instances[instance].lightmap_scale != 1.0)
}

fn read<'a>(surfaces: &'a [Surface]) -> Result<Vec<Authored<'a>>, AtlasError> {
    let read =
        |surface| Authored::read(surface).map_err(|reason| AtlasError::UnusableUvs { mesh: surface.label(), reason });
    // Collected in two steps, so that the error is always that of the first bad mesh.
    surfaces.par_iter().map(read).collect::<Vec<_>>().into_iter().collect()
}

fn overlap(meshes: &[Authored], page_size: u32) -> f64 {
    raster::overlapping_share(meshes.iter().flat_map(Authored::triangles), page_size.clamp(256, 2048))
}

/// The atlas, and a warning if its gutters are too thin for the page.
fn atlas(scene: &Scene, surfaces: &[Surface], meshes: &[Authored], page_size: u32) -> (Atlas, Option<String>) {
    let mappings: Vec<_> = (surfaces.iter().zip(meshes))
        .map(|(surface, mesh)| Mapping {
            uvs: mesh.uvs.clone(),
            placements: vec![Placement::whole_page(0); surface.instances.len()],
        })
        .collect();
    let ((mut atlas, coverage), (charts, shared)) =
        rayon::join(|| Atlas::assemble(scene, surfaces, &mappings, page_size), || charts_and_shared(meshes, page_size));
    let charts = counted(charts, "chart", "charts");
    atlas.summary = format!("kept TEXCOORD_1: {charts} on {:.0}% of the page", 100.0 * coverage);
    let bleeding = (shared as f64 > NEGLIGIBLE * coverage * f64::from(page_size).powi(2)).then(|| {
        let texels = counted(shared, "texel", "texels");
        format!(
            "the charts of TEXCOORD_1 lie too close for a page of {page_size}, so light bleeds between them at \
             {texels}; use a larger `--size` or `--uv generate`"
        )
    });
    (atlas, bleeding)
}

/// The number of charts, and of the texels that filtering reads for more than one of them.
fn charts_and_shared(meshes: &[Authored], page_size: u32) -> (usize, usize) {
    // Other packers put chart borders right on texel centres, where the next texel's weight is only rounding.
    const REACH: f32 = raster::BILINEAR_REACH - 0.01;
    let islands: Vec<_> = meshes.par_iter().flat_map_iter(|m| m.islands().into_iter().map(move |i| (m, i))).collect();
    let faces: Vec<_> = (islands.iter().enumerate())
        .flat_map(|(island, (_, faces))| faces.iter().map(move |&face| (island as u32, face)))
        .collect();
    let size = page_size as f32;
    let in_texels = |&(island, face): &(u32, u32)| islands[island as usize].0.uvs[face as usize].map(|uv| uv * size);
    let clash = |a: u32, b: u32, centre: Vec2| {
        let [(island, face), (other_island, other_face)] = [a, b].map(|number| faces[number as usize]);
        island != other_island && {
            let [mesh, other] = [island, other_island].map(|island| islands[island as usize].0);
            !(std::ptr::eq(mesh, other)
                && mesh.continue_each_other([face, other_face], centre / size, size.recip().into()))
        }
    };
    let contested = match islands.len() {
        0 | 1 => 0,
        _ => raster::contested_texels((0..).zip(faces.iter().map(in_texels)), REACH, UVec2::splat(page_size), clash),
    };
    (islands.len(), contested)
}
