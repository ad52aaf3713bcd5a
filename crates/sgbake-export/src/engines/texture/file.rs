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
    /// `layers` makes it an array, and `effort` is zstd's level.
    pub(crate) fn new(
        format: TextureFormat,
        size: [u32; 2],
        layers: Option<u32>,
        levels: u32,
        effort: i32,
    ) -> io::Result<Self> {
        let contents = match format.ktx2() {
            Some(format) => Contents::Ktx2(Ktx2Writer::with_effort(format, size, layers, levels, effort)?),
            None => Contents::Stack(vec![]),
        };
        Ok(Self { format, size: size[0], contents })
    }

    /// Adds the next layer's full-size image, and returns it as a reader will see it.
    pub(crate) fn add_image(&mut self, texels: &[[f32; 4]]) -> io::Result<Texels> {
        let bytes = codec::encode(self.format, self.size, texels);
        match &mut self.contents {
            Contents::Stack(stack) => stack.extend(&bytes),
            Contents::Ktx2(writer) => writer.add_image(0, &bytes)?,
        }
        Ok(codec::decode(self.format, self.size, &bytes))
    }

    /// The same for a layer of a page, with its mips.
    pub(crate) fn add_layer(&mut self, mut texels: Texels, chain: &MipChain) -> io::Result<Texels> {
        chain.pad_blocks(0, &mut texels);
        let decoded = self.add_image(&texels)?;
        if let Contents::Ktx2(writer) = &mut self.contents {
            for level in 1..chain.level_count() as usize {
                texels = chain.downsample(level, &texels);
                chain.pad_blocks(level, &mut texels);
                writer.add_image(level, &codec::encode(self.format, self.size >> level, &texels))?;
            }
        }
        Ok(decoded)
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
