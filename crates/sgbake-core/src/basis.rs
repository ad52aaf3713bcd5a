//! The constants that specialise the kernels to a basis and a solver.

use std::f64::consts::TAU;

use glam::{DMat3, DMat4, DVec3, DVec4};
use rayon::prelude::*;
use sgbake_sphere::{Basis, Domain, Encoding, Gram, LinearBasis, Solver, projection_scales};

use sgbake_shaders::Constants;

type Matrix = Vec<Vec<f64>>;

/// The published step expects functions that peak near 1, and such functions have about this mean square.
const ORTHOGONAL_MEAN_SQUARE: f64 = 0.1;

/// λ of the de-ringing penalty λ l² (l + 1)², by the order of the harmonics.
fn ringing_penalty(order: usize) -> f64 {
    if order <= 2 { 0.05 } else { 0.01 }
}

/// How a basis is fitted. `Settings` describes each field.
#[derive(Clone, Copy)]
pub(crate) struct Fitting {
    pub(crate) solver: Solver,
    pub(crate) dering: bool,
    pub(crate) published_step: bool,
}

/// Angles in the table of [`turn_table`].
const TURN_STEPS: u32 = 128;

/// The table that `shaders/resolve/turn.wesl` reads.
pub(crate) fn turn_table(encoding: Encoding) -> Vec<[f32; 12]> {
    let basis = encoding.basis(Domain::Hemisphere);
    let values_at = |direction: DVec3| {
        let mut values = vec![0.0; basis.len()];
        basis.evaluate(direction, &mut values);
        values
    };
    let nodes: Vec<_> = Domain::Hemisphere.quadrature(12).map(|(at, weight)| (at, weight, values_at(at))).collect();
    // The mean of Bᵢ(ω) Bⱼ(Rᵀ ω), up to a factor.
    let products = |rotation: DMat3| {
        let turned: Vec<_> = nodes.iter().map(|&(at, ..)| values_at(rotation.transpose() * at)).collect();
        matrix(basis.len(), |i, j| {
            nodes.iter().zip(&turned).map(|((_, weight, own), other)| weight * own[i] * other[j]).sum()
        })
    };
    let inverse = invert(&products(DMat3::IDENTITY));
    let columns = |turn: u32| {
        let mirror = DMat3::from_diagonal(DVec3::new(1.0, if turn < TURN_STEPS { 1.0 } else { -1.0 }, 1.0));
        let map = product(
            &inverse,
            &products(DMat3::from_rotation_z(TAU * f64::from(turn) / f64::from(TURN_STEPS)) * mirror),
        );
        (0..map.len()).map(move |j| std::array::from_fn(|i| map.get(i).map_or(0.0, |row| row[j] as f32)))
    };
    (0..2 * TURN_STEPS).into_par_iter().flat_map_iter(columns).collect()
}

pub(crate) fn basis_constants(encoding: Encoding, domain: Domain, fitting: Fitting) -> Constants {
    let Fitting { solver, dering, published_step } = fitting;
    let basis = encoding.basis(domain);
    let count = basis.len();
    let harmonics = matches!(basis, Basis::Sh { .. });
    // Harmonics need negative coefficients to describe even non-negative light.
    let solver = match solver {
        Solver::RunningAverageNonNegative if harmonics => Solver::RunningAverage,
        Solver::Nnls if harmonics => Solver::LeastSquares,
        other => other,
    };
    let gram = Gram::new(&basis, domain);
    let gram_rows = matrix(count, |i, j| gram.get(i, j));
    let inverse = invert(&gram_rows);

    let orthogonalise = gram_schmidt(&gram_rows);
    let orthogonalised = harmonics && solver.is_running_average();
    let mean_squares = (0..count).map(|i| if orthogonalised { ORTHOGONAL_MEAN_SQUARE } else { gram.get(i, i) });

    let fitted_inverse =
        if orthogonalised { diagonal(&vec![1.0 / ORTHOGONAL_MEAN_SQUARE; count]) } else { inverse.clone() };
    let mut solve = match solver {
        _ if orthogonalised => matrix(count, |i, j| orthogonalise[j][i]),
        Solver::LeastSquares => inverse.clone(),
        Solver::Projection => diagonal(&projection_scales(&basis, domain)),
        _ => diagonal(&vec![1.0; count]),
    };
    if let (true, &Basis::Sh { order }) = (dering, &basis) {
        solve = product(&window(&gram_rows, order), &solve);
    }

    let lobes: Vec<DVec4> = match &basis {
        Basis::Sg(lobes) => lobes.iter().map(|lobe| lobe.axis.extend(lobe.sharpness)).collect(),
        _ => vec![DVec4::ZERO; count],
    };
    let moments = hemisphere_moments(&basis);
    let mean = |i: usize| moments[i].w / Domain::Hemisphere.area();
    let means: Vec<f64> = match orthogonalised {
        true => {
            orthogonalise.iter().map(|row| row.iter().enumerate().map(|(j, share)| share * mean(j)).sum()).collect()
        }
        false => (0..count).map(mean).collect(),
    };
    // G⁻¹ Pᵀ: moving along these changes the moments P b at the least cost in fitting error.
    let cheapest: Vec<DVec4> = inverse.iter().map(|row| row.iter().zip(&moments).map(|(&g, &m)| g * m).sum()).collect();
    let response: DMat4 = moments.iter().zip(&cheapest).map(|(&m, &c)| outer(m, c)).sum();

    Constants::default()
        .with_u32("COEFFICIENTS", count as u32)
        .with_u32("COEFFICIENT_SLOTS", count.max(1) as u32)
        .with("HARMONICS", harmonics)
        .with("RUNNING_AVERAGE", solver.is_running_average())
        .with("PUBLISHED_STEP", published_step || solver.is_non_negative())
        .with_u32("TURN_STEPS", TURN_STEPS)
        .with("GRAM", rows(gram_rows))
        .with("INVERSE_GRAM", rows(fitted_inverse))
        .with("NNLS", solver == Solver::Nnls)
        .with("NON_NEGATIVE", solver.is_non_negative() || (solver == Solver::Projection && !harmonics))
        .with_f32("DOMAIN_AREA", domain.area() as f32)
        .with("LOBES", vectors(lobes))
        .with("MEANS", scalars(means))
        .with("MEAN_SQUARES", scalars(mean_squares))
        .with("ORTHOGONALISE", rows(orthogonalise))
        .with("SOLVE_IS_IDENTITY", solve == diagonal(&vec![1.0; count]))
        .with("SOLVE", rows(solve))
        .with("MOMENTS", vectors(moments))
        .with("IRRADIANCE_STEPS", scalars(cheapest.iter().map(|step| step.x / response.x_axis.x)))
        .with("MOMENT_STEPS", vectors(cheapest.iter().map(|&step| response.inverse() * step)))
}

