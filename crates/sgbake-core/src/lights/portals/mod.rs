//! Finds the slits and windows through which the sky reaches enclosed surfaces, so that gather rays can aim at them.
//!
//! Pilot rays from points all over the lightmap find some ways out. The rays beside one of those show where it squeezed
//! through, and boxes are fitted around such places. A portal only guides: a wrong or missing one adds noise, not bias.

mod boxes;

use boxes::OrientedBox;
use encase::ShaderType;
use glam::{Mat3, Vec2, Vec3};
use rayon::prelude::*;

use crate::world::Geometry;
use crate::world::triangle::{LIGHTMAPPED, Triangle};

pub(crate) const MOST_PORTALS: usize = 32;
const MOST_SITES: u32 = 4096;
const RAYS: u32 = 64;
/// A site with more ways out than this finds the sky by itself.
const MOST_ESCAPES: usize = 6;
const MOST_OPENINGS: usize = 4096;
/// With fewer, sites also try the surroundings of what others have found, so that small openings get their full outline.
const ENOUGH_OPENINGS: usize = 1024;
const GENERATIONS: u32 = 3;
const MUTATIONS: u32 = 4096;
const TRIAL_RAYS: usize = 512;
/// A portal is kept if rays through it escape this many times as often as its sites' own.
const LEAST_GAIN: f32 = 4.0;
/// Guided samples cost up to twice as much. So the sites that see a portal may find the sky with this many of their rays on
/// average, and must be this share of all sites.
const GREATEST_MEAN_ESCAPES: f32 = 1.25;
const LEAST_SHARE_SERVED: f32 = 0.05;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Portal {
    pub(crate) center: Vec3,
    pub(crate) open_share: f32,
    pub(crate) axes: Mat3,
    pub(crate) served_low: Vec3,
    pub(crate) served_high: Vec3,
}

struct Site {
    origin: Vec3,
    /// The directions of its pilot rays that reached the sky.
    escapes: Vec<Vec3>,
}

impl Site {
    fn opening(&self, geometry: &Geometry, direction: Vec3) -> Option<Opening> {
        let point = narrowest(geometry, self.origin, direction)?;
        Some(Opening { point, site: self.origin, escapes: self.escapes.len().max(1) as f32 })
    }
}

/// Where a ray from `site` passed between the things beside it.
#[derive(Clone, Copy)]
struct Opening {
    point: Vec3,
    site: Vec3,
    /// How many of the site's rays escaped.
    escapes: f32,
}

/// The nth point of Roberts's low-discrepancy sequence in the unit cube.
fn even_point(n: u32) -> Vec3 {
    Vec3::from(
        [0xd1b5_4a33_u32, 0xabc9_8389, 0x8cb9_2ba7].map(|step| (n.wrapping_mul(step) >> 8) as f32 / 16_777_216.0),
    )
}

pub(crate) fn find_portals(geometry: &Geometry, texel_count: u32) -> Vec<Portal> {
    let sites = sites(geometry, (texel_count / 8).clamp(1024, MOST_SITES));
    let enclosed: Vec<_> =
        sites.par_iter().enumerate().filter_map(|(index, site)| enclosed_site(geometry, index as u32, site)).collect();
    let escapes: Vec<_> =
        enclosed.iter().flat_map(|site| site.escapes.iter().map(move |&direction| (site, direction))).collect();
    let some = escapes.par_iter().step_by(escapes.len() / MOST_OPENINGS + 1);
    let mut openings: Vec<_> = some.filter_map(|&(site, direction)| site.opening(geometry, direction)).collect();
    for generation in 0..GENERATIONS {
        if (1..ENOUGH_OPENINGS).contains(&openings.len()) {
            let trials = (generation * MUTATIONS..(generation + 1) * MUTATIONS).into_par_iter();
            let found: Vec<_> = trials.filter_map(|trial| mutate(geometry, &enclosed, &openings, trial)).collect();
            openings.extend(found);
        }
    }
    let groups = boxes::group(&mut openings, |opening| opening.point);
    let origins: Vec<_> = enclosed.iter().map(|site| site.origin).collect();
    let rate = |(bounds, group)| {
        let portal = fit(geometry, bounds, group)?;
        let seeing = escaping(geometry, &portal, &origins);
        let served =
            seeing.len() as f32 / (TRIAL_RAYS as f32 * portal.open_share) * origins.len() as f32 / sites.len() as f32;
        let escapes =
            seeing.iter().map(|&site| enclosed[site].escapes.len()).sum::<usize>() as f32 / seeing.len() as f32;
        (served >= LEAST_SHARE_SERVED && escapes <= GREATEST_MEAN_ESCAPES).then_some((served, portal))
    };
    let mut portals: Vec<_> = groups.into_par_iter().filter_map(rate).collect();
    portals.sort_by(|a, b| b.0.total_cmp(&a.0));
    portals.into_iter().take(MOST_PORTALS).map(|(_, portal)| portal).collect()
}

