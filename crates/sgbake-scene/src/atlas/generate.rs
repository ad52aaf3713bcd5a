//! Makes a new atlas out of the meshes' own UVs where those are sound, and out of fresh charts elsewhere.

use glam::Vec2;
use rayon::prelude::*;

use super::authored::Authored;
use super::chart::Chart;
use super::pack::{self, Item, Packing};
use super::surface::Surface;
use super::{Atlas, AtlasError, AtlasOptions, Mapping, UvMode, counted, listed, raster, unwrap};
use crate::Scene;

/// Authored UVs that fill less of their square than this waste too much of the page to stay as they are.
const LEAST_FILL: f64 = 0.5;
/// How often the atlas is packed before no authored square is trusted to keep its gutters.
const ROUNDS: usize = 3;
/// A chart is cut if it is this many times as long as a square that has the area of all charts.
const TOO_LONG: f64 = 1.5;

/// Where a mesh's charts come from.
enum Origin<'a> {
    /// The mesh's own UVs, untouched, with their islands.
    Square(Authored<'a>, Vec<Vec<u32>>),
    /// The islands of the mesh's own UVs, moved apart.
    Islands,
    /// Unwrapped; with the reason if the mesh has UVs that could not be used.
    Unwrapped(Option<&'static str>),
}

/// A mesh's charts before they are packed, in a form that outlasts changes to the scene.
#[derive(Clone, Default)]
pub(super) struct Unwrapping {
    pub charts: Vec<Chart>,
    kind: Kind,
}

/// An [`Origin`] without its data.
#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    Square,
    #[default]
    Islands,
    Unwrapped(Option<&'static str>),
}

impl Unwrapping {
    /// The charts, for a change that must take effect even if the mesh's own UVs could have stayed untouched.
    pub(super) fn loose_charts(&mut self) -> &mut Vec<Chart> {
        if self.kind == Kind::Square {
            self.kind = Kind::Islands;
        }
        &mut self.charts
    }

    /// Cuts the charts that are too long for a page which charts of `scene_area` fill.
    pub(super) fn shorten(&mut self, scene_area: f64) {
        self.charts = shortened(std::mem::take(&mut self.charts), scene_area.sqrt());
    }
}

pub(super) fn atlas(scene: &Scene, surfaces: &[Surface], options: &AtlasOptions) -> Result<Atlas, AtlasError> {
    pack_items(scene, surfaces, items(surfaces, options).unzip(), options)
}

pub(super) fn unwrap_all(surfaces: &[Surface], options: &AtlasOptions) -> Vec<Unwrapping> {
    let unwrapping = |(origin, item): (Origin, Item)| match origin {
        Origin::Square(authored, islands) => Unwrapping { charts: authored.charts(&islands), kind: Kind::Square },
        Origin::Islands => Unwrapping { charts: item.charts, kind: Kind::Islands },
        Origin::Unwrapped(reason) => Unwrapping { charts: item.charts, kind: Kind::Unwrapped(reason) },
    };
    items(surfaces, options).map(unwrapping).collect()
}

/// Packs the surfaces' `unwrappings`.
pub(super) fn atlas_of(
    scene: &Scene,
    surfaces: &[Surface],
    unwrappings: &[&Unwrapping],
    options: &AtlasOptions,
) -> Result<Atlas, AtlasError> {
    let scene_area: f64 = surfaces.iter().map(Surface::scaled_area).sum();
    let items = surfaces.par_iter().zip(unwrappings).map(|(surface, Unwrapping { charts, kind })| match *kind {
        Kind::Square => item(surface, options, scene_area),
        Kind::Islands => (Origin::Islands, Item::new(surface, charts.clone())),
        Kind::Unwrapped(reason) => (Origin::Unwrapped(reason), Item::new(surface, charts.clone())),
    });
    pack_items(scene, surfaces, items.unzip(), options)
}

fn items<'a>(
    surfaces: &'a [Surface<'a>],
    options: &AtlasOptions,
) -> impl IndexedParallelIterator<Item = (Origin<'a>, Item<'a>)> {
    let scene_area: f64 = surfaces.iter().map(Surface::scaled_area).sum();
    surfaces.par_iter().map(move |surface| item(surface, options, scene_area))
}

