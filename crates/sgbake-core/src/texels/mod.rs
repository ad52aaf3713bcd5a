//! From an atlas to the things that gather light: covered texels, the cells they form, and the links between them.

mod cells;
mod cuts;
mod depths;
mod layout;
mod neighbours;
mod polygon;
mod raster;
mod regions;
mod seams;
mod tables;
mod texel;

use bytemuck::cast_slice;
use glam::Mat2;
pub(crate) use layout::Pages;
use layout::{Layout, PageMap};
use rayon::prelude::*;
pub(crate) use regions::Regions;
use seams::SeamSample;
pub(crate) use seams::SeamTables;
use sgbake_scene::Cache;
pub(crate) use tables::TexelTables;
use tables::{Guide, Receiver};
use texel::{Patch, Texel};

use crate::burial::Burial;
use crate::error::{Error, Result, within_limit};
use crate::gpu::{Gpu, MAX_BINDING_BYTES, TABLE_ENTRIES};
use crate::packing::NONE;
use crate::world::Geometry;
use crate::world::triangle::Corner;

const LOWER_RESOLUTION: &str = "lower the page size or use larger texels";
/// The rest of a link's word is described in `shaders/resolve/guide.wesl`.
pub(crate) const LINK_TEXEL: u32 = (1 << LINK_DIRECTION_SHIFT) - 1;
const LINK_DIRECTION_SHIFT: u32 = 26;
const LINK_TURNS_FRAME: u32 = 1 << 28;

/// The tables of a bake's texels. Texels are numbered cell by cell.
pub(crate) struct Texels {
    pub(crate) receivers: Vec<Receiver>,
    pub(crate) cell_receivers: Vec<Receiver>,
    pub(crate) patches: Vec<Patch>,
    guides: Vec<Guide>,
    /// Per texel: its neighbours along +x, −x, +y and −y.
    pub(crate) links: Vec<[u32; 4]>,
    pub(crate) seams: SeamTables,
    /// Per page texel: the texel that it shows.
    pub(crate) page_map: Vec<u32>,
    /// Per page texel: the cell that may stand in for it in the cache.
    pub(crate) cell_map: Vec<u32>,
    pub(crate) cells: CellGraph,
}

/// What the sample budget needs to know of the cells.
pub(crate) struct CellGraph {
    /// A cell's edge, in texels.
    pub(crate) edge: u32,
    pub(crate) texel_counts: Vec<u16>,
    /// Pairs of linked cells, each in both orders.
    pub(crate) pairs: Vec<[u32; 2]>,
    pub(crate) regions: Regions,
}

impl CellGraph {
    /// Each cell's own samples per round and stream.
    pub(crate) fn sampling_rates(&self) -> impl Iterator<Item = u32> {
        self.texel_counts.iter().copied().map(cells::sampling_rate)
    }
}

impl Pages {
    /// Refuses pages that no table could index, before anything is allocated for them.
    pub(crate) fn check_size(self) -> Result<()> {
        within_limit("texels along a page's edge", self.size.into(), 16384, "lower the page size")?;
        within_limit("pages", self.count.into(), u16::MAX.into(), "raise the page size or use larger texels")?;
        within_limit("page texels", self.texel_count(), 4 * TABLE_ENTRIES, LOWER_RESOLUTION)
    }
}

impl Texels {
    pub(crate) fn write(&self, cache: &dyn Cache, key: &[u32]) {
        let Self { receivers, cell_receivers, patches, guides, links, seams, page_map, cell_map, cells } = self;
        let counts: Vec<u32> = cells.texel_counts.iter().copied().map(u32::from).collect();
        let lists: [&[u32]; _] = [
            cast_slice(receivers),
            cast_slice(cell_receivers),
            cast_slice(patches),
            cast_slice(guides),
            cast_slice(links),
            cast_slice(&seams.texels),
            cast_slice(&seams.samples),
            &seams.readers,
            page_map,
            cell_map,
            &[cells.edge],
            &counts,
            cast_slice(&cells.pairs),
            &cells.regions.of_cells,
            cast_slice(&cells.regions.pairs),
        ];
        cache.write("texels", key, &lists);
    }

    pub(crate) fn read(cache: &dyn Cache, key: &[u32]) -> Option<Self> {
        let mut lists = cache.read("texels", key)?;
        Some(Self {
            receivers: lists.take()?,
            cell_receivers: lists.take()?,
            patches: lists.take()?,
            guides: lists.take()?,
            links: lists.take()?,
            seams: SeamTables { texels: lists.take()?, samples: lists.take()?, readers: lists.take()? },
            page_map: lists.take()?,
            cell_map: lists.take()?,
            cells: CellGraph {
                edge: *lists.take()?.first()?,
                texel_counts: lists.take::<u32>()?.into_iter().map(|count| count as u16).collect(),
                pairs: lists.take()?,
                regions: Regions { of_cells: lists.take()?, pairs: lists.take()? },
            },
        })
    }

