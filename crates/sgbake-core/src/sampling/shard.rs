//! Shares of a bake, for several machines.

use std::ops::Range;

/// One of several equal shares of a bake's texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 0.
    pub index: u32,
    /// How many shares there are.
    pub count: u32,
}

impl Shard {
    /// All the texels.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub(super) fn texels(self, total: usize) -> Range<u32> {
        let boundary = |index: u32| (total as u64 * u64::from(index) / u64::from(self.count)) as u32;
        boundary(self.index)..boundary(self.index + 1)
    }
}
