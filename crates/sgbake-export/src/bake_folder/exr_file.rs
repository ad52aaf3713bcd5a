//! Scan-line EXR images of f32 channels, written and read a band of rows at a time.

use std::{
    fs::File,
    io::{BufReader, BufWriter},
    ops::Range,
    path::Path,
    sync::mpsc,
    thread,
};

use exr::{
    block::{
        BlockIndex, UncompressedBlock,
        chunk::{Chunk, CompressedBlock, CompressedScanLineBlock},
        reader::{ChunksReader, Reader},
        writer::ChunksWriter,
    },
    math::Vec2,
    meta::{
        BlockDescription,
        attribute::{ChannelDescription, LineOrder, SampleType},
        header::Header,
    },
    prelude::{Compression, f16},
};
use rayon::prelude::*;

use crate::error::{At, Error, Result};

/// Texels per band: 1 MB for each layer.
const BAND_TEXELS: u32 = 1 << 16;

/// Four channels of a rectangle of texels, row by row.
pub(crate) type Texels = Vec<[f32; 4]>;

/// Splits an image's rows into bands that are cheap to hold.
pub(crate) fn bands(width: u32, height: u32) -> impl Iterator<Item = Range<u32>> {
    let step = (BAND_TEXELS / width.max(1)).max(1);
    (0..height).step_by(step as usize).map(move |start| start..height.min(start + step))
}

/// A channel of the file, and where its values lie among the layers of a band.
struct Channel<'a> {
    name: &'a str,
    layer: usize,
    component: usize,
}

/// Writes an image whose channels are named by `layers`, up to four names each. `band` returns those layers' texels.
pub(crate) fn write(
    path: &Path,
    [width, height]: [u32; 2],
    layers: &[Vec<String>],
    mut band: impl FnMut(Range<u32>) -> Result<Vec<Texels>>,
) -> Result<()> {
    let mut channels = vec![];
    for (layer, names) in layers.iter().enumerate() {
        channels.extend(names.iter().enumerate().map(|(component, name)| Channel { name, layer, component }));
    }
    channels.sort_by_key(|channel| channel.name);
    let descriptions = channels.iter().map(|channel| ChannelDescription::named(channel.name, SampleType::F32));
    let mut header = Header::new("lightmap".into(), (width as usize, height as usize), descriptions.collect())
        .with_encoding(Compression::RLE, BlockDescription::ScanLines, LineOrder::Increasing);
    header.own_attributes.layer_name = None;

    let file = BufWriter::with_capacity(1 << 16, File::create(path).at(path)?);
    let (sender, receiver) = mpsc::sync_channel::<(Range<u32>, Vec<Texels>)>(1);
    let write_bands = || {
        exr::block::write(file, [header].into_iter().collect(), true, |meta, writer| {
            for (rows, texels) in receiver {
                let encode = |y: u32| {
                    let start = ((y - rows.start) * width) as usize;
                    encode_row(&meta.headers, y as usize, row_bytes(&channels, &texels, start..start + width as usize))
                };
                let chunks = rows.clone().into_par_iter().map(encode).collect::<exr::error::Result<Vec<_>>>()?;
                for (y, chunk) in rows.zip(chunks) {
                    writer.write_chunk(y as usize, chunk)?;
                }
            }
            Ok(())
        })
    };
    // One band is written while the next is read.
    thread::scope(|scope| {
        let writer = scope.spawn(write_bands);
        let read = bands(width, height).map(|rows| Ok((rows.clone(), band(rows)?)));
        let failure = read.map_while(|band| band.map(|band| sender.send(band).ok()).transpose()).find_map(Result::err);
        drop(sender);
        let written = writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        failure.map_or_else(|| written.at(path), Err)
    })
}

