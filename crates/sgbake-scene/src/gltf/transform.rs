//! Node transforms, composed in `f64`.

use glam::{DMat3, DMat4, DQuat, DVec3, DVec4, Mat4};

use super::schema::Node;
use crate::error::{Result, ensure};

pub(super) fn parent_from_node(node: &Node) -> Result<DMat4> {
    if let Some(matrix) = node.matrix.as_ref().map(DMat4::from_cols_array).filter(|&matrix| matrix != DMat4::IDENTITY) {
        ensure!(matrix.row(3).abs_diff_eq(DVec4::W, 1e-4), "the matrix is not affine; glTF lists it column by column");
        return Ok(DMat4::from_mat3_translation(DMat3::from_mat4(matrix), matrix.w_axis.truncate()));
    }
    let rotation = node.rotation.and_then(|rotation| DVec4::from(rotation).try_normalize());
    Ok(DMat4::from_scale_rotation_translation(
        node.scale.map_or(DVec3::ONE, DVec3::from),
        rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4),
        node.translation.map_or(DVec3::ZERO, DVec3::from),
    ))
}

/// The transform as an invertible `f32` matrix, or `None` if it leaves no surface.
///
/// One that flattens space onto a plane does leave surfaces, so it is given a slight thickness.
pub(super) fn invertible(transform: DMat4) -> Option<Mat4> {
    const THICKNESS: f64 = 1e-5;
    let mut linear = DMat3::from_mat4(transform);
    let DMat3 { x_axis: x, y_axis: y, z_axis: z } = linear;
    if linear.determinant().abs() <= 1e-6 * x.length() * y.length() * z.length() {
        // At rank 2 the cofactor matrix maps the lost direction to the plane's normal, scaled by the gain in area.
        let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let area = cofactors.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        if area <= 1e-12 * (x.length_squared() + y.length_squared() + z.length_squared()) {
            return None;
        }
        linear += cofactors * (THICKNESS / area.sqrt());
    }
    let matrix = DMat4::from_mat3_translation(linear, transform.w_axis.truncate()).as_mat4();
    (matrix.determinant().is_normal() && matrix.inverse().is_finite()).then_some(matrix)
}
