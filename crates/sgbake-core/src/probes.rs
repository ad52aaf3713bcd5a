//! Light probes: the bake's own kernel, gathering over the whole sphere at points in the air.

use std::time::Duration;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};
use rayon::prelude::*;
use sgbake_scene::Scene;
use sgbake_sphere::{Basis, Domain, Encoding, Gram, LinearBasis, Sh, Solver, solve_least_squares, solve_nnls};

use crate::baker::Baker;
use crate::basis::{Fitting, basis_constants};
use crate::burial::{Burial, lamps_and_cameras};
use crate::error::{Error, Result};
use crate::sampling::run::{accumulate_shader, bake_shader};
use crate::tracing::receivers::{Kernels, Receivers, Round};
use crate::tracing::schedule::Load;
use crate::tracing::tracer::Paths;

const GATHER_RATE: u8 = 32;
const LIGHT_RATE: u8 = 16;
/// A buried probe is tried in this many directions, at each of this many distances.
const ESCAPE_DIRECTIONS: usize = 24;
const ESCAPE_STEPS: u32 = 4;

/// As `load_receiver` in `shaders/trace/receiver.wesl` reads it.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct ProbeReceiver {
    position: Vec3,
    seed: u32,
}

/// Where a probe can gather light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProbeSite {
    /// Where it was asked for.
    Open,
    /// It was inside geometry; this is a nearby point in the open.
    Moved(Vec3),
    /// Inside geometry, with no way out nearby.
    Buried,
}

impl Baker {
    /// Checks each world position against the geometry of `scene`, and looks up to `reach` metres away for a way out.
    pub fn find_probe_sites(&self, scene: &Scene, positions: &[Vec3], reach: f32) -> Vec<ProbeSite> {
        let geometry = &self.prepared.geometry;
        let burial = Burial::new(geometry, &lamps_and_cameras(scene));
        let nudges = [Vec3::X, Vec3::Y, Vec3::Z].map(|axis| axis * 0.02 * reach);
        // A probe exactly on a surface would see half of it from behind.
        let is_open = |position: Vec3| {
            let point = geometry.local(position);
            nudges.iter().all(|&nudge| geometry.sees(point - nudge, point + nudge))
                && burial.depth_in_air(point, reach) == 0
        };
        let site = |&position: &Vec3| {
            if is_open(position) {
                return ProbeSite::Open;
            }
            let distances = (1..=ESCAPE_STEPS).map(|step| reach * step as f32 / ESCAPE_STEPS as f32);
            // The sphere's spiral starts at +Z; turned to start at +Y, it tries upwards first.
            let upwards = |direction: DVec3| Vec3::new(direction.y as f32, direction.z as f32, direction.x as f32);
            let mut tries = distances.flat_map(|distance| {
                Domain::Sphere
                    .fibonacci(ESCAPE_DIRECTIONS)
                    .map(move |direction| position + upwards(direction) * distance)
            });
            tries.find(|&moved| is_open(moved)).map_or(ProbeSite::Buried, ProbeSite::Moved)
        };
        positions.par_iter().map(site).collect()
    }

    /// The radiance around each world position, as RGB coefficients of `encoding` over the sphere in world axes.
    /// Harmonics are windowed until their irradiance is nowhere negative. Call it after the bake, whose cache it uses.
    pub fn bake_probes(&self, positions: &[Vec3], encoding: Encoding, samples: u32) -> Result<Vec<Vec<Vec3>>> {
        let basis = encoding.basis(Domain::Sphere);
        if basis.len() == 0 {
            return Err(Error::Invalid(format!("probes need a directional basis, not {encoding}")));
        }
        let moments = self.probe_moments(positions, encoding, samples)?;
        if !moments.iter().all(|moment| moment.is_finite()) {
            return Err(Error::WrongResult("a light probe is infinite or not a number".into()));
        }
        let gram = Gram::new(&basis, Domain::Sphere);
        let solve = |moments: &[Vec3]| {
            let moments: Vec<DVec3> = moments.iter().map(|moment| moment.as_dvec3()).collect();
            let fitted = match basis {
                Basis::Sh { .. } => dering(Sh::new(solve_least_squares(&gram, &moments))),
                _ if self.run.settings.solver.is_non_negative() => solve_nnls(&gram, &moments),
                _ => solve_least_squares(&gram, &moments),
            };
            fitted.iter().map(|coefficient| coefficient.as_vec3()).collect()
        };
        Ok(moments.par_chunks(basis.len()).map(solve).collect())
    }

    fn probe_moments(&self, positions: &[Vec3], encoding: Encoding, samples: u32) -> Result<Vec<Vec3>> {
        let Self { gpu, prepared, run, .. } = self;
        let entry = |(&position, seed)| ProbeReceiver { position: prepared.geometry.local(position), seed };
        let table = gpu.table("probes", &positions.iter().zip(1 << 31..).map(entry).collect::<Vec<_>>())?;
        let (count, coefficient_count) = (positions.len() as u32, encoding.basis(Domain::Sphere).len());
        let mut probes = Receivers::new(gpu, [&table, &prepared.receivers.patches], 0..count, coefficient_count, None)?;
        let fitting = Fitting { solver: Solver::LeastSquares, dering: false, published_step: false };
        let accumulate = accumulate_shader(basis_constants(encoding, Domain::Sphere, fitting), true);
        let bake = bake_shader(run.tracer.constants(Paths::of_bake(&run.settings)), &run.settings, true);

        let rates = run.tracer.even_rates(LIGHT_RATE, GATHER_RATE);
        probes.set_loads(gpu, &vec![Load::of(rates); positions.len()])?;
        let kernels = Kernels {
            world: &run.tracer.bindings,
            importance_maps: None,
            bake: &bake,
            accumulate: &accumulate,
            visibility: None,
        };
        for number in 0..samples.div_ceil(GATHER_RATE.into()) {
            let round = Round { number, seed: run.settings.seed, rates: u32::from_le_bytes(rates), ..Round::default() };
            let mut done = 0;
            while done < count {
                done += probes.visit(gpu, &kernels, round, done, Duration::MAX)?;
            }
        }
        let chunks = probes
            .sums()
            .into_iter()
            .map(|sums| gpu.read(&sums.coefficients, 3 * sums.receivers.len() * coefficient_count));
        Ok(chunks.collect::<Result<Vec<_>>>()?.concat().chunks(3).map(Vec3::from_slice).collect())
    }
}

fn dering(light: Sh) -> Vec<DVec3> {
    let windowed = light.window_for_non_negative_irradiance().map(|window| light.windowed(window));
    windowed.unwrap_or(light).coefficients().to_vec()
}
