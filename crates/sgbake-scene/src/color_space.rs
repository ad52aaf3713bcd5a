//! Linear colours in other primaries than those of Rec. 709, which sRGB and glTF share.

use glam::{DMat3, DVec3, Vec3};

/// The CIE xy of red, green, blue and white.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chromaticities(pub(crate) [[f64; 2]; 4]);

const REC_709: Chromaticities = Chromaticities([[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], [0.3127, 0.329]]);

/// Bradford's cone responses from XYZ, column by column.
const CONES_FROM_XYZ: DMat3 =
    DMat3::from_cols_array(&[0.8951, -0.7502, 0.0389, 0.2664, 1.7135, -0.0685, -0.1614, 0.0367, 1.0296]);

impl Chromaticities {
    pub(crate) fn is_rec_709(self) -> bool {
        self.is_near(REC_709)
    }

    /// Within the three digits to which they are usually given.
    pub(crate) fn is_near(self, other: Self) -> bool {
        self.0.as_flattened().iter().zip(other.0.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3)
    }

    /// White stays white, by Bradford's adaptation. `None` if the primaries span no colour space.
    pub(crate) fn to_rec_709(self) -> Option<DMat3> {
        let gains = (CONES_FROM_XYZ * REC_709.white()) / (CONES_FROM_XYZ * self.white());
        let adaptation = CONES_FROM_XYZ.inverse() * DMat3::from_diagonal(gains) * CONES_FROM_XYZ;
        let matrix = REC_709.xyz_from_rgb().inverse() * adaptation * self.xyz_from_rgb();
        (matrix.is_finite() && matrix.determinant().abs() > 1e-6).then_some(matrix)
    }

    /// XYZ at a luminance of 1.
    fn white(self) -> DVec3 {
        xyz(self.0[3]) / self.0[3][1]
    }

    /// The primaries, scaled so that they add up to white.
    fn xyz_from_rgb(self) -> DMat3 {
        let primaries = DMat3::from_cols(xyz(self.0[0]), xyz(self.0[1]), xyz(self.0[2]));
        primaries * DMat3::from_diagonal(primaries.inverse() * self.white())
    }
}

fn xyz([x, y]: [f64; 2]) -> DVec3 {
    DVec3::new(x, y, 1.0 - x - y)
}

pub(crate) fn rec_709_from_xyz(color: Vec3) -> Vec3 {
    (REC_709.xyz_from_rgb().inverse() * color.as_dvec3()).as_vec3()
}
