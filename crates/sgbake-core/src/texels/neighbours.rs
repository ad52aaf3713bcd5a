//! What each texel has to do with the ones beside it on the page.

use rayon::prelude::*;

use super::layout::PageMap;
use super::texel::Texel;
use crate::packing::{NONE, unpack_direction};
use crate::world::Geometry;

/// A link's four directions. Flipping the lowest bit of an index turns it round.
pub(super) const DIRECTIONS: [[i32; 2]; 4] = [[1, 0], [-1, 0], [0, 1], [0, -1]];
const AROUND: [[i32; 2]; 8] = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]];
/// One ring serves bilinear filtering; the others serve bicubic filtering and block compression.
const GUTTER_RINGS: usize = 3;

fn same_surface(a: &Texel, b: &Texel, least_cosine: f32) -> bool {
    a.anchor.distance(b.anchor) < 3.0 * a.size.max(b.size)
        && (a.normal == b.normal || unpack_direction(a.normal).dot(unpack_direction(b.normal)) > least_cosine)
}

/// How much of a neighbour's sampled area has this texel in its bilinear footprint.
fn reliance(neighbour: &Texel, step: [i32; 2]) -> f32 {
    let along = |axis: usize| {
        let [low, high] = neighbour.extent.map(|corner| f32::from(corner[axis]) / 255.0);
        match step[axis] {
            1 => (0.5 - low).max(0.0).powi(2),
            -1 => (high - 0.5).max(0.0).powi(2),
            _ => high - low + 0.01,
        }
    };
    along(0) * along(1)
}

/// The neighbour that relies most on this place, among those that `accept` takes.
fn keenest(map: &PageMap, texels: &[Texel], place: u32, accept: impl Fn(&Texel, f32) -> bool) -> Option<u32> {
    let candidates = AROUND.into_iter().rev().filter_map(|step| {
        let index = map.beside(place, step)?;
        let reliance = reliance(&texels[index as usize], step);
        // A substitute's extent is that of another place, and must not outbid a chart that reads this one.
        let reads_it = reliance > 0.0 && map.pages.step(place, step) == Some(texels[index as usize].place);
        accept(&texels[index as usize], reliance).then_some((index, reads_it, reliance))
    });
    candidates.max_by(|a, b| a.1.cmp(&b.1).then(a.2.total_cmp(&b.2))).map(|(index, ..)| index)
}

/// Takes off the map each buried texel that filtering would blend into a visible neighbour.
/// Returns their places, each with the texel to show there instead.
pub(super) fn remove_buried(map: &mut PageMap, texels: &[Texel]) -> Vec<(u32, u32)> {
    let substitute = |texel: &Texel| {
        let depth = texel.depth.filter(|&depth| depth > 0)?;
        keenest(map, texels, texel.place, |other, reliance| {
            reliance > 0.0 && other.depth.is_some_and(|other| other < depth) && same_surface(texel, other, 0.5)
        })
    };
    let final_substitute =
        |texel: &Texel| std::iter::successors(substitute(texel), |&next| substitute(&texels[next as usize])).last();
    let buried: Vec<_> = texels.par_iter().filter_map(|texel| Some((texel.place, final_substitute(texel)?))).collect();
    for &(place, _) in &buried {
        map.texels[place as usize] = NONE;
    }
    buried
}

/// For each texel and direction, the next texel if it continues the same surface with nothing in between.
pub(super) fn link(geometry: &Geometry, map: &PageMap, texels: &[Texel]) -> Vec<[u32; 4]> {
    let joined = |a: &Texel, b: &Texel| {
        let near_cut = a.depth.is_some() && b.depth.is_some();
        a.divided == b.divided && same_surface(a, b, 0.7) && (!near_cut || geometry.sees(a.anchor, b.anchor))
    };
    let forwards = |texel: &Texel, direction: usize| {
        map.get(texel.place)?;
        map.beside(texel.place, DIRECTIONS[direction]).filter(|&other| joined(texel, &texels[other as usize]))
    };
    let mut links: Vec<[u32; 4]> = texels
        .par_iter()
        .map(|texel| [forwards(texel, 0), None, forwards(texel, 2), None].map(|link| link.unwrap_or(NONE)))
        .collect();
    for index in 0..links.len() {
        for direction in [0, 2] {
            let other = links[index][direction];
            if other != NONE {
                links[other as usize][direction ^ 1] = index as u32;
            }
        }
    }
    links
}

