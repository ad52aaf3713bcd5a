//! What all outputs share: safe ways to replace files, and the encodings that several of them use.

pub(crate) mod json;
mod ktx;
mod lock;
pub(crate) mod plain_files;
pub(crate) mod retry;
pub(crate) mod staging;

use std::path::PathBuf;

pub use self::ktx::{Ktx2Format, Ktx2Writer};
pub(crate) use self::ktx::{ZSTD_LEVEL, read_ktx2};

/// The newest bake format that this release reads, and the one that it writes.
pub const FORMAT: u32 = 1;

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const GENERATOR: &str = concat!("sgbake ", env!("CARGO_PKG_VERSION"));

/// What was written to an output folder.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// Every file, `manifest.json` last.
    pub files: Vec<PathBuf>,
    /// Their total size.
    pub bytes: u64,
    /// What the user should know, such as a file that had to take another name.
    pub warnings: Vec<String>,
}

/// An 8-bit PNG file with no colour space: `samples` are stored as they are.
pub(crate) fn encode_png(
    size: [u32; 2],
    colour: png::ColorType,
    samples: &[u8],
) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size[0], size[1]);
    encoder.set_color(colour);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(samples)?;
    writer.finish()?;
    Ok(file)
}
