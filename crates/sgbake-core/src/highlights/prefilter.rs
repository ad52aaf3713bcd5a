//! Blurs a probe's octahedral map into its levels. Level l has a Gaussian blur of about one of its own texels.

use glam::{UVec2, Vec2, Vec2Swizzles, Vec3, Vec3Swizzles, Vec4};
use sgbake_scene::Reflections;

/// The standard deviation of a level's blur along one axis, in radians, times its edge. Also in `shading.wgsl`.
const BLUR_TIMES_EDGE: f32 = 3.0;
const TAPS: u32 = 48;

struct Map {
    edge: u32,
    texels: Vec<Vec4>,
}

fn fold(point: Vec2) -> Vec2 {
    (1.0 - point.yx().abs()) * point.signum()
}

fn direction_of(texel: UVec2, edge: u32) -> Vec3 {
    let point = texel.as_vec2() * (2.0 / (edge - 1) as f32) - 1.0;
    let up = 1.0 - point.abs().element_sum();
    (if up < 0.0 { fold(point) } else { point }).extend(up).xzy().normalize()
}

impl Map {
    fn from_fn(edge: u32, value: impl Fn(UVec2) -> Vec4) -> Self {
        Self { edge, texels: (0..edge * edge).map(|index| value(UVec2::new(index % edge, index / edge))).collect() }
    }

    fn at(&self, texel: UVec2) -> Vec4 {
        self.texels[(texel.y * self.edge + texel.x) as usize]
    }

    fn bilinear(&self, direction: Vec3) -> Vec4 {
        let point = direction.xz() / direction.abs().element_sum();
        let place = (if direction.y < 0.0 { fold(point) } else { point } + 1.0) * 0.5 * (self.edge - 1) as f32;
        let low = place.as_uvec2().min(UVec2::splat(self.edge - 2));
        let (blend, at) = (place - low.as_vec2(), |offset| self.at(low + offset));
        at(UVec2::ZERO).lerp(at(UVec2::X), blend.x).lerp(at(UVec2::Y).lerp(at(UVec2::ONE), blend.x), blend.y)
    }

    /// A texel on the border is the same direction as its mirror image along that border.
    fn with_closed_folds(&self) -> Self {
        let last = self.edge - 1;
        Self::from_fn(self.edge, |texel| {
            let on_border = texel.cmpeq(UVec2::ZERO) | texel.cmpeq(UVec2::splat(last));
            let twin = UVec2::new(
                if on_border.y { last - texel.x } else { texel.x },
                if on_border.x { last - texel.y } else { texel.y },
            );
            [texel, twin, texel.with_x(twin.x), texel.with_y(twin.y)]
                .into_iter()
                .map(|texel| self.at(texel))
                .sum::<Vec4>()
                / 4.0
        })
    }

    /// Variances add up, so this blurs by what the next level has more than this one.
    fn next_level(&self) -> Self {
        let edge = self.edge / 2;
        let deviation = 0.75_f32.sqrt() * BLUR_TIMES_EDGE / edge as f32;
        // Equal shares of a two-dimensional Gaussian, along a golden spiral.
        let tap = |index: u32| {
            let angle = deviation * (-2.0 * ((index as f32 + 0.5) / TAPS as f32).ln()).sqrt();
            (Vec2::from_angle(2.399_963 * index as f32) * angle.sin()).extend(angle.cos())
        };
        let taps: Vec<Vec3> = (0..TAPS).map(tap).collect();
        let blurred = Self::from_fn(edge, |texel| {
            let axis = direction_of(texel, edge);
            let (x, y) = axis.any_orthonormal_pair();
            taps.iter().map(|tap| self.bilinear(x * tap.x + y * tap.y + axis * tap.z)).sum::<Vec4>() / TAPS as f32
        });
        blurred.with_closed_folds()
    }
}

/// One probe's rows of [`Reflections::texels`].
pub(super) fn prefilter(captured: &[Vec4], size: u32) -> Vec<[f32; 4]> {
    let first = Map { edge: size, texels: captured.to_vec() }.with_closed_folds();
    let levels =
        std::iter::successors(Some(first), |map| (map.edge > Reflections::SMALLEST_LEVEL).then(|| map.next_level()));
    let mut rows = vec![[0.0; 4]; 2 * captured.len()];
    for Map { edge, texels } in levels {
        for (row, texels) in rows.chunks_mut(2 * size as usize).zip(texels.chunks(edge as usize)) {
            row[2 * (size - edge) as usize..]
                .iter_mut()
                .zip(texels)
                .for_each(|(stored, texel)| *stored = texel.to_array());
        }
    }
    rows
}
