//! Real spherical harmonics.

mod functions;

pub(crate) use functions::evaluate_basis;
