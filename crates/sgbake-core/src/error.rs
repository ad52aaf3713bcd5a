//! Why a bake cannot start or go on.

/// Why a bake cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The machine has no usable graphics adapter.
    #[error(
        "no graphics adapter found; install your GPU's Vulkan driver, or Mesa's software one \
         (`apt install mesa-vulkan-drivers`)"
    )]
    NoAdapter,
    /// No adapter matches the one asked for.
    #[error("no adapter matches \"{wanted}\"; there are: {}", available.join(", "))]
    UnknownAdapter {
        /// The index or part of a name that was given.
        wanted: String,
        /// The adapters' names.
        available: Vec<String>,
    },
    /// Hardware traversal was asked of the adapter of this name.
    #[error("{0} has no ray queries, or its driver is too old for them; use `--traversal auto` or `software`")]
    NoRayQueries(String),
    /// The device refused something, or was lost.
    #[error("the graphics device failed: {0}; `sgbake doctor` tests it")]
    Device(String),
    /// The device's memory ran out.
    #[error("the graphics device ran out of memory; lower the page size, or use larger texels or a smaller basis")]
    OutOfMemory,
    /// The bake is beyond one of the baker's limits.
    #[error("{count} {what} are more than the limit of {limit}; {advice}")]
    TooLarge {
        /// What there are too many of.
        what: &'static str,
        /// How many there are.
        count: u64,
        /// How many there may be.
        limit: u64,
        /// What to change.
        advice: &'static str,
    },
    /// The scene or the settings make no sense.
    #[error("{0}")]
    Invalid(String),
    /// A single ray needed more loop iterations than the driver allows.
    #[error(
        "the driver cut a kernel short even at one ray per dispatch, which takes thousands of triangles that overlap \
         in one place; remove duplicated meshes, or use a device that `sgbake devices` does not list as software"
    )]
    CutOff,
    /// The device computed something that cannot be right.
    #[error("the graphics device gave a wrong result: {0}; `sgbake doctor` tests it")]
    WrongResult(String),
    /// Saved progress could not be written or read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) fn within_limit(what: &'static str, count: u64, limit: u64, advice: &'static str) -> Result<()> {
    if count <= limit { Ok(()) } else { Err(Error::TooLarge { what, count, limit, advice }) }
}
