//! Non-negative least squares, by Lawson and Hanson's active-set method on the normal equations.

use glam::DVec3;

use super::{Gram, cholesky::Cholesky};

/// The amplitudes ≥ 0 with the least squared error, from the moments `mᵢ = mean(Bᵢ · radiance)`.
///
/// # Panics
/// If there is not one moment for each function.
pub fn solve_nnls(gram: &Gram, moments: &[DVec3]) -> Vec<DVec3> {
    assert_eq!(moments.len(), gram.size(), "one moment for each basis function");
    let [r, g, b] = [0, 1, 2].map(|c| solve_channel(gram, &moments.iter().map(|m| m[c]).collect::<Vec<_>>()));
    (0..moments.len()).map(|i| DVec3::new(r[i], g[i], b[i])).collect()
}

fn solve_channel(gram: &Gram, moments: &[f64]) -> Vec<f64> {
    let size = moments.len();
    let tolerance = 1e-12 * moments.iter().fold(0.0, |largest: f64, m| largest.max(m.abs()));
    let mut amplitudes = vec![0.0; size];
    let mut free = Vec::new();
    // Each round lowers the error, so only rounding could make it cycle.
    for _ in 0..4 * size {
        let descent = |i: usize| moments[i] - (0..size).map(|j| gram.get(i, j) * amplitudes[j]).sum::<f64>();
        let held = (0..size).filter(|i| !free.contains(i));
        match held.map(|i| (i, descent(i))).max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((steepest, slope)) if slope > tolerance => free.push(steepest),
            _ => break,
        }
        settle(gram, moments, &mut amplitudes, &mut free);
    }
    amplitudes
}

/// Moves the free amplitudes to their optimum, holding at 0 each one that gets there on the way.
fn settle(gram: &Gram, moments: &[f64], amplitudes: &mut [f64], free: &mut Vec<usize>) {
    loop {
        let right: Vec<f64> = free.iter().map(|&i| moments[i]).collect();
        let targets = Cholesky::new(free.len(), |i, j| gram.get(free[i], free[j])).solve(&right);
        let first_to_zero = (free.iter().zip(&targets))
            .filter(|&(_, &target)| target < 0.0)
            .map(|(&i, &target)| (i, amplitudes[i] / (amplitudes[i] - target)))
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let share = first_to_zero.map_or(1.0, |(_, share)| share);
        for (&i, &target) in free.iter().zip(&targets) {
            amplitudes[i] = (amplitudes[i] + share * (target - amplitudes[i])).max(0.0);
        }
        let Some((held, _)) = first_to_zero else { return };
        amplitudes[held] = 0.0;
        free.retain(|&i| i != held);
    }
}
