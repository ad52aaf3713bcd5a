//! Where the lobes of the named bases point, and how sharp they are.
//!
//! The hemisphere's tables hold each lobe's axis and sharpness, as printed by `cargo xtask layouts`.

use glam::DVec3;

use crate::{Domain, Lobe};

pub(crate) const SG5: [[f64; 4]; 5] = [
    [0.0034, 0.0175, 0.9998, 3.194],
    [0.1700, -0.9458, 0.2768, 1.957],
    [-0.9458, -0.1787, 0.2712, 1.889],
    [-0.1740, 0.9495, 0.2612, 1.870],
    [0.9508, 0.1670, 0.2610, 1.839],
];

pub(crate) const SG6: [[f64; 4]; 6] = [
    [-0.0073, 0.0092, 0.9999, 3.408],
    [0.9055, -0.3104, 0.2893, 2.719],
    [-0.0208, -0.9575, 0.2876, 2.761],
    [-0.9180, -0.2757, 0.2849, 2.778],
    [-0.5508, 0.7846, 0.2846, 2.788],
    [0.5734, 0.7687, 0.2834, 2.777],
];

pub(crate) const SG9: [[f64; 4]; 9] = [
    [0.0983, -0.4837, 0.8697, 5.095],
    [-0.4742, 0.1773, 0.8624, 5.201],
    [0.3786, 0.3384, 0.8615, 5.076],
    [-0.7318, -0.6231, 0.2759, 3.855],
    [0.9122, -0.3124, 0.2651, 3.826],
    [-0.1858, 0.9472, 0.2615, 3.878],
    [0.1775, -0.9802, 0.0872, 4.632],
    [0.7479, 0.6581, 0.0872, 4.704],
    [-0.9410, 0.3271, 0.0872, 4.623],
];

pub(crate) const SG12: [[f64; 4]; 12] = [
    [0.0456, 0.1061, 0.9933, 6.859],
    [-0.3559, -0.5624, 0.7463, 5.874],
    [0.4740, -0.4721, 0.7432, 7.183],
    [-0.6343, 0.2400, 0.7349, 7.182],
    [0.6682, 0.3038, 0.6791, 8.331],
    [-0.0071, 0.7625, 0.6469, 8.063],
    [-0.9768, -0.1814, 0.1138, 4.602],
    [0.2932, -0.9507, 0.1016, 4.787],
    [0.9804, -0.1719, 0.0966, 4.337],
    [-0.5886, 0.8028, 0.0954, 4.299],
    [-0.4938, -0.8649, 0.0904, 8.101],
    [0.5454, 0.8334, 0.0896, 4.075],
];

/// `count` lobes of one sharpness, spread over the domain on a golden-angle spiral.
pub fn fibonacci_lobes(count: usize, sharpness: f64, domain: Domain) -> Vec<Lobe> {
    domain.fibonacci(count).map(|axis| Lobe { axis, sharpness }).collect()
}

/// The table's lobes on the hemisphere, or as many Fibonacci lobes on the sphere.
pub(crate) fn lobes(table: &[[f64; 4]], domain: Domain) -> Vec<Lobe> {
    let lobe = |&[x, y, z, sharpness]: &[f64; 4]| Lobe { axis: DVec3::new(x, y, z).normalize(), sharpness };
    match domain {
        Domain::Hemisphere => table.iter().map(lobe).collect(),
        Domain::Sphere => fibonacci_lobes(table.len(), table.len() as f64 / 2.0, domain),
    }
}
