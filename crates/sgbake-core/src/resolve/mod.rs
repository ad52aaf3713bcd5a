//! From a bake's sums to a lightmap.

pub(crate) mod energy;
pub(crate) mod lightmap;
pub(crate) mod resolver;
pub(crate) mod runner;