fn pack_items(
    scene: &Scene,
    surfaces: &[Surface],
    (mut origins, mut items): (Vec<Origin>, Vec<Item>),
    options: &AtlasOptions,
) -> Result<Atlas, AtlasError> {
    let mut round = 0;
    // Whether a square's gutters are wide enough shows only once its size is known.
    let packing = loop {
        let packing = pack::pack(&items, options)?;
        round += 1;
        if !break_up_squares(&mut origins, &mut items, &packing, round == ROUNDS) {
            break packing;
        }
    };
    let mappings: Vec<_> =
        (0..items.len()).into_par_iter().map(|i| mapping(&items[i], &origins[i], &packing, i)).collect();
    let (mut atlas, coverage) = Atlas::assemble(scene, surfaces, &mappings, packing.page_size());
    atlas.summary = summary(&origins, &items, &packing, coverage);
    atlas.warnings = rejections(surfaces, &origins);
    atlas.warnings.extend(packing.warnings(&items, options));
    Ok(atlas)
}

/// Fresh charts, with those cut short that would by their length alone leave the page mostly empty.
fn unwrapped_charts(surface: &Surface, options: &AtlasOptions, scene_area: f64) -> Vec<Chart> {
    let own_area = surface.scaled_area() / surface.instances.len() as f64;
    // About the edge of a well-filled page, in the charts' units.
    let edge = match options.texel_size {
        Some(size) => own_area.sqrt().max(f64::from(size) * f64::from(options.page_size) / TOO_LONG),
        None => scene_area.sqrt(),
    };
    shortened(unwrap::charts(surface, &surface.faces), edge)
}

fn shortened(charts: Vec<Chart>, edge: f64) -> Vec<Chart> {
    let cut = |chart: Chart| {
        if f64::from(chart.size.max_element()) > TOO_LONG * edge { chart.cut(1.05 * edge) } else { vec![chart] }
    };
    charts.into_iter().flat_map(cut).collect()
}

fn item<'a>(surface: &'a Surface<'a>, options: &AtlasOptions, scene_area: f64) -> (Origin<'a>, Item<'a>) {
    let has_uvs = surface.mesh.primitives.iter().any(|p| p.tex_coords.get(1).is_some_and(|uvs| !uvs.is_empty()));
    let unwrapped =
        |reason| (Origin::Unwrapped(reason), Item::new(surface, unwrapped_charts(surface, options, scene_area)));
    if options.uv == UvMode::Generate || !has_uvs || surface.faces.is_empty() {
        return unwrapped(None);
    }
    let authored = match Authored::read_sound(surface) {
        Ok(authored) => authored,
        Err(reason) => return unwrapped(Some(reason)),
    };
    let islands = authored.islands();
    let triangles: Vec<_> = authored.triangles().collect();
    let inside = triangles.as_flattened().iter().all(|&uv| uv == uv.saturate());
    if inside && triangles.iter().map(|&uvs| raster::area(uvs)).sum::<f64>() >= LEAST_FILL {
        (Origin::Square(authored, islands), Item::square(surface, &triangles))
    } else {
        (Origin::Islands, Item::new(surface, authored.charts(&islands)))
    }
}