    pub(crate) fn build(
        geometry: &Geometry,
        corners: &[[Corner; 3]],
        pages: Pages,
        burial: &Burial<'_>,
    ) -> Result<Self> {
        let layout = Layout::new(geometry, corners, pages);
        let area: f64 = layout.lightmapped().map(|triangle| triangle.area()).sum();
        within_limit("covered texels", (area as u64).min(pages.texel_count()), LINK_TEXEL.into(), LOWER_RESOLUTION)?;
        let (mut texels, patches) = join(raster::rasterize(&layout, burial))?;

        let mut map = PageMap::empty(pages);
        for (index, texel) in (0..).zip(&texels) {
            map.texels[texel.place as usize] = index;
        }
        let buried = neighbours::remove_buried(&mut map, &texels);
        let mut links = neighbours::link(geometry, &map, &texels);
        let edge = if texels.len() > 4_000_000 { 8 } else { 4 };
        let groups = cells::group(&map, &texels, &links, edge);
        let walled_cells = neighbours::sever(geometry, &mut texels, &mut links, &groups);
        within_limit("cache cells", groups.len() as u64, MAX_BINDING_BYTES / 16, LOWER_RESOLUTION)?;

        let mut renumbered = vec![NONE; texels.len()];
        for (new, &old) in (0..).zip(groups.iter().flatten()) {
            renumbered[old as usize] = new;
        }
        let renumber = |old: u32| renumbered.get(old as usize).copied().unwrap_or(NONE);
        let order = || groups.par_iter().flat_map_iter(|cell| cell.iter().map(|&old| old as usize));
        let tagged = |direction: usize, link| renumber(link) | (direction as u32) << LINK_DIRECTION_SHIFT;
        let links: Vec<_> = {
            let old_links = links;
            order().map(|old| std::array::from_fn(|direction| tagged(direction, old_links[old][direction]))).collect()
        };
        let texels: Vec<Texel> = {
            let old_texels = texels;
            order().map(|old| old_texels[old]).collect()
        };
        for (place, substitute) in buried {
            map.texels[place as usize] = substitute;
        }
        map.texels.par_iter_mut().for_each(|texel| *texel = renumber(*texel));

        let (mut result, seams) = rayon::join(
            || Self::in_cell_order(&groups, &texels, patches, pages, edge),
            || {
                neighbours::dilate(&mut map, &texels);
                seams::find_seams(&layout, &map, &texels)
            },
        );
        result.links = links;
        result.add_seams(&seams, &texels);
        result.cells.pairs = result.linked_cells();
        result.cells.regions = Regions::find(&result.cells, &walled_cells, &result.receivers, &result.guides, pages);
        result.page_map = map.texels;
        Ok(result)
    }

    pub(crate) fn upload(&self, gpu: &Gpu, pages: Pages) -> Result<TexelTables> {
        let SeamTables { texels, samples, readers } = &self.seams;
        Ok(TexelTables {
            pages,
            count: self.receivers.len() as u32,
            page_map: gpu.table("page map", &self.page_map)?,
            guides: gpu.table("guides", &self.guides)?,
            links: gpu.table("links", &self.links)?,
            seam_texel_count: texels.len() as u32,
            seam_sample_count: samples.len() as u32,
            seams: [
                gpu.table("seam texels", texels)?,
                gpu.table("seam samples", samples)?,
                gpu.table("seam readers", readers)?,
            ],
        })
    }

