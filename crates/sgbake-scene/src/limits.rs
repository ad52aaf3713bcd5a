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
pub(crate) const BYTES: Limit = Limit::new(u32::MAX as u64, "bytes", SPLIT);
pub(crate) const TRIANGLES: Limit = Limit::new(100_000_000, "triangles", SPLIT);
pub(crate) const VERTICES: Limit = Limit::new(100_000_000, "vertices", SPLIT);
pub(crate) const UV_PAIRS: Limit = Limit::new(400_000_000, "texture coordinates", "remove unused UV sets");
pub(crate) const ACCESSOR_VALUES: Limit = Limit::new(300_000_000, "numbers in one accessor", SPLIT);
pub(crate) const NODES: Limit = Limit::new(1_000_000, "nodes", SPLIT);
pub(crate) const EXPANSION: Limit = Limit::new(1 << 28, "bytes of JSON for instances and posed meshes", SPLIT);
pub(crate) const DEPTH: Limit = Limit::new(1024, "levels of nodes", "flatten the hierarchy");
pub(crate) const FACE_CORNERS: Limit = Limit::new(16_384, "corners in one face", "triangulate the mesh");
pub(crate) const IMAGE_EDGE: Limit = Limit::new(16_384, "pixels along an edge", SHRINK);
pub(crate) const TEXTURE_PIXELS: Limit = Limit::new(1 << 31, "pixels in all textures", SHRINK);
pub(crate) const ENVIRONMENT_EDGE: Limit = Limit::new(32_768, "pixels along an edge", SHRINK);
pub(crate) const ENVIRONMENT_PIXELS: Limit = Limit::new(1 << 29, "pixels", SHRINK);

/// Metres from the origin. The fourth power of a length, as in a squared area, must fit an `f32`.
pub(crate) const COORDINATE: f32 = 1e9;

impl Limit {
    /// A fuzzer gets low limits, so that all it can ask for is quick and any large allocation is a finding.
    #[allow(unexpected_cfgs, reason = "cargo-fuzz sets `fuzzing`")]
    const fn new(most: u64, unit: &'static str, remedy: &'static str) -> Self {
        Self { most: if cfg!(fuzzing) { most.isqrt() } else { most }, unit, remedy }
    }

    pub(crate) fn check(self, amount: impl TryInto<u64>) -> Result<()> {
        let (amount, Self { most, unit, remedy }) = (amount.try_into().unwrap_or(u64::MAX), self);
        ensure!(amount <= most, "{amount} {unit} are over the limit of {most}; {remedy}");
        Ok(())
    }

    pub(crate) fn check_sum(self, amounts: impl IntoIterator<Item = usize>) -> Result<()> {
        self.check(amounts.into_iter().fold(0, usize::saturating_add))
    }
}
