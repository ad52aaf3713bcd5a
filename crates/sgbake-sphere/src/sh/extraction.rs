//! From harmonics back to a few directional lights and an ambient term.

use glam::DVec3;

use super::{
    Sh, Zonal,
    extrema::{climb, maximum},
};
use crate::{Gram, luminance, solve_least_squares, solve_nnls};

/// A light that holds less than this share of all the energy is rounding noise.
const NEGLIGIBLE: f64 = 1e-4;
const REFINEMENTS: usize = 12;

/// A directional light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DistantLight {
    /// The unit vector towards the light.
    pub direction: DVec3,
    /// The irradiance on a surface that faces it.
    pub illuminance: DVec3,
}

/// Directional lights under a constant sky.
#[derive(Clone, Debug, PartialEq)]
pub struct LightRig {
    /// Brightest first.
    pub lights: Vec<DistantLight>,
    /// The radiance of the sky.
    pub ambient: DVec3,
}

impl Sh {
    /// Sloan's one light plus ambient: the direction of the linear band's luminance, and the colours that reproduce
    /// diffuse shading best. It is cheap and varies smoothly with the function. Either colour may be negative.
    pub fn dominant_light(&self) -> LightRig {
        let linear = |i: usize| self.coefficients.get(i).map_or(0.0, |&c| luminance(c));
        let direction = DVec3::new(linear(3), linear(1), linear(2)).normalize_or(DVec3::Z);
        self.fit_rig(&[direction], Self::diffuse, solve_least_squares)
    }

    /// Up to `count` lights at the peaks of the luminance, with the non-negative colours that reproduce diffuse
    /// shading best. Order 6 can tell about three lights apart. Lights that would be black are left out.
    pub fn extract_lights(&self, count: usize) -> LightRig {
        let mut directions = Vec::new();
        for _ in 0..count {
            // What the lights so far leave, so that their ringing is not taken for another light.
            let rest = self.without(&self.fit_rig(&directions, Self::clone, solve_nnls).lights);
            directions.push(maximum(self.order(), |direction| luminance(rest.evaluate(direction))).0);
            for _ in 0..REFINEMENTS {
                directions = self.refine(&directions);
            }
        }
        let mut rig = self.fit_rig(&directions, Self::diffuse, solve_nnls);
        let energy = self.inner_product(&Self::ambient(1, DVec3::ONE));
        rig.lights.retain(|light| luminance(light.illuminance) > NEGLIGIBLE * luminance(energy));
        rig.lights.sort_by(|a, b| luminance(b.illuminance).total_cmp(&luminance(a.illuminance)));
        rig
    }

    /// Neighbours shift each other's peaks, so each light climbs again with the others taken away.
    fn refine(&self, directions: &[DVec3]) -> Vec<DVec3> {
        let mut lights = self.fit_rig(directions, Self::clone, solve_nnls).lights;
        for i in 0..lights.len() {
            let alone = self.without(&lights[..i]).without(&lights[i + 1..]);
            let reach = 1.0 / self.order().max(1) as f64;
            lights[i].direction = climb(lights[i].direction, reach, |to| luminance(alone.evaluate(to))).0;
        }
        lights.iter().map(|light| light.direction).collect()
    }

    fn without(&self, lights: &[DistantLight]) -> Self {
        let delta = Zonal::delta(self.order());
        lights.iter().fold(self.clone(), |rest, light| rest - delta.toward(light.direction, light.illuminance))
    }

    /// Solves for the colours with which the rig and this function are closest when both are seen through `filter`.
    fn fit_rig(
        &self,
        directions: &[DVec3],
        filter: fn(&Self) -> Self,
        solve: fn(&Gram, &[DVec3]) -> Vec<DVec3>,
    ) -> LightRig {
        let delta = Zonal::delta(self.order());
        let mut parts = vec![Self::ambient(self.order(), DVec3::ONE)];
        parts.extend(directions.iter().map(|&direction| filter(&delta.toward(direction, DVec3::ONE))));
        let gram = Gram::from_lower_triangle(parts.len(), |i, j| parts[i].inner_product(&parts[j]).x);
        let target = filter(self);
        let colours = solve(&gram, &parts.iter().map(|part| part.inner_product(&target)).collect::<Vec<_>>());
        let light = |(&direction, &illuminance)| DistantLight { direction, illuminance };
        LightRig { lights: directions.iter().zip(&colours[1..]).map(light).collect(), ambient: colours[0] }
    }
}
