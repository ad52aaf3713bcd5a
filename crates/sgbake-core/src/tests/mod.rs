//! Tests that run the real kernels.
