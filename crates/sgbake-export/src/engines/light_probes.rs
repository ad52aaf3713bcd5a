//! Light probes as three.js, Bevy and Godot take them: second-order harmonics on a grid, with no gaps.

use glam::{DVec3, IVec3, UVec3, Vec3};
use sgbake_sphere::{Basis, Domain, Encoding, LinearBasis};

use super::Job;
use crate::{
    bake_folder::{Probe, ProbeGrid, ProbeSet, ProbeState},
    error::{At, Result},
};

const COEFFICIENTS: usize = 9;

/// Along the longest side of the grid that stands in for probes at nodes.
const STAND_IN_COUNT: f32 = 8.0;

pub(super) fn write(job: &mut Job) -> Result<()> {
    let Some(grid) = job.bake.probes.as_ref().and_then(on_grid) else { return Ok(()) };
    let text = grid.to_text().at(&job.bake.path)?;
    job.manifest["probes"] = job.staging.add_bytes("probes.json", text.as_bytes())?.into();
    Ok(())
}

/// `None` if every probe is buried.
fn on_grid(set: &ProbeSet) -> Option<ProbeSet> {
    let to_harmonics = projection(&set.basis);
    let light = |probe: &Probe| {
        let sum =
            |weights: &Vec<f32>| weights.iter().zip(&probe.coefficients).map(|(weight, color)| weight * color).sum();
        (probe.state != ProbeState::Buried).then(|| to_harmonics.iter().map(sum).collect::<Vec<Vec3>>())
    };
    let grid = set.grid.unwrap_or_else(|| grid_around(&set.probes));
    let counts = UVec3::from(grid.counts);
    let cell = |index: u32| UVec3::new(index % counts.x, index / counts.x % counts.y, index / (counts.x * counts.y));
    let position = |index: u32| grid.origin + cell(index).as_vec3() * grid.spacing;
    let cells = 0..counts.element_product();
    let mut lights: Vec<_> = match set.grid {
        Some(_) => cells.clone().map(|index| light(&set.probes[index as usize])).collect(),
        None => {
            let known: Vec<_> = set.probes.iter().filter_map(|probe| Some((probe.position, light(probe)?))).collect();
            let nearness =
                |from: Vec3, to: Vec3| (from.distance_squared(to) / grid.spacing.length_squared() + 1e-3).powi(-2);
            let at =
                |index| weighted_mean(known.iter().map(|(place, light)| (nearness(*place, position(index)), light)));
            cells.clone().map(at).collect()
        }
    };
    lights.iter().flatten().next()?;
    // A buried probe takes the mean of its neighbours, from the outside in.
    while lights.contains(&None) {
        let around = |index: u32| {
            let beside =
                IVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).map(|step| cell(index).as_ivec3() + step);
            let within = beside.map(|cell| cell.as_uvec3()).filter(|cell| cell.cmplt(counts).all());
            let known =
                within.filter_map(|cell| lights[(cell.x + counts.x * (cell.y + counts.y * cell.z)) as usize].as_ref());
            weighted_mean(known.map(|light| (1.0, light)))
        };
        lights = cells.clone().map(|index| lights[index as usize].clone().or_else(|| around(index))).collect();
    }
    let probe = |(index, light): (u32, Vec<Vec3>)| Probe {
        name: String::new(),
        position: position(index),
        state: ProbeState::Valid,
        coefficients: shortened(light),
    };
    Some(ProbeSet::new(Encoding::Sh2, Some(grid), cells.zip(lights.into_iter().flatten()).map(probe).collect()))
}

/// `∫ Yᵢ Bⱼ` over the sphere.
fn projection(basis: &Basis) -> Vec<Vec<f32>> {
    let harmonics = Encoding::Sh2.basis(Domain::Sphere);
    let (mut ours, mut theirs) = ([0.0; COEFFICIENTS], vec![0.0; basis.len()]);
    let mut sums = vec![vec![0.0; basis.len()]; COEFFICIENTS];
    for (direction, solid_angle) in Domain::Sphere.quadrature(2 * basis.quadrature_rings() + 8) {
        harmonics.evaluate(direction, &mut ours);
        basis.evaluate(direction, &mut theirs);
        for (row, harmonic) in sums.iter_mut().zip(ours) {
            row.iter_mut().zip(&theirs).for_each(|(sum, value)| *sum += harmonic * value * solid_angle);
        }
    }
    sums.into_iter().map(|row| row.into_iter().map(|sum| sum as f32).collect()).collect()
}

