//! BFGS with finite differences.

const MAX_ITERATIONS: usize = 80;
const MAX_STEP: f64 = 0.5;
const NUDGE: f64 = 1e-6;

/// A local minimum of a smooth `cost`, reached from `point`.
pub(super) fn minimise(mut point: Vec<f64>, cost: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let size = point.len();
    let mut inverse_hessian: Vec<Vec<f64>> = (0..size).map(|i| unit(size, i)).collect();
    let mut value = cost(&point);
    let mut slope = gradient(&point, value, &cost);
    for _ in 0..MAX_ITERATIONS {
        let downhill: Vec<f64> = inverse_hessian.iter().map(|row| -dot(row, &slope)).collect();
        let longest = (MAX_STEP / dot(&downhill, &downhill).sqrt()).min(1.0);
        let mut candidates = (0..12).map(|halvings| moved(&point, &downhill, longest * 0.5f64.powi(halvings)));
        let Some(next) = candidates.find(|candidate| cost(candidate) < value * (1.0 - 1e-7)) else { break };
        value = cost(&next);
        let next_slope = gradient(&next, value, &cost);
        update(&mut inverse_hessian, &moved(&next, &point, -1.0), &moved(&next_slope, &slope, -1.0));
        (point, slope) = (next, next_slope);
    }
    point
}

fn update(inverse_hessian: &mut [Vec<f64>], step: &[f64], slope_change: &[f64]) {
    let curvature = dot(step, slope_change);
    if curvature <= 0.0 {
        return;
    }
    let predicted: Vec<f64> = inverse_hessian.iter().map(|row| dot(row, slope_change)).collect();
    let gain = 1.0 + dot(slope_change, &predicted) / curvature;
    for (i, row) in inverse_hessian.iter_mut().enumerate() {
        for (j, entry) in row.iter_mut().enumerate() {
            *entry += (gain * step[i] * step[j] - predicted[i] * step[j] - step[i] * predicted[j]) / curvature;
        }
    }
}

fn gradient(point: &[f64], value: f64, cost: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    (0..point.len()).map(|i| (cost(&moved(point, &unit(point.len(), i), NUDGE)) - value) / NUDGE).collect()
}

fn unit(size: usize, axis: usize) -> Vec<f64> {
    (0..size).map(|i| f64::from(i == axis)).collect()
}

fn moved(point: &[f64], direction: &[f64], distance: f64) -> Vec<f64> {
    point.iter().zip(direction).map(|(x, d)| x + d * distance).collect()
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
