//! Why there is no picture.

/// Why there is no picture.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The machine has no desktop to open a window on.
    #[error("cannot open a window: {0}")]
    NoDisplay(String),
    /// What was asked for cannot be shown.
    #[error("{0}")]
    Invalid(String),
    /// The baker or the device failed.
    #[error(transparent)]
    Baker(#[from] sgbake_core::Error),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] Box<dyn std::error::Error + Send + Sync>),
    /// The bake could not start or go on, for another reason than these.
    #[error(transparent)]
    Job(sgbake_job::Error),
}

impl From<sgbake_job::Error> for Error {
    /// Leaves out the scene's name, as the other kinds do.
    fn from(error: sgbake_job::Error) -> Self {
        match error {
            sgbake_job::Error::Baker { cause, .. } => Self::Baker(cause),
            sgbake_job::Error::Memory { reason, .. } => Self::Invalid(reason),
            other => Self::Job(other),
        }
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;
