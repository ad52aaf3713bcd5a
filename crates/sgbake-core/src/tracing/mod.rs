//! The path tracer on the device: the lit scene, the things that gather light, and dispatching the kernels.

pub(crate) mod dispatch;
pub(crate) mod receivers;
pub(crate) mod schedule;
pub(crate) mod tally;
pub(crate) mod tracer;