/// Triangles, each as often as its share of the texels says.
fn sites(geometry: &Geometry, count: u32) -> Vec<&Triangle> {
    let lightmapped = || geometry.triangles.iter().filter(|triangle| triangle.has(LIGHTMAPPED));
    let texels = |triangle: &Triangle| {
        f64::from(triangle.cross().length()) / f64::from(triangle.texel_size()).powi(2).max(1e-30)
    };
    let step = lightmapped().map(texels).sum::<f64>() / f64::from(count);
    let (mut sites, mut sum) = (Vec::new(), 0.0);
    for triangle in lightmapped() {
        sum += texels(triangle);
        sites.resize((sum / step).round() as usize, triangle);
    }
    sites
}

/// `None` if the sky is easy to find from there.
fn enclosed_site(geometry: &Geometry, index: u32, triangle: &Triangle) -> Option<Site> {
    let (square, normal) = (even_point(index + 1).truncate(), triangle.normal());
    let origin = triangle.point(square - 0.5 * square.min_element()) + normal * 2.0 * triangle.clearance();
    let (x, y) = normal.any_orthonormal_pair();
    let directions = (0..RAYS).map(|ray| {
        let u = even_point(index * RAYS + ray);
        let level = Vec2::from_angle(std::f32::consts::TAU * u.y) * u.z.sqrt();
        x * level.x + y * level.y + normal * (1.0 - u.z).sqrt()
    });
    let escapes: Vec<_> =
        directions.filter(|&direction| geometry.escapes(origin, direction)).take(MOST_ESCAPES + 1).collect();
    (escapes.len() <= MOST_ESCAPES).then_some(Site { origin, escapes })
}

/// Aims from any site at a point near a known opening: within 1% to 16% of the distance at which that was found.
fn mutate(geometry: &Geometry, sites: &[Site], known: &[Opening], trial: u32) -> Option<Opening> {
    let (near, choices) = (known[trial as usize % known.len()], even_point(trial.wrapping_mul(trial)));
    let site = &sites[(choices.x * sites.len() as f32) as usize % sites.len()];
    let reach = 0.01 * (4.0 * choices.y).exp2() * near.point.distance(near.site);
    let direction = (near.point + (2.0 * even_point(trial) - 1.0) * reach - site.origin).try_normalize()?;
    geometry.escapes(site.origin, direction).then(|| site.opening(geometry, direction))?
}

/// Where an escaping ray crosses the plane of the nearest rims on its four sides, if they are rims of one opening.
fn narrowest(geometry: &Geometry, origin: Vec3, direction: Vec3) -> Option<Vec3> {
    let rim = |side: Vec3| {
        let hit = |slope: f32| {
            geometry.first_hit(origin, direction + side * slope).map(|hit| (direction + side * slope) * hit.t)
        };
        let (mut blocked, mut point) =
            [0.01, 0.04, 0.12, 0.3, 0.7].into_iter().find_map(|slope| Some((slope, hit(slope)?)))?;
        let mut free = 0.0;
        for _ in 0..4 {
            let middle = f32::midpoint(free, blocked);
            match hit(middle) {
                Some(nearer) => (blocked, point) = (middle, nearer),
                None => free = middle,
            }
        }
        Some(point)
    };
    let (x, y) = direction.any_orthonormal_pair();
    let rims = [rim(x + y)?, rim(-x - y)?, rim(x - y)?, rim(y - x)?];
    let depths = glam::Vec4::from(rims.map(|rim| rim.dot(direction)));
    let across = (rims[0] - rims[1]).cross(rims[2] - rims[3]);
    let depth = (rims.iter().sum::<Vec3>() / 4.0).dot(across) / direction.dot(across);
    (depth.is_finite() && depths.max_element() < 2.0 * depths.min_element())
        .then(|| origin + direction * depth.clamp(depths.min_element(), depths.max_element()))
}

/// Aims `TRIAL_RAYS` at the portal from all over `sites`, and returns the site of each that escapes.
fn escaping(geometry: &Geometry, portal: &Portal, sites: &[Vec3]) -> Vec<usize> {
    let try_out = |trial: usize| {
        let target = portal.center + portal.axes * (2.0 * even_point(trial as u32) - 1.0);
        let site = trial * sites.len() / TRIAL_RAYS;
        geometry.escapes(sites[site], target - sites[site]).then_some(site)
    };
    (0..TRIAL_RAYS).filter_map(try_out).collect()
}

/// The portal of a group, unless aiming at it would gain too little.
fn fit(geometry: &Geometry, bounds: OrientedBox, group: &[Opening]) -> Option<Portal> {
    let mean = |value: fn(&Opening) -> f32| group.iter().map(value).sum::<f32>() / group.len() as f32;
    let (reach, escapes) = (mean(|opening| opening.site.distance(opening.point)), mean(|opening| opening.escapes));
    let sites: Vec<_> = group.iter().map(|opening| opening.site).collect();
    let mut portal = Portal {
        center: bounds.center,
        open_share: 0.0,
        // What a box misses makes fireflies, so it errs on the large side. That also keeps rounding out of its density.
        axes: bounds.axes * Mat3::from_diagonal(1.1 * bounds.half_size + 1e-3 * reach),
        served_low: sites.iter().copied().fold(bounds.center, Vec3::min) - 0.2 * reach,
        served_high: sites.iter().copied().fold(bounds.center, Vec3::max) + 0.2 * reach,
    };
    portal.open_share = escaping(geometry, &portal, &sites).len() as f32 / TRIAL_RAYS as f32;
    (portal.open_share * RAYS as f32 > LEAST_GAIN * escapes).then_some(portal)
}