/// ∫ Bᵢ (z, x, y, 1) over the upper hemisphere.
fn hemisphere_moments(basis: &Basis) -> Vec<DVec4> {
    let mut moments = vec![DVec4::ZERO; basis.len()];
    let mut values = vec![0.0; basis.len()];
    let mut total = 0.0;
    for (direction, weight) in Domain::Hemisphere.quadrature(24) {
        basis.evaluate(direction, &mut values);
        total += weight;
        for (moment, value) in moments.iter_mut().zip(&values) {
            *moment += DVec4::new(direction.z, direction.x, direction.y, 1.0) * value * weight;
        }
    }
    moments.into_iter().map(|moment| moment * Domain::Hemisphere.area() / total).collect()
}

/// (G + λD)⁻¹ G: the fit that also pays for its squared Laplacian. Over the sphere this is Sloan's window.
fn window(gram: &Matrix, order: usize) -> Matrix {
    let penalty = |i: usize| {
        let band = i.isqrt() as f64;
        ringing_penalty(order) * (band * (band + 1.0)).powi(2) * gram[0][0]
    };
    product(&invert(&matrix(gram.len(), |i, j| gram[i][j] + if i == j { penalty(i) } else { 0.0 })), gram)
}

fn matrix(size: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix {
    (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect()
}

fn diagonal(values: &[f64]) -> Matrix {
    matrix(values.len(), |i, j| if i == j { values[i] } else { 0.0 })
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    matrix(a.len(), |i, j| (0..a.len()).map(|k| a[i][k] * b[k][j]).sum())
}

fn outer(a: DVec4, b: DVec4) -> DMat4 {
    DMat4::from_cols(a * b.x, a * b.y, a * b.z, a * b.w)
}

/// Row i combines the basis functions into the ith of a set of orthogonal ones: the scaled inverse of G's Cholesky factor.
fn gram_schmidt(gram: &Matrix) -> Matrix {
    let mut lower = matrix(gram.len(), |_, _| 0.0);
    for i in 0..gram.len() {
        for j in 0..=i {
            let rest = gram[i][j] / ORTHOGONAL_MEAN_SQUARE - (0..j).map(|k| lower[i][k] * lower[j][k]).sum::<f64>();
            lower[i][j] = if i == j { rest.sqrt() } else { rest / lower[j][j] };
        }
    }
    invert(&lower)
}

/// Gauss-Jordan elimination without pivoting, for positive definite and triangular matrices.
fn invert(square: &Matrix) -> Matrix {
    let mut rows = square.clone();
    for k in 0..rows.len() {
        let pivot = std::mem::replace(&mut rows[k][k], 1.0);
        let pivot_row: Vec<f64> = rows[k].iter().map(|value| value / pivot).collect();
        for row in &mut rows {
            let factor = std::mem::take(&mut row[k]);
            row.iter_mut().zip(&pivot_row).for_each(|(value, pivot)| *value -= factor * pivot);
        }
        rows[k] = pivot_row;
    }
    rows
}

/// WGSL has no empty arrays, so a basis without coefficients gets one `spare`.
fn array(items: impl Iterator<Item = String>, spare: &str) -> String {
    let items: Vec<_> = items.collect();
    format!("array({})", if items.is_empty() { spare.to_owned() } else { items.join(", ") })
}

fn scalars(values: impl IntoIterator<Item = f64>) -> String {
    array(values.into_iter().map(|value| format!("{:e}f", value as f32)), "1f")
}

fn rows(matrix: Matrix) -> String {
    array(matrix.into_iter().map(scalars), &scalars([]))
}

fn vectors(values: impl IntoIterator<Item = DVec4>) -> String {
    let text = |v: glam::Vec4| format!("vec4f({:e}, {:e}, {:e}, {:e})", v.x, v.y, v.z, v.w);
    array(values.into_iter().map(|value| text(value.as_vec4())), "vec4f()")
}
