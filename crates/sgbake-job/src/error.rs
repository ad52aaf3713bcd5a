//! Why a job cannot start or go on.

use std::fmt::Display;
use std::path::PathBuf;

use sgbake_scene::{AtlasError, LoadError};

/// Why a job cannot start or go on. Each message is complete, with its cause, and names a setting by its flag.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One setting has a value that no scene could take.
    #[error("{key}: {reason}")]
    #[non_exhaustive]
    Setting {
        /// The setting, as a record spells it: `texel-size`.
        key: String,
        /// What is wrong with its value.
        reason: String,
    },
    /// The settings do not fit each other, the scene, or what the job was asked to do.
    #[error("{0}")]
    Invalid(String),
    /// The settings in a manifest or a checkpoint cannot be read.
    #[error("the recorded settings are damaged: {0}")]
    Record(String),
    /// The scene's file or the environment map could not be loaded.
    #[error(transparent)]
    Load(#[from] LoadError),
    /// A scene from memory or from a shard is not sound.
    #[error("{scene}: {reason}")]
    #[non_exhaustive]
    Scene {
        /// Where it came from.
        scene: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The bake would be black.
    #[error(
        "{scene}: the scene has no light. Add one with --sun 3,-1,-2,-1, --sky 1,1,1 or --env sky.hdr. Blender leaves \
         lights out of an export by default: tick Include > Data > Punctual Lights"
    )]
    #[non_exhaustive]
    NoLight {
        /// Where the scene came from.
        scene: String,
    },
    /// The scene has no lightmap layout under these settings.
    #[error("{scene}: {cause}")]
    #[non_exhaustive]
    Atlas {
        /// Where the scene came from, and how padding changed the page.
        scene: String,
        /// Why not.
        cause: AtlasError,
    },
    /// The bake would not fit in the machine's memory.
    #[error("{scene}: {reason}")]
    #[non_exhaustive]
    Memory {
        /// Where the scene came from.
        scene: String,
        /// What it needs, and what to lower.
        reason: String,
    },
    /// The baker or the device failed.
    #[error("{}{cause}", context.as_ref().map_or(String::new(), |context| format!("{context}: ")))]
    #[non_exhaustive]
    Baker {
        /// The scene or the checkpoint that it was working on.
        context: Option<String>,
        /// How it failed.
        cause: sgbake_core::Error,
    },
    /// The output folder or a checkpoint could not be read or written.
    #[error(transparent)]
    Files(#[from] sgbake_export::Error),
    /// The folder's checkpoint is of another bake.
    #[error("cannot resume {}: {reason}", checkpoint.display())]
    #[non_exhaustive]
    CannotResume {
        /// Its file.
        checkpoint: PathBuf,
        /// How it differs.
        reason: String,
    },
    /// The shards are not one whole set.
    #[error("{0}")]
    Shards(String),
    /// The flag given to [`JobBuilder::cancel_on`](crate::JobBuilder::cancel_on) was set.
    #[error("interrupted")]
    Cancelled,
    /// The job stopped, but left a checkpoint from which [`JobBuilder::resume`](crate::JobBuilder::resume) continues.
    #[error(
        "{cause}. The checkpoint in {} holds {}{samples} samples: run {} with --resume to continue",
        folder.display(),
        if *finished { "all " } else { "" },
        if *finished { "`sgbake bake`" } else { "the same command" }
    )]
    #[non_exhaustive]
    Resumable {
        /// Why it stopped.
        cause: Box<Error>,
        /// The folder with the checkpoint.
        folder: PathBuf,
        /// The mean samples per texel in it.
        samples: u32,
        /// Whether those are all the samples that were asked for.
        finished: bool,
    },
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Whether the job was cancelled, with or without a checkpoint.
    pub fn is_cancelled(&self) -> bool {
        match self {
            Self::Resumable { cause, .. } => cause.is_cancelled(),
            other => matches!(other, Self::Cancelled),
        }
    }

    /// For `map_err`.
    pub(crate) fn baker_on(context: impl Display) -> impl FnOnce(sgbake_core::Error) -> Self {
        move |cause| Self::Baker { context: Some(context.to_string()), cause }
    }
}

impl From<sgbake_core::Error> for Error {
    fn from(cause: sgbake_core::Error) -> Self {
        Self::Baker { context: None, cause }
    }
}

/// Returns the given kind of error, with a formatted message, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($kind(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;
