//! KTX2 files, supercompressed with zstd.

use std::io::{self, Read, Write};

use ktx2::{Format, Header, Index, LevelIndex, SupercompressionScheme, dfd};

use super::GENERATOR;

/// Higher levels take several times as long for a percent or two.
pub(crate) const ZSTD_LEVEL: i32 = 6;

/// The layout of a KTX2 file's texels. Numbers are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ktx2Format {
    /// Four linear bytes.
    Rgba8,
    /// Three sRGB bytes, and a linear one for alpha.
    Rgba8Srgb,
    /// Four half floats.
    Rgba16f,
    /// Three 9-bit mantissas and their exponent.
    Rgb9e5,
    /// Unsigned BC6H: 16 bytes for each 4×4 block.
    Bc6h,
}

impl Ktx2Format {
    fn vulkan(self) -> Format {
        match self {
            Self::Rgba8 => Format::R8G8B8A8_UNORM,
            Self::Rgba8Srgb => Format::R8G8B8A8_SRGB,
            Self::Rgba16f => Format::R16G16B16A16_SFLOAT,
            Self::Rgb9e5 => Format::E5B9G9R9_UFLOAT_PACK32,
            Self::Bc6h => Format::BC6H_UFLOAT_BLOCK,
        }
    }

    fn image_bytes(self, size: [u32; 2]) -> u64 {
        let (block_edge, block_bytes) = match self {
            Self::Rgba8 | Self::Rgba8Srgb | Self::Rgb9e5 => (1, 4),
            Self::Rgba16f => (1, 8),
            Self::Bc6h => (4, 16),
        };
        size.iter().map(|edge| u64::from(edge.div_ceil(block_edge))).product::<u64>() * block_bytes
    }
}

/// Builds a 2D texture or texture array, compressing each image as it arrives.
///
/// ```
/// use sgbake_export::{Ktx2Format, Ktx2Writer};
///
/// let mut writer = Ktx2Writer::new(Ktx2Format::Rgba8, [2, 2], None, 2)?;
/// writer.add_image(0, &[255; 16])?;
/// writer.add_image(1, &[255; 4])?;
/// assert!(writer.finish()?.starts_with(b"\xabKTX 20"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Ktx2Writer {
    format: Ktx2Format,
    size: [u32; 2],
    layers: Option<u32>,
    levels: Vec<Level>,
}

struct Level {
    encoder: zstd::Encoder<'static, Vec<u8>>,
    image_bytes: u64,
    images: u32,
}

fn misuse(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message)
}

impl Ktx2Writer {
    /// `layers` makes it an array. Each of the `levels` is half as large as the last, rounded down.
    pub fn new(format: Ktx2Format, size: [u32; 2], layers: Option<u32>, levels: u32) -> io::Result<Self> {
        Self::with_effort(format, size, layers, levels, ZSTD_LEVEL)
    }

    /// `effort` is zstd's level.
    pub(crate) fn with_effort(
        format: Ktx2Format,
        size: [u32; 2],
        layers: Option<u32>,
        levels: u32,
        effort: i32,
    ) -> io::Result<Self> {
        let [width, height] = size;
        if size.contains(&0) || layers == Some(0) || levels == 0 || levels > width.max(height).ilog2() + 1 {
            return Err(misuse(format!(
                "no texture of {width}×{height} texels has {} layers and {levels} levels",
                layers.unwrap_or(1)
            )));
        }
        let level = |level: u32| {
            let image_bytes = format.image_bytes(size.map(|edge| (edge >> level).max(1)));
            let mut encoder = zstd::Encoder::new(vec![], effort)?;
            encoder.set_pledged_src_size(Some(image_bytes * u64::from(layers.unwrap_or(1))))?;
            Ok(Level { encoder, image_bytes, images: 0 })
        };
        Ok(Self { format, size, layers, levels: (0..levels).map(level).collect::<io::Result<_>>()? })
    }

