//! Turning pages of f32 texels into the textures that engines load.

mod charts;
mod codec;
mod decode;
mod file;
mod footprints;
mod mips;
mod texel_map;

pub use self::mips::Mips;
pub(crate) use self::{decode::decode_file, file::TextureFile, mips::MipChain, texel_map::TexelMap};
use crate::output::Ktx2Format;

/// How an export stores its colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureFormat {
    /// KTX2 with half floats: 8 bytes a texel.
    Rgba16f,
    /// KTX2 with a shared exponent: 4 bytes a texel.
    Rgb9e5,
    /// KTX2 with compressed blocks: 1 byte a texel.
    Bc6h,
    /// OpenEXR with half floats.
    Exr,
    /// Radiance's `.hdr`.
    Hdr,
    /// PNG with a multiplier in alpha.
    Rgbm,
    /// KTX2 files for the web and for phones, with the lobes at half resolution: about 13 bytes a texel for all layers.
    Compact,
    /// KTX2 with four bytes. No export has it for its colours, but some have it for other textures.
    Rgba8,
}

impl TextureFormat {
    /// Every format that an export can be asked for.
    pub const ALL: &[Self] =
        &[Self::Rgba16f, Self::Rgb9e5, Self::Bc6h, Self::Exr, Self::Hdr, Self::Rgbm, Self::Compact];

    /// Every format that one texture can be in.
    pub(crate) const STORED: &[Self] =
        &[Self::Rgba16f, Self::Rgb9e5, Self::Bc6h, Self::Exr, Self::Hdr, Self::Rgbm, Self::Rgba8];

    /// Its name in the manifest.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rgba16f => "rgba16f",
            Self::Rgb9e5 => "rgb9e5",
            Self::Bc6h => "bc6h",
            Self::Exr => "exr",
            Self::Hdr => "hdr",
            Self::Rgbm => "rgbm",
            Self::Compact => "compact",
            Self::Rgba8 => "rgba8",
        }
    }

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Rgba16f | Self::Rgb9e5 | Self::Bc6h | Self::Compact | Self::Rgba8 => "ktx2",
            Self::Exr => "exr",
            Self::Hdr => "hdr",
            Self::Rgbm => "png",
        }
    }

    pub(crate) fn ktx2(self) -> Option<Ktx2Format> {
        match self {
            Self::Rgba16f => Some(Ktx2Format::Rgba16f),
            Self::Rgb9e5 | Self::Compact => Some(Ktx2Format::Rgb9e5),
            Self::Rgba8 => Some(Ktx2Format::Rgba8),
            Self::Bc6h => Some(Ktx2Format::Bc6h),
            Self::Exr | Self::Hdr | Self::Rgbm => None,
        }
    }

    pub(crate) fn is_signed(self) -> bool {
        matches!(self, Self::Rgba16f | Self::Exr)
    }

    /// The companion format for directions and masks, which need signs and four channels.
    pub(crate) fn for_data(self) -> Self {
        if self.ktx2().is_some() { Self::Rgba16f } else { Self::Exr }
    }

    /// About the relative error of a stored value.
    pub(crate) fn precision(self) -> f32 {
        match self {
            Self::Rgba16f | Self::Exr => 0.0003,
            Self::Rgb9e5 => 0.001,
            Self::Hdr | Self::Rgbm | Self::Compact | Self::Rgba8 => 0.003,
            Self::Bc6h => 0.02,
        }
    }

    /// What to divide values of up to `largest` by.
    pub(crate) fn scale_for(self, largest: f32) -> f32 {
        /// Half floats end at 65,504, and shared exponents at 65,408.
        const TOP: f32 = 65_000.0;
        match self {
            _ if largest < 1e-30 => 1.0,
            Self::Rgbm => largest,
            _ if (1.0..=TOP).contains(&largest) => 1.0,
            // A power of two changes no mantissa.
            _ => (largest / TOP).log2().ceil().exp2(),
        }
    }
}
