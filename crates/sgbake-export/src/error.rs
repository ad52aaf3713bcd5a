//! What can go wrong, always with the file that it concerns.

use std::{
    fmt::Display,
    io,
    path::{Path, PathBuf},
};

/// A failure to write or read a bake.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file system refused.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// A file, or what was to go into it, is not as it must be.
    #[error("{}: {reason}", path.display())]
    Invalid {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// A bake's `scene.glb` could not be loaded.
    #[error(transparent)]
    Scene(#[from] sgbake_scene::LoadError),
    /// The [`LightmapSource`](sgbake_scene::LightmapSource) failed.
    #[error(transparent)]
    Lightmap(Box<dyn std::error::Error + Send + Sync>),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn invalid(path: &Path, reason: impl Display) -> Self {
        Self::Invalid { path: path.to_owned(), reason: reason.to_string() }
    }
}

/// Names the file in a library's error.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }
}

impl<T> At<T> for exr::error::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| match error {
            exr::error::Error::Io(cause) => Error::Io { path: path.to_owned(), cause },
            other => Error::invalid(path, format!("not a usable EXR image ({other})")),
        })
    }
}

impl<T> At<T> for Result<T, png::EncodingError> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(io::Error::from).at(path)
    }
}

impl<T> At<T> for Result<T, String> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|reason| Error::invalid(path, reason))
    }
}
