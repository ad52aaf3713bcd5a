//! One texture file, filled a layer at a time.

use std::{
    fs,
    io::{self, Cursor},
    path::Path,
};

use exr::prelude::{Blocks, Compression, Encoding, Image, LineOrder, SpecificChannels, Vec2, WritableImage};
use half::f16;
use image::{Rgb, codecs::hdr::HdrEncoder};

use super::{MipChain, TextureFormat, codec};
use crate::{
    bake_folder::Texels,
    error::{At, Result},
    output::{Ktx2Writer, encode_png},
};

pub(crate) struct TextureFile {
    format: TextureFormat,
    size: u32,
    contents: Contents,
}

enum Contents {
    Ktx2(Ktx2Writer),
    /// Image formats have neither layers nor mips: the layers are stacked from the top down.
    Stack(Vec<u8>),
}

impl TextureFile {
    /// `layers` makes it an array.
    pub(crate) fn new(format: TextureFormat, size: u32, layers: Option<u32>, levels: u32) -> io::Result<Self> {
        let contents = match format.ktx2() {
            Some(format) => Contents::Ktx2(Ktx2Writer::new(format, [size; 2], layers, levels)?),
            None => Contents::Stack(vec![]),
        };
        Ok(Self { format, size, contents })
    }

    /// A whole image without mips in a format of four channels, and its texels as a reader will see them.
    pub(crate) fn of_image(format: TextureFormat, size: [u32; 2], texels: &[[f32; 4]]) -> io::Result<(Self, Texels)> {
        let bytes = codec::encode(format, size[0], texels);
        let decoded = codec::decode(format, size[0], &bytes);
        let contents = match format.ktx2() {
            Some(format) => {
                let mut writer = Ktx2Writer::new(format, size, None, 1)?;
                writer.add_image(0, &bytes)?;
                Contents::Ktx2(writer)
            }
            None => Contents::Stack(bytes),
        };
        Ok((Self { format, size: size[0], contents }, decoded))
    }

    /// Adds the next layer, and returns it as a reader will see it.
    pub(crate) fn add_layer(&mut self, mut texels: Texels, chain: &MipChain) -> io::Result<Texels> {
        chain.pad_blocks(0, &mut texels);
        let bytes = codec::encode(self.format, self.size, &texels);
        match &mut self.contents {
            Contents::Stack(stack) => stack.extend(&bytes),
            Contents::Ktx2(writer) => {
                writer.add_image(0, &bytes)?;
                for level in 1..chain.level_count() as usize {
                    texels = chain.downsample(level, &texels);
                    chain.pad_blocks(level, &mut texels);
                    writer.add_image(level, &codec::encode(self.format, self.size >> level, &texels))?;
                }
            }
        }
        Ok(codec::decode(self.format, self.size, &bytes))
    }

    pub(crate) fn write(self, path: &Path) -> Result<()> {
        let width = self.size as usize;
        let bytes = match (self.contents, self.format) {
            (Contents::Ktx2(writer), _) => writer.finish().at(path)?,
            (Contents::Stack(stack), TextureFormat::Hdr) => radiance(width, &stack).at(path)?,
            (Contents::Stack(stack), TextureFormat::Rgbm) => {
                encode_png([self.size, (stack.len() / 4 / width) as u32], png::ColorType::Rgba, &stack).at(path)?
            }
            (Contents::Stack(stack), _) => open_exr(width, &stack).at(path)?,
        };
        fs::write(path, bytes).at(path)
    }
}

/// The values are exact in RGBE already, so the encoder's truncation loses nothing.
fn radiance(width: usize, rgbe: &[u8]) -> io::Result<Vec<u8>> {
    let pixels: Vec<_> =
        codec::decode(TextureFormat::Hdr, width as u32, rgbe).into_iter().map(|[r, g, b, _]| Rgb([r, g, b])).collect();
    let mut bytes = vec![];
    HdrEncoder::new(&mut bytes).encode(&pixels, width, pixels.len() / width).map_err(io::Error::other)?;
    Ok(bytes)
}

fn open_exr(width: usize, halves: &[u8]) -> exr::error::Result<Vec<u8>> {
    let texels: &[[[u8; 2]; 4]] = halves.as_chunks().0.as_chunks().0;
    let channels = SpecificChannels::rgba(|Vec2(x, y): Vec2<usize>| {
        <(_, _, _, _)>::from(texels[y * width + x].map(f16::from_le_bytes))
    });
    let encoding =
        Encoding { compression: Compression::ZIP16, blocks: Blocks::ScanLines, line_order: LineOrder::Increasing };
    let mut bytes = Cursor::new(vec![]);
    Image::from_encoded_channels((width, texels.len() / width), encoding, channels).write().to_buffered(&mut bytes)?;
    Ok(bytes.into_inner())
}
