//! How much a file may ask for. Each limit is checked before the memory is allocated.

use crate::error::{Result, ensure};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub(crate) most: u64,
    unit: &'static str,
    remedy: &'static str,
}

const SPLIT: &str = "simplify the scene or bake it in parts";
const SHRINK: &str = "scale the images down";

/// A .glb file records its length in 32 bits.
pub(crate) const BYTES: Limit = Limit { most: u32::MAX as u64, unit: "bytes", remedy: SPLIT };
pub(crate) const TRIANGLES: Limit = Limit { most: 100_000_000, unit: "triangles", remedy: SPLIT };
pub(crate) const VERTICES: Limit = Limit { most: 100_000_000, unit: "vertices", remedy: SPLIT };
pub(crate) const ACCESSOR_VALUES: Limit = Limit { most: 300_000_000, unit: "numbers", remedy: SPLIT };
pub(crate) const NODES: Limit = Limit { most: 1_000_000, unit: "nodes", remedy: SPLIT };
pub(crate) const DEPTH: Limit = Limit { most: 1024, unit: "levels of nodes", remedy: "flatten the hierarchy" };
pub(crate) const IMAGE_EDGE: Limit = Limit { most: 16_384, unit: "pixels along an edge", remedy: SHRINK };
pub(crate) const TEXTURE_PIXELS: Limit = Limit { most: 1 << 31, unit: "pixels in all textures", remedy: SHRINK };
pub(crate) const ENVIRONMENT_EDGE: Limit = Limit { most: 32_768, unit: "pixels along an edge", remedy: SHRINK };
pub(crate) const ENVIRONMENT_PIXELS: Limit = Limit { most: 1 << 29, unit: "pixels", remedy: SHRINK };

/// Metres from the origin. The fourth power of a length, as in a squared area, must fit an `f32`.
pub(crate) const COORDINATE: f32 = 1e9;

impl Limit {
    pub(crate) fn check(self, amount: impl TryInto<u64>) -> Result<()> {
        let (amount, Self { most, unit, remedy }) = (amount.try_into().unwrap_or(u64::MAX), self);
        ensure!(amount <= most, "{amount} {unit} is over the limit of {most}; {remedy}");
        Ok(())
    }

    pub(crate) fn check_sum(self, amounts: impl IntoIterator<Item = usize>) -> Result<()> {
        self.check(amounts.into_iter().fold(0, usize::saturating_add))
    }
}
