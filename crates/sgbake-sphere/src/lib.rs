//! Spherical Gaussians, von Mises-Fisher lobes, spherical harmonics and solvers over any linear basis.