    /// `texels` are in that order already.
    fn in_cell_order(
        groups: &[Vec<u32>],
        texels: &[Texel],
        mut unordered: TilePatches,
        pages: Pages,
        edge: u32,
    ) -> Self {
        let mut result = Self {
            receivers: Vec::with_capacity(texels.len()),
            cell_receivers: Vec::with_capacity(groups.len()),
            patches: Vec::with_capacity(unordered.count),
            guides: Vec::with_capacity(texels.len()),
            links: Vec::new(),
            seams: SeamTables::default(),
            page_map: Vec::new(),
            cell_map: vec![NONE; pages.texel_count() as usize],
            cells: CellGraph {
                edge,
                texel_counts: groups.iter().map(|cell| cell.len() as u16).collect(),
                pairs: Vec::new(),
                regions: Regions::default(),
            },
        };
        for (cell, members) in (0..).zip(groups) {
            let own = &texels[result.receivers.len()..][..members.len()];
            let members = || own.iter();
            let first = result.patches.len();
            for texel in members() {
                let tangent = texel.tangent & !3 | u32::from(texel.smooth) | u32::from(texel.mirrored) << 1;
                let (first_patch, patch_count) = (result.patches.len() as u32, texel.patch_count.into());
                result.receivers.push(Receiver { first_patch, patch_count, cell_or_rate: cell, seed: texel.place });
                result.guides.push(Guide { normal: texel.normal, seam_slot: NONE, cell, tangent });
                result.patches.extend_from_slice(unordered.of(texel));
                if !texel.divided && !texel.trimmed {
                    result.cell_map[texel.place as usize] = cell;
                }
            }
            cells::accumulate_areas(&mut result.patches[first..], members().map(|texel| texel.patch_count.into()));
            let rate = cells::sampling_rate(result.cells.texel_counts[cell as usize]);
            let (first_patch, patch_count) = (first as u32, (result.patches.len() - first) as u32);
            result.cell_receivers.push(Receiver { first_patch, patch_count, cell_or_rate: rate, seed: !cell });
        }
        result
    }

    /// Carries the links across the seams, and marks the texels that stitching moves.
    fn add_seams(&mut self, samples: &[SeamSample], texels: &[Texel]) {
        for &SeamSample { sides: [a, b], turn } in samples {
            let ends = [(a, b), (b, a)];
            let free = ends.iter().all(|(from, _)| self.links[from.texel as usize][from.outwards] == NONE);
            if free && a.texel != b.texel && texels[a.texel as usize].divided == texels[b.texel as usize].divided {
                let turns = if turn.abs_diff_eq(Mat2::IDENTITY, 0.1) { 0 } else { LINK_TURNS_FRAME };
                for (from, to) in ends {
                    let onward = (to.outwards as u32 ^ 1) << LINK_DIRECTION_SHIFT;
                    self.links[from.texel as usize][from.outwards] = to.texel | onward | turns;
                }
            }
        }
        self.seams = SeamTables::new(samples);
        for (slot, entry) in (0..).zip(&self.seams.texels) {
            self.guides[entry[0] as usize].seam_slot = slot;
        }
    }

    fn linked_cells(&self) -> Vec<[u32; 2]> {
        let cell_of = |texel: u32| self.guides[(texel & LINK_TEXEL) as usize].cell;
        let mut pairs: Vec<[u32; 2]> = (self.links.par_iter().zip(&self.guides))
            .flat_map_iter(|(links, guide)| {
                links.iter().filter(|&&link| link != NONE).map(|&link| [guide.cell, cell_of(link)])
            })
            .filter(|[a, b]| a != b)
            .collect();
        pairs.par_sort_unstable();
        pairs.dedup();
        pairs.shrink_to_fit();
        pairs
    }
}

/// Each tile's patches, which are let go as they are copied. Cells come tile by tile, so there is never a second copy.
struct TilePatches {
    /// The first patch of the tile at the back, and the count of all.
    first: usize,
    count: usize,
    last_to_first: Vec<Vec<Patch>>,
}

impl TilePatches {
    /// No texel of an earlier tile may follow.
    fn of(&mut self, texel: &Texel) -> &[Patch] {
        while let Some(passed) = self.last_to_first.pop_if(|tile| self.first + tile.len() <= texel.first_patch as usize)
        {
            self.first += passed.len();
        }
        let tile = &self.last_to_first[self.last_to_first.len() - 1];
        &tile[texel.first_patch as usize - self.first..][..texel.patch_count.into()]
    }
}

fn join(tiles: Vec<raster::Tile>) -> Result<(Vec<Texel>, TilePatches)> {
    let texel_count: usize = tiles.iter().map(|tile| tile.texels.len()).sum();
    let count: usize = tiles.iter().map(|tile| tile.patches.len()).sum();
    if texel_count == 0 {
        return Err(Error::Invalid("no triangle of the scene lies on a lightmap page".into()));
    }
    within_limit("covered texels", texel_count as u64, LINK_TEXEL.into(), LOWER_RESOLUTION)?;
    within_limit("pieces of texels", count as u64, TABLE_ENTRIES / 2, LOWER_RESOLUTION)?;
    let (mut texels, mut patches, mut base) = (Vec::with_capacity(texel_count), Vec::new(), 0);
    for tile in tiles {
        texels.extend(tile.texels.into_iter().map(|texel| Texel { first_patch: base + texel.first_patch, ..texel }));
        base += patches.push_mut(tile.patches).len() as u32;
    }
    patches.reverse();
    Ok((texels, TilePatches { first: 0, count, last_to_first: patches }))
}