fn grid_around(probes: &[Probe]) -> ProbeGrid {
    let corner =
        |pick: fn(Vec3, Vec3) -> Vec3| probes.iter().map(|probe| probe.position).reduce(pick).unwrap_or_default();
    let (origin, size) = (corner(Vec3::min), corner(Vec3::max) - corner(Vec3::min));
    let steps = (size * (STAND_IN_COUNT - 1.0) / size.max_element().max(1e-6)).round();
    let spacing = Vec3::select(steps.cmpgt(Vec3::ZERO), size / steps, Vec3::ONE);
    ProbeGrid { origin, spacing, counts: (steps + 1.0).as_uvec3().into() }
}

fn weighted_mean<'a>(terms: impl Iterator<Item = (f32, &'a Vec<Vec3>)>) -> Option<Vec<Vec3>> {
    let (mut sums, mut total) = (vec![Vec3::ZERO; COEFFICIENTS], 0.0);
    for (weight, light) in terms {
        sums.iter_mut().zip(light).for_each(|(sum, color)| *sum += weight * color);
        total += weight;
    }
    (total > 0.0).then(|| sums.into_iter().map(|sum| sum / total).collect())
}

/// To three or four digits of the mean light, which halves the file.
fn shortened(light: Vec<Vec3>) -> Vec<Vec3> {
    let step = 10f64.powf(f64::from(light[0].max_element().max(1e-20)).log10().floor() - 3.0);
    light.into_iter().map(|color| ((DVec3::from(color) / step).round() * step).as_vec3()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn probe(x: f32, state: ProbeState, coefficients: Vec<Vec3>) -> Probe {
        Probe { name: String::new(), position: Vec3::X * x, state, coefficients }
    }

    fn means(set: &ProbeSet) -> Vec<f32> {
        on_grid(set).unwrap().probes.iter().map(|probe| probe.coefficients[0].x).collect()
    }

    #[test]
    fn buried_probes_take_their_neighbours_light_and_probes_at_nodes_fill_a_grid() {
        use ProbeState::{Buried, Valid};
        let even = |value: f32| vec![Vec3::splat(value), Vec3::ZERO, Vec3::ZERO, Vec3::ZERO];
        let row = [(Buried, 0.0), (Buried, 0.0), (Valid, 2.0), (Buried, 90.0), (Valid, 4.0)];
        let probes =
            row.into_iter().zip(0u8..).map(|((state, value), x)| probe(x.into(), state, even(value))).collect();
        let grid = ProbeGrid { origin: Vec3::ZERO, spacing: Vec3::ONE, counts: [5, 1, 1] };
        let set = ProbeSet::new(Encoding::Sh1, Some(grid), probes);
        assert_eq!(means(&set), [2.0, 2.0, 2.0, 3.0, 4.0]);

        let scattered = means(&ProbeSet { grid: None, probes: set.probes[2..].to_vec(), ..set.clone() });
        assert!(scattered.len() == 8 && scattered.is_sorted() && [scattered[0], scattered[7]] == [2.0, 4.0]);
        assert_eq!(on_grid(&ProbeSet { grid: None, probes: set.probes[..2].to_vec(), ..set }), None);
    }

    #[test]
    fn a_lobe_keeps_its_integral_and_its_direction() {
        let mut set = ProbeSet::new(Encoding::Sg6, None, vec![probe(0.0, ProbeState::Valid, vec![Vec3::ZERO; 6])]);
        set.probes[0].coefficients[1] = Vec3::ONE;
        let Basis::Sg(lobes) = &set.basis else { unreachable!() };
        let light = &on_grid(&set).unwrap().probes[0].coefficients;
        let integral = std::f64::consts::TAU * (1.0 - (-2.0 * lobes[1].sharpness).exp()) / lobes[1].sharpness;
        assert!((f64::from(light[0].x) / (0.282_095 * integral) - 1.0).abs() < 1e-3);
        assert!(Vec3::new(light[3].x, light[1].x, light[2].x).normalize().abs_diff_eq(lobes[1].axis.as_vec3(), 1e-2));
    }
}
