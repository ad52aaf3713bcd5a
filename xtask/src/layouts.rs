//! Finds the hemisphere layouts of the SG bases, and prints them as the tables of `sgbake-sphere`.

mod minimise;
mod quality;

use std::f64::consts::TAU;

use anyhow::Context;
use glam::{DVec2, DVec3};
use sgbake_sphere::{Basis, Domain, Encoding, Lobe, fibonacci_lobes};

use self::{
    minimise::minimise,
    quality::{Quality, Trial},
};

/// Axes stay above the horizon, so that shaders can clip a lobe by scaling it and still have most of it left.
const MAX_POLAR_ANGLE: f64 = 85f64.to_radians();

pub(crate) fn run() -> anyhow::Result<()> {
    let (training, held_out) = (Trial::new(2), Trial::new(15));
    let mut rows = vec![Quality::TABLE_HEAD.to_owned()];
    for encoding in Encoding::ALL {
        let Basis::Sg(shipped) = encoding.basis(Domain::Hemisphere) else { continue };
        let fibonacci = best_fibonacci(shipped.len(), &training);
        let found = optimise(&fibonacci, &training).context("no starting layout")?;
        print_constant(encoding, &found);
        let fibonacci_label = format!("Fibonacci, λ = {:.1}", fibonacci[0].sharpness);
        for (label, lobes) in [(fibonacci_label.as_str(), &fibonacci), ("shipped", &shipped), ("found", &found)] {
            rows.push(format!("| {encoding} | {label} | {} |", held_out.judge(lobes)));
        }
    }
    println!("{}", rows.join("\n"));
    Ok(())
}

/// The Fibonacci layout whose one sharpness costs least: the baseline to beat.
fn best_fibonacci(count: usize, trial: &Trial) -> Vec<Lobe> {
    let layout = |parameters: &[f64]| fibonacci_lobes(count, parameters[0].exp(), Domain::Hemisphere);
    layout(&minimise(vec![1.5], |parameters| trial.judge(&layout(parameters)).cost()))
}

/// The best of the local minima near the Fibonacci layout and near each layout of two rings.
fn optimise(fibonacci: &[Lobe], trial: &Trial) -> Option<Vec<Lobe>> {
    let cost = |parameters: &[f64]| trial.judge(&to_lobes(parameters)).cost();
    let (count, sharpness) = (fibonacci.len(), fibonacci[0].sharpness);
    let starts = (1..=count.div_ceil(3)).map(|inner| two_rings(inner, count - inner, sharpness));
    let minima = starts.chain([fibonacci.to_vec()]).map(|lobes| minimise(to_parameters(&lobes), cost));
    let mut lobes = to_lobes(&minima.min_by(|a, b| cost(a).total_cmp(&cost(b)))?);
    lobes.sort_by(|a, b| b.axis.z.total_cmp(&a.axis.z));
    Some(lobes)
}

fn two_rings(inner: usize, outer: usize, sharpness: f64) -> Vec<Lobe> {
    let ring = |count: usize, z: f64, phase: f64| {
        (0..count).map(move |i| {
            let around = DVec2::from_angle(TAU * (i as f64 + phase) / count as f64);
            Lobe { axis: (around * (1.0 - z * z).sqrt()).extend(z), sharpness }
        })
    };
    ring(inner, if inner == 1 { 0.999 } else { 0.85 }, 0.0).chain(ring(outer, 0.35, 0.5)).collect()
}

/// Three unconstrained numbers for each lobe: a point of the plane for the axis, and the logarithm of the sharpness.
fn to_parameters(lobes: &[Lobe]) -> Vec<f64> {
    let encode = |lobe: &Lobe| {
        let radius = (lobe.axis.z.acos() / MAX_POLAR_ANGLE).min(0.95).atanh();
        let point = lobe.axis.truncate().normalize_or_zero() * radius;
        [point.x, point.y, lobe.sharpness.ln()]
    };
    lobes.iter().flat_map(encode).collect()
}

fn to_lobes(parameters: &[f64]) -> Vec<Lobe> {
    let decode = |&[x, y, log_sharpness]: &[f64; 3]| {
        let point = DVec2::new(x, y);
        let (sin, cos) = (MAX_POLAR_ANGLE * point.length().tanh()).sin_cos();
        Lobe { axis: (point.normalize_or_zero() * sin).extend(cos), sharpness: log_sharpness.exp() }
    };
    parameters.as_chunks().0.iter().map(decode).collect()
}

fn print_constant(encoding: Encoding, lobes: &[Lobe]) {
    println!("const {}: [[f64; 4]; {}] = [", encoding.name().to_uppercase(), lobes.len());
    for &Lobe { axis: DVec3 { x, y, z }, sharpness } in lobes {
        println!("    [{x:.4}, {y:.4}, {z:.4}, {sharpness:.3}],");
    }
    println!("];\n");
}
