//! Makes a primitive's numbers finite and its directions unit.

use glam::{Vec2, Vec3, Vec4};

use crate::Primitive;

pub(super) fn repair(primitive: &mut Primitive, warn: &mut impl FnMut(&str)) {
    if drop_infinite_triangles(primitive) {
        warn("triangles with NaN or infinite corners were skipped");
    }
    if repair_normals(primitive) {
        warn("normals without a direction were recomputed");
    }
    repair_tangents(primitive);
    for uv in primitive.tex_coords.iter_mut().flatten().filter(|uv| !uv.is_finite()) {
        *uv = Vec2::ZERO;
        warn("NaN or infinite texture coordinates were set to 0");
    }
    for color in &mut primitive.colors {
        if !color.is_finite() {
            *color = Vec4::ONE;
            warn("NaN or infinite vertex colours were set to white");
        }
        *color = color.clamp(Vec4::ZERO, Vec4::ONE);
    }
}

/// In `f64`, where no length underflows.
fn unit(vector: Vec3) -> Option<Vec3> {
    vector.as_dvec3().try_normalize().map(|unit| unit.as_vec3())
}

fn drop_infinite_triangles(Primitive { triangles, positions, .. }: &mut Primitive) -> bool {
    let before = triangles.len();
    triangles.retain(|triangle| triangle.iter().all(|&index| positions[index as usize].is_finite()));
    // A point of the surface, so that the bounds do not grow.
    let stand_in = triangles.first().map_or(Vec3::ZERO, |triangle| positions[triangle[0] as usize]);
    positions.iter_mut().filter(|position| !position.is_finite()).for_each(|position| *position = stand_in);
    triangles.len() < before
}

/// A bad normal becomes the area-weighted mean of its faces'. Tells whether any lay on a face with area.
fn repair_normals(Primitive { triangles, positions, normals, .. }: &mut Primitive) -> bool {
    normals.iter_mut().for_each(|normal| *normal = unit(*normal).unwrap_or_default());
    if !normals.contains(&Vec3::ZERO) {
        return false;
    }
    let mut sums = vec![glam::DVec3::ZERO; positions.len()];
    for triangle in triangles {
        let [a, b, c] = triangle.map(|index| positions[index as usize].as_dvec3());
        triangle.iter().for_each(|&index| sums[index as usize] += (b - a).cross(c - a));
    }
    let mut visible = false;
    for (normal, sum) in normals.iter_mut().zip(sums).filter(|(normal, _)| **normal == Vec3::ZERO) {
        let mean = sum.try_normalize();
        visible |= mean.is_some();
        *normal = mean.map_or(Vec3::Y, |mean| mean.as_vec3());
    }
    visible
}

/// Exporters write zero tangents wherever the UVs have no area, where any direction will do.
fn repair_tangents(Primitive { normals, tangents, .. }: &mut Primitive) {
    // glTF ignores tangents that come without normals.
    tangents.truncate(normals.len());
    for (tangent, normal) in tangents.iter_mut().zip(normals) {
        let direction = unit(tangent.truncate()).unwrap_or_else(|| normal.any_orthonormal_vector());
        *tangent = direction.extend(if tangent.w < 0.0 { -1.0 } else { 1.0 });
    }
}
