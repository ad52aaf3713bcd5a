//! What laying out a scene gives.

use super::Atlas;

/// An [`Atlas`], and where light will leak in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Layout {
    /// It fits the scene as [`build`](Self::build) has left it.
    pub atlas: Atlas,
    /// One for each instance that has any, the longest first.
    pub leaks: Vec<Leak>,
}

/// A surface whose texels are read on both sides of a thin wall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leak {
    /// The surface, as an index into the scene's instances.
    pub instance: usize,
    /// The instance with the longest wall on it, which may be the same one.
    pub wall: usize,
    /// Why its chart was not cut there.
    pub cause: LeakCause,
}

/// Why a [`Leak`] is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LeakCause {
    /// The scene's own atlas was kept.
    KeptUvs,
    /// [`LayoutOptions::keep_meshes`](crate::LayoutOptions::keep_meshes) forbids cuts.
    KeptMeshes,
    /// Longer walls have used up the texels, or the copies of meshes, that cuts may take.
    TooManyCuts,
}