/// Turns the squares whose gutters are too thin into loose islands, or `all` squares if any is. Says if there was one.
fn break_up_squares(origins: &mut [Origin], items: &mut [Item], packing: &Packing, all: bool) -> bool {
    let too_thin: Vec<bool> = (origins.par_iter().enumerate())
        .map(|(index, origin)| {
            let Origin::Square(authored, islands) = origin else { return false };
            !packing.rectangle_sizes(index).into_iter().all(|size| authored.has_gutters(islands, size))
        })
        .collect();
    if !too_thin.contains(&true) {
        return false;
    }
    origins.par_iter_mut().zip(items).zip(too_thin).for_each(|((origin, item), too_thin)| {
        if let Origin::Square(authored, islands) = origin
            && (too_thin || all)
        {
            *item = Item::new(item.surface, authored.charts(islands));
            *origin = Origin::Islands;
        }
    });
    true
}

fn mapping(item: &Item, origin: &Origin, packing: &Packing, index: usize) -> Mapping {
    let surface = item.surface;
    let placements = packing.placements(item, index);
    if let Origin::Square(authored, _) = origin {
        return Mapping { uvs: authored.uvs.clone(), placements };
    }
    let mut uvs = vec![None; surface.triangles.len()];
    let mut uv_at = vec![None; surface.positions.len()];
    for (chart, uv_from_chart) in item.charts.iter().zip(packing.chart_transforms(item, index)) {
        for (&face, corners) in chart.faces.iter().zip(&chart.corners) {
            let corners = corners.map(|corner| uv_from_chart.transform_point2(corner.as_dvec2()).as_vec2().saturate());
            uvs[face as usize] = Some(corners);
            for (vertex, uv) in surface.welded_corners(face).into_iter().zip(corners) {
                uv_at[vertex as usize] = Some(uv);
            }
        }
    }
    // A triangle without area shrinks to a point of some chart, one that it touches if there is any.
    let anywhere = uv_at.iter().find_map(|&uv| uv).unwrap_or(Vec2::ZERO);
    let point = |face| surface.welded_corners(face).iter().find_map(|&v| uv_at[v as usize]).unwrap_or(anywhere);
    Mapping { uvs: (0..).zip(uvs).map(|(face, uvs)| uvs.unwrap_or_else(|| [point(face); 3])).collect(), placements }
}

fn summary(origins: &[Origin], items: &[Item], packing: &Packing, coverage: f64) -> String {
    let (mut counts, mut charts) = ([0; 3], 0);
    for (origin, item) in origins.iter().zip(items) {
        let (kind, own_charts) = match origin {
            Origin::Square(_, islands) => (0, islands.len()),
            Origin::Islands => (1, item.charts.len()),
            Origin::Unwrapped(_) => (2, item.charts.len()),
        };
        counts[kind] += 1;
        charts += own_charts * item.surface.instances.len();
    }
    let actions = ["placed the TEXCOORD_1 of", "repacked the charts of", "unwrapped"].into_iter().zip(counts);
    let actions: Vec<_> = (actions.filter(|&(_, count)| count > 0))
        .map(|(action, count)| format!("{action} {}", counted(count, "mesh", "meshes")))
        .collect();
    format!(
        "{}: {} on {:.0}% of {}{}",
        if actions.is_empty() { "nothing to lightmap".into() } else { actions.join(", ") },
        counted(charts, "chart", "charts"),
        100.0 * coverage,
        if packing.page_count > 1 { "the pages" } else { "the page" },
        if packing.is_in_blocks() { ", aligned to 4×4 blocks" } else { "" },
    )
}

/// One warning for each reason for which authored UVs were replaced.
fn rejections(surfaces: &[Surface], origins: &[Origin]) -> Vec<String> {
    let mut by_reason = std::collections::BTreeMap::<_, Vec<_>>::new();
    for (surface, origin) in surfaces.iter().zip(origins) {
        if let Origin::Unwrapped(Some(reason)) = origin {
            by_reason.entry(reason).or_default().push(surface.label());
        }
    }
    let warning = |(reason, meshes): (_, Vec<_>)| format!("unwrapped {} afresh: TEXCOORD_1 {reason}", listed(&meshes));
    by_reason.into_iter().map(warning).collect()
}
