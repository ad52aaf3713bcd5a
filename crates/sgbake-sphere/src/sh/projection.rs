//! From functions and images to coefficients.

use std::f64::consts::PI;

use glam::{DVec3, Vec3};

use super::{Sh, evaluate_basis};
use crate::{Domain, LatLong};

impl Sh {
    /// Projects a function with [`Domain::quadrature`]. That is exact if it has no band beyond `2 rings − order`.
    pub fn from_fn(order: usize, rings: usize, function: impl Fn(DVec3) -> DVec3) -> Self {
        let nodes = Domain::Sphere.quadrature(rings);
        project(order, nodes.map(|(direction, solid_angle)| (direction, function(direction) * solid_angle)))
    }

    /// Projects a map, taking each texel at its centre: [resize](LatLong::resized) a very coarse one first.
    pub fn from_lat_long(order: usize, map: &LatLong) -> Self {
        project(order, (0..map.height()).flat_map(|y| (0..map.width()).map(move |x| map.light(x, y))))
    }

    /// Projects a cube map with the faces +X, −X, +Y, −Y, +Z, −Z, each laid out as in Vulkan, Direct3D and KTX2.
    ///
    /// # Panics
    /// If `edge` is 0, or a face does not have `edge²` texels.
    pub fn from_cube_map(order: usize, edge: usize, faces: [&[Vec3]; 6]) -> Self {
        assert!(edge > 0 && faces.iter().all(|face| face.len() == edge * edge), "a face needs edge² texels");
        let coordinate = |i: usize| (2 * i + 1) as f64 / edge as f64 - 1.0;
        let point = |face: usize, texel: usize| cube_point(face, coordinate(texel % edge), coordinate(texel / edge));
        // A texel's solid angle is proportional to (1 + u² + v²)^(−3/2).
        let weight = |point: DVec3| point.length_recip().powi(3);
        let total: f64 = (0..edge * edge).map(|texel| 6.0 * weight(point(0, texel))).sum();
        let light = |face: usize, texel: usize| {
            let point = point(face, texel);
            (point.normalize(), faces[face][texel].as_dvec3() * (4.0 * PI * weight(point) / total))
        };
        project(order, (0..6).flat_map(|face| (0..edge * edge).map(move |texel| light(face, texel))))
    }
}

/// Sums directions with their radiance times solid angle.
fn project(order: usize, lights: impl Iterator<Item = (DVec3, DVec3)>) -> Sh {
    let mut coefficients = vec![DVec3::ZERO; order * order];
    let mut values = vec![0.0; order * order];
    for (direction, light) in lights {
        evaluate_basis(order, direction, &mut values);
        coefficients.iter_mut().zip(&values).for_each(|(sum, value)| *sum += light * value);
    }
    Sh { coefficients }
}

fn cube_point(face: usize, right: f64, down: f64) -> DVec3 {
    match face {
        0 => DVec3::new(1.0, -down, -right),
        1 => DVec3::new(-1.0, -down, right),
        2 => DVec3::new(right, 1.0, down),
        3 => DVec3::new(right, -1.0, -down),
        4 => DVec3::new(right, -down, 1.0),
        _ => DVec3::new(-right, -down, -1.0),
    }
}
