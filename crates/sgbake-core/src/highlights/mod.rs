//! The light that is too sharp for lobes: the key lights' shadows, and reflection probes.

pub(crate) mod capture;
pub(crate) mod key_shadows;
pub(crate) mod placement;
mod prefilter;
