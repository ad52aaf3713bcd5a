//! Where the lobes of the named bases point, and how sharp they are.

use crate::{Domain, Lobe};

/// `count` lobes of one sharpness, spread over the domain on a golden-angle spiral.
pub fn fibonacci_lobes(count: usize, sharpness: f64, domain: Domain) -> Vec<Lobe> {
    domain.fibonacci(count).map(|axis| Lobe { axis, sharpness }).collect()
}

pub(crate) fn lobes(count: usize, domain: Domain) -> Vec<Lobe> {
    fibonacci_lobes(count, count as f64 / 2.0, domain)
}
