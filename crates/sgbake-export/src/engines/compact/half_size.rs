//! Between a page and one of half its size, which a GPU filters bilinearly.

use glam::Vec3;

/// Each pass brings the filtered result nearer to the page. Later ones would mostly fit its noise.
const PASSES: usize = 4;

pub(crate) struct HalfSize {
    size: usize,
    /// For each row or column of the page, the two coarse ones that it reads, and their weights.
    taps: Vec<[(usize, f32); 2]>,
}

impl HalfSize {
    pub(crate) fn new(page_size: u32) -> Self {
        let size = page_size.div_ceil(2) as usize;
        let taps = (0..page_size).map(|fine| {
            let place = ((fine as f32 + 0.5) * size as f32 / page_size as f32 - 0.5).max(0.0);
            [(place as usize, 1.0 - place.fract()), ((place as usize + 1).min(size - 1), place.fract())]
        });
        Self { size, taps: taps.collect() }
    }

    pub(crate) fn size(&self) -> u32 {
        self.size as u32
    }

    fn taps(&self, texel: usize) -> [(usize, f32); 4] {
        let (columns, rows) = (self.taps[texel % self.taps.len()], self.taps[texel / self.taps.len()]);
        std::array::from_fn(|tap| {
            let ((x, across), (y, down)) = (columns[tap % 2], rows[tap / 2]);
            (y * self.size + x, across * down)
        })
    }

    /// The filtered value at the centre of a texel of the page.
    pub(super) fn filter(&self, coarse: &[Vec3], texel: usize) -> Vec3 {
        self.taps(texel).into_iter().map(|(tap, weight)| coarse[tap] * weight).sum()
    }

    /// The coarse texels whose filtered values fit the page by weighted least squares (Landweber's iteration). A plain
    /// mean would blur twice, and mix neighbouring charts more. `None` where no texel with a weight reads one.
    pub(super) fn reduce(&self, value: impl Fn(usize) -> Vec3, weights: &[f32]) -> Vec<Option<Vec3>> {
        let mut coarse = vec![Vec3::ZERO; self.size * self.size];
        let mut sums = vec![];
        for _ in 0..PASSES {
            sums = vec![(Vec3::ZERO, 0.0); coarse.len()];
            for (texel, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
                let residual = value(texel) - self.filter(&coarse, texel);
                for (tap, share) in self.taps(texel) {
                    sums[tap].0 += weight * share * residual;
                    sums[tap].1 += weight * share;
                }
            }
            for (texel, &(residual, weight)) in coarse.iter_mut().zip(&sums).filter(|(_, sum)| sum.1 > 0.0) {
                *texel += residual / weight;
            }
        }
        coarse.into_iter().zip(sums).map(|(texel, (_, weight))| (weight > 0.0).then_some(texel)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_survives_at_any_size_and_texels_without_weight_have_no_say() {
        for size in [16, 17] {
            let is_inner = |texel: usize| [texel % size, texel / size].iter().all(|place| (3..13).contains(place));
            let ramp = |texel: usize| Vec3::new((texel % size) as f32, (texel / size) as f32, 5.0);
            let weights: Vec<_> = (0..size * size).map(|texel| f32::from(is_inner(texel))).collect();
            let half = HalfSize::new(size as u32);
            let coarse = half.reduce(|texel| if is_inner(texel) { ramp(texel) } else { Vec3::splat(1e6) }, &weights);
            assert_eq!(coarse[0], None);
            let coarse: Vec<_> = coarse.into_iter().map(Option::unwrap_or_default).collect();
            for texel in (0..size * size).filter(|&texel| is_inner(texel)) {
                assert!(half.filter(&coarse, texel).abs_diff_eq(ramp(texel), 0.25), "size {size}, texel {texel}");
            }
        }
    }
}