/// One row as EXR lays it out: channel after channel.
fn row_bytes(channels: &[Channel], layers: &[Texels], row: Range<usize>) -> Vec<u8> {
    let mut bytes: Vec<[u8; 4]> = Vec::with_capacity(channels.len() * row.len());
    for channel in channels {
        bytes.extend(layers[channel.layer][row.clone()].iter().map(|texel| texel[channel.component].to_ne_bytes()));
    }
    bytes.into_flattened()
}

/// Run lengths shrink empty texels and nothing else, so well-filled rows are stored as they are, which EXR allows.
fn encode_row(headers: &[Header], y: usize, data: Vec<u8>) -> exr::error::Result<Chunk> {
    let values = data.as_chunks::<4>().0;
    let zeros = values.iter().filter(|value| **value == [0; 4]).count();
    if cfg!(target_endian = "little") && zeros < values.len() / 2 {
        let block = CompressedScanLineBlock { y_coordinate: y as i32, compressed_pixels_le: data };
        return Ok(Chunk { layer_index: 0, compressed_block: CompressedBlock::ScanLine(block) });
    }
    let pixel_size = Vec2(headers[0].layer_size.width(), 1);
    let index = BlockIndex { layer: 0, pixel_position: Vec2(0, y), pixel_size, level: Vec2(0, 0) };
    UncompressedBlock { index, data }.compress_to_chunk(headers)
}

/// Opens an image, and checks that it has the given size and channels.
pub(crate) fn open(path: &Path, size: [u32; 2], names: &[String]) -> Result<Reader<BufReader<File>>> {
    let reader = exr::block::read(BufReader::new(File::open(path).at(path)?), false).at(path)?;
    let [header] = reader.headers() else {
        return Err(Error::invalid(path, "has several parts, where one is expected"));
    };
    let Vec2(width, height) = header.layer_size;
    if [width, height] != size.map(|edge| edge as usize) {
        let [x, y] = size;
        return Err(Error::invalid(path, format!("is {width}×{height} texels, but the manifest says {x}×{y}")));
    }
    match names.iter().find(|name| !header.channels.list.iter().any(|channel| channel.name.eq(name))) {
        Some(name) => Err(Error::invalid(path, format!("has no channel {name}"))),
        None => Ok(reader),
    }
}

/// Reads up to four channels of `rows` of an image. The other components are zero.
pub(crate) fn read(path: &Path, size: [u32; 2], names: &[String], rows: Range<u32>) -> Result<Texels> {
    let reader = open(path, size, names)?;
    let (width, rows) = (size[0] as usize, rows.start as usize..rows.end as usize);
    let mut texels = vec![[0.0; 4]; width * rows.len()];
    let is_wanted = |block: BlockIndex| {
        let top = block.pixel_position.y();
        block.level == Vec2(0, 0) && top < rows.end && top + block.pixel_size.height() > rows.start
    };
    let chunks = reader.filter_chunks(false, |_, _, block| is_wanted(block)).at(path)?;
    let decoded = chunks.decompress_sequential(false, |meta, block| {
        let channels = &meta.headers[0].channels;
        for line in block.lines(channels).filter(|line| rows.contains(&line.location.position.y())) {
            let channel = &channels.list[line.location.channel];
            let Some(component) = names.iter().position(|name| channel.name.eq(name)) else { continue };
            let Vec2(x, y) = line.location.position;
            let targets = texels[(y - rows.start) * width + x..].iter_mut().map(|texel| &mut texel[component]);
            match channel.sample_type {
                SampleType::F32 => {
                    targets.zip(line.value.as_chunks().0).for_each(|(to, from)| *to = f32::from_ne_bytes(*from))
                }
                SampleType::F16 => targets
                    .zip(line.value.as_chunks().0)
                    .for_each(|(to, from)| *to = f16::from_ne_bytes(*from).to_f32()),
                SampleType::U32 => return Err(exr::error::Error::NotSupported("integer channels".into())),
            }
        }
        Ok(())
    });
    decoded.at(path).map(|()| texels)
}
