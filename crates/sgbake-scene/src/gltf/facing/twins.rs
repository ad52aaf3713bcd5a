//! Pairs of triangles on the same three points that face opposite ways. Drawn double-sided, either may hide the other.

use foldhash::HashMap;

/// Drops the twin that runs against the surface around the pair, and tells whether there was any. A free sheet, or
/// the wall between two closed cells, has no such surface and keeps both.
pub(super) fn drop_reversed(triangles: &mut Vec<[u32; 3]>, welded: &[u32]) -> bool {
    let corners = |triangle: u32| triangles[triangle as usize].map(|vertex| welded[vertex as usize]);
    let pairs = find_pairs((0..triangles.len() as u32).map(corners));
    if pairs.is_empty() {
        return false;
    }

    // For each edge of a pair: how much more often it is run upwards than downwards, and the pairs that have it.
    let mut shared: HashMap<[u32; 2], (i32, Vec<usize>)> = HashMap::default();
    for (pair, &[first, _]) in pairs.iter().enumerate() {
        edges(corners(first)).for_each(|(edge, _)| shared.entry(edge).or_default().1.push(pair));
    }
    for (edge, sense) in (0..triangles.len() as u32).map(corners).flat_map(edges) {
        shared.entry(edge).and_modify(|(balance, _)| *balance += sense);
    }

    let mut dropped = vec![false; triangles.len()];
    let mut waiting: Vec<usize> = (0..pairs.len()).collect();
    while let Some([first, second]) = waiting.pop().map(|pair| pairs[pair]) {
        // Neighbours that agree run along their edge in opposite senses.
        let conflict: i32 = edges(corners(first)).map(|(edge, sense)| sense * shared[&edge].0.signum()).sum();
        if conflict == 0 || dropped[first as usize] || dropped[second as usize] {
            continue;
        }
        let reversed = if conflict > 0 { first } else { second };
        dropped[reversed as usize] = true;
        for (edge, sense) in edges(corners(reversed)) {
            shared.entry(edge).and_modify(|(balance, pairs)| {
                *balance -= sense;
                waiting.append(pairs);
            });
        }
    }
    let mut verdicts = dropped.iter();
    triangles.retain(|_| verdicts.next() == Some(&false));
    dropped.contains(&true)
}

/// Each edge with its lower vertex first, and 1 if the triangle runs along it that way or else −1.
fn edges([a, b, c]: [u32; 3]) -> impl Iterator<Item = ([u32; 2], i32)> {
    [[a, b], [b, c], [c, a]].into_iter().map(|[from, to]| if from < to { ([from, to], 1) } else { ([to, from], -1) })
}

fn find_pairs(triangles: impl Iterator<Item = [u32; 3]>) -> Vec<[u32; 2]> {
    let keyed = |(index, corners): (u32, [u32; 3])| {
        let mut points = corners;
        points.sort_unstable();
        let sense: i32 = edges(corners).map(|(_, sense)| sense).sum();
        (points[0] != points[1] && points[1] != points[2]).then_some((points, sense, index))
    };
    let mut sorted: Vec<_> = (0..).zip(triangles).filter_map(keyed).collect();
    sorted.sort_unstable();
    sorted.array_windows().filter(|[a, b]| a.0 == b.0 && a.1 != b.1).map(|[a, b]| [a.2, b.2]).collect()
}
