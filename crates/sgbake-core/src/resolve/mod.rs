//! From a bake's sums to a lightmap.

pub(crate) mod energy;
pub(crate) mod lightmap;
mod read_back;
pub(crate) mod resolver;
pub(crate) mod runner;