/// Looks from above the headroom, so that a wall counts even if it hovers a little, and a tight curve does not.
pub(super) fn has_wall_between(geometry: &Geometry, a: &Texel, b: &Texel) -> bool {
    let [from, to] = [a, b].map(|texel| texel.anchor + unpack_direction(texel.normal) * (0.1 * a.size.min(b.size)));
    !geometry.sees(from, to)
}

/// Takes out the links between charts that lie side by side both on the page and in the world, with a wall between
/// them. Marks the texels of a cell that spans such a wall as trimmed, which keeps it out of the cache, and
/// returns those cells.
///
/// This comes after the cells are formed, because checkpoints depend on those.
pub(super) fn sever(geometry: &Geometry, texels: &mut [Texel], links: &mut [[u32; 4]], cells: &[Vec<u32>]) -> Vec<u32> {
    let is_on_border = |texel: &Texel| texel.extent != [[0; 2], [255; 2]];
    let is_walled = |&(texel, direction): &(u32, usize)| {
        let (own, other) = (&texels[texel as usize], texels.get(links[texel as usize][direction] as usize));
        other.is_some_and(|other| is_on_border(own) && is_on_border(other) && has_wall_between(geometry, own, other))
    };
    let forwards =
        |cell: &Vec<u32>| cell.iter().flat_map(|&texel| [(texel, 0), (texel, 2)]).filter(is_walled).collect();
    let walled: Vec<Vec<(u32, usize)>> = cells.par_iter().map(forwards).collect();
    let mut spanning = Vec::new();
    for ((index, cell), walled) in (0..).zip(cells).zip(walled) {
        for (texel, direction) in walled {
            let other = std::mem::replace(&mut links[texel as usize][direction], NONE);
            links[other as usize][direction ^ 1] = NONE;
            if cell.contains(&other) {
                cell.iter().for_each(|&member| texels[member as usize].trimmed = true);
                spanning.push(index);
            }
        }
    }
    spanning
}

/// Lets the empty texels around each chart show a covered one.
pub(super) fn dilate(map: &mut PageMap, texels: &[Texel]) {
    let mut front = beside_covered(map);
    for ring in 0..GUTTER_RINGS {
        if ring > 0 {
            let map = &*map;
            let around = |&place: &u32| AROUND.iter().filter_map(move |&step| map.pages.step(place, step));
            front = front.par_iter().flat_map_iter(around).filter(|&next| map.get(next).is_none()).collect();
            front.par_sort_unstable();
            front.dedup();
        }
        let sources: Vec<u32> =
            front.par_iter().map(|&place| keenest(map, texels, place, |_, _| true).unwrap_or(NONE)).collect();
        for (&place, source) in front.iter().zip(sources) {
            map.texels[place as usize] = source;
        }
    }
}

/// The empty places that touch a covered one. Most of a page is far from any, so this goes by whole rows.
fn beside_covered(map: &PageMap) -> Vec<u32> {
    let size = map.pages.size as usize;
    let of_page_row = |(row, own): (usize, &[u32])| {
        let neighbour = |exists: bool, row: usize| if exists { &map.texels[row * size..][..size] } else { own };
        let (above, below) =
            (neighbour(row % size > 0, row.wrapping_sub(1)), neighbour(row % size + 1 < size, row + 1));
        // NONE has every bit set.
        let columns: Vec<u32> = own.iter().zip(above).zip(below).map(|((a, b), c)| a & b & c).collect();
        let is_beside = |x: usize| columns[x.saturating_sub(1)] & columns[x] & columns[(x + 1).min(size - 1)] != NONE;
        Vec::from_iter((0..size).filter(|&x| own[x] == NONE && is_beside(x)).map(|x| (row * size + x) as u32))
    };
    map.texels.par_chunks(size).enumerate().flat_map_iter(of_page_row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::texels::Pages;

    #[test]
    fn a_gutter_shows_the_chart_that_reads_it_and_not_a_substitute_beside_it() {
        let texel = |place, extent| Texel {
            place,
            first_patch: 0,
            patch_count: 1,
            depth: None,
            divided: false,
            trimmed: false,
            smooth: false,
            anchor: glam::Vec3::ZERO,
            normal: 0,
            tangent: 0,
            mirrored: false,
            size: 1.0,
            extent,
        };
        let mut map = PageMap::empty(Pages { size: 4, count: 1 });
        // Along the top row: a whole texel, a buried place that shows it, the gutter, and another chart's border.
        map.texels[..4].copy_from_slice(&[0, 0, NONE, 1]);
        dilate(&mut map, &[texel(0, [[0, 0], [255, 255]]), texel(3, [[60, 0], [255, 255]])]);
        assert_eq!(map.texels[..4], [0, 0, 1, 1]);
    }
}