    /// Adds the next layer's image to `level`: its rows from the top down, without padding.
    pub fn add_image(&mut self, level: usize, bytes: &[u8]) -> io::Result<()> {
        let slot = self.levels.get_mut(level).filter(|slot| slot.images < self.layers.unwrap_or(1));
        let slot = slot.ok_or_else(|| misuse(format!("level {level} has no room for another image")))?;
        if bytes.len() as u64 != slot.image_bytes {
            return Err(misuse(format!(
                "an image of level {level} has {} bytes, not {}",
                slot.image_bytes,
                bytes.len()
            )));
        }
        slot.images += 1;
        slot.encoder.write_all(bytes)
    }

    /// The file's bytes.
    pub fn finish(self) -> io::Result<Vec<u8>> {
        if let Some(level) = self.levels.iter().position(|level| level.images < self.layers.unwrap_or(1)) {
            return Err(misuse(format!("level {level} lacks an image")));
        }
        let (basic, type_size) = dfd::Basic::from_format(self.format.vulkan()).map_err(io::Error::other)?;
        let descriptor = dfd::Block::Basic(basic).to_vec();
        let descriptor = [&(4 + descriptor.len() as u32).to_le_bytes()[..], &descriptor].concat();
        let metadata = [key_value("KTXorientation", "rd"), key_value("KTXwriter", GENERATOR)].concat();

        let dfd_byte_offset = (Header::LENGTH + self.levels.len() * LevelIndex::LENGTH) as u32;
        let index = Index {
            dfd_byte_offset,
            dfd_byte_length: descriptor.len() as u32,
            kvd_byte_offset: dfd_byte_offset + descriptor.len() as u32,
            kvd_byte_length: metadata.len() as u32,
            sgd_byte_offset: 0,
            sgd_byte_length: 0,
        };
        let header = Header {
            format: Some(self.format.vulkan()),
            type_size,
            pixel_width: self.size[0],
            pixel_height: self.size[1],
            pixel_depth: 0,
            layer_count: self.layers.unwrap_or(0),
            face_count: 1,
            level_count: self.levels.len() as u32,
            supercompression_scheme: Some(SupercompressionScheme::Zstandard),
            index,
        };
        let mut file = header.as_bytes().to_vec();
        file.resize(dfd_byte_offset as usize, 0);
        file.extend(descriptor.into_iter().chain(metadata));
        // The smallest level is stored first, but indexed last.
        for (number, level) in self.levels.into_iter().enumerate().rev() {
            let uncompressed_byte_length = level.image_bytes * u64::from(level.images);
            let data = level.encoder.finish()?;
            let entry =
                LevelIndex { byte_offset: file.len() as u64, byte_length: data.len() as u64, uncompressed_byte_length };
            file[Header::LENGTH + number * LevelIndex::LENGTH..][..LevelIndex::LENGTH]
                .copy_from_slice(&entry.as_bytes());
            file.extend(data);
        }
        Ok(file)
    }
}

/// The bytes of each layer's full-size image, from a file as we write them.
pub(crate) fn read_ktx2(bytes: &[u8], format: Ktx2Format, size: [u32; 2]) -> Result<Vec<Vec<u8>>, String> {
    let reader = ktx2::Reader::new(bytes).map_err(|error| format!("not a usable KTX2 file ({error})"))?;
    let header = reader.header();
    if header.format != Some(format.vulkan()) || [header.pixel_width, header.pixel_height] != size {
        return Err(format!("is not {format:?} of {}×{} texels, as the manifest says", size[0], size[1]));
    }
    let level = reader.levels().next().ok_or("has no levels")?;
    let mut decoder = zstd::Decoder::new(level.data).map_err(|error| error.to_string())?;
    let layer = |_| {
        let mut image = vec![];
        let count = (&mut decoder).take(format.image_bytes(size)).read_to_end(&mut image);
        count.is_ok_and(|count| count as u64 == format.image_bytes(size)).then_some(image).ok_or("is damaged".into())
    };
    (0..header.layer_count.max(1)).map(layer).collect()
}

fn key_value(key: &str, value: &str) -> Vec<u8> {
    let pair = format!("{key}\0{value}\0");
    let mut bytes = [&(pair.len() as u32).to_le_bytes(), pair.as_bytes()].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}
