//! Mip chains for a normal map and its roughness, as files. `docs/filter-normals.md` describes them.

mod input;
#[cfg(test)]
mod tests;

use std::{
    io,
    path::{Path, PathBuf},
};

use glam::Vec3;
use sgbake_sphere::{NormalMip, box_resample, filter_normal_mips};

use self::input::Map;
use crate::{
    error::{At, Error, Result},
    output::{
        Ktx2Format, Ktx2Writer, Written, encode_png,
        plain_files::{stem, write_files},
    },
};

const GREEN: usize = 1;
const ALPHA: usize = 3;

/// Where a material's roughness comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Roughness {
    /// glTF's roughness everywhere, from 0 to 1.
    Value(f32),
    /// A grey image, or glTF's metallic-roughness texture with the roughness in green.
    File(PathBuf),
}

/// What [`write_filtered_normals`] starts from.
#[derive(Clone, Debug, PartialEq)]
pub struct NormalMaps {
    /// A tangent-space normal map.
    pub normals: PathBuf,
    /// The roughness that goes with it. An image may have another size.
    pub roughness: Roughness,
    /// Whether grey roughness comes out as a metallic-roughness texture too.
    pub packed: bool,
}

/// One level of a texture.
struct Level {
    size: [u32; 2],
    pixels: Vec<[u8; 4]>,
}

/// Writes the mip chains `NAME_normal` and `NAME_roughness`, each as one KTX2 file and as a PNG file for each level.
pub fn write_filtered_normals(maps: &NormalMaps, folder: &Path) -> Result<Written> {
    let mut inputs = vec![maps.normals.as_path()];
    let normal_map = Map::read(&maps.normals)?;
    let roughness_map = match &maps.roughness {
        Roughness::Value(value) if (0.0..=1.0).contains(value) => Map::grey(*value),
        Roughness::Value(value) => {
            return Err(Error::invalid(&maps.normals, format!("its roughness, {value}, is not between 0 and 1")));
        }
        Roughness::File(path) => {
            inputs.push(path);
            Map::read(path)?
        }
    };
    let normals = normal_map.normals().at(&maps.normals)?;
    let size = [0, 1].map(|axis| normal_map.size()[axis].max(roughness_map.size()[axis]));
    let roughness_map = roughness_map.enlarged(size);

    let mut mips = filter(&normals, normal_map.size(), size, &roughness_map.channel(GREEN).collect::<Vec<_>>());
    let roughness_chain = roughness_chain(&mips, &roughness_map, maps);
    if size != normal_map.size() {
        mips = filter(&normals, normal_map.size(), normal_map.size(), &vec![0.0; normals.len()]);
    }
    let normal_chain = normal_chain(&mips, &normal_map);

    let name = stem(&maps.normals);
    let mut files = encode(&format!("{name}_normal"), &normal_chain).at(folder)?;
    files.extend(encode(&format!("{name}_roughness"), &roughness_chain).at(folder)?);
    write_files(folder, &files, &inputs)
}

fn filter(normals: &[Vec3], from: [u32; 2], to: [u32; 2], roughness: &[f32]) -> Vec<NormalMip> {
    if from == to {
        return filter_normal_mips(to[0], to[1], normals, roughness);
    }
    let enlarged = box_resample(from, to, |i| normals[i].as_dvec3());
    filter_normal_mips(to[0], to[1], &enlarged.iter().map(|normal| normal.as_vec3()).collect::<Vec<_>>(), roughness)
}

fn normal_chain(mips: &[NormalMip], source: &Map) -> Vec<Level> {
    let pixel = |normal: &Vec3| (normal * 0.5 + 0.5).extend(1.0).to_array().map(byte);
    let level =
        |mip: &NormalMip| Level { size: [mip.width, mip.height], pixels: mip.normals.iter().map(pixel).collect() };
    let mut chain: Vec<_> = mips.iter().map(level).collect();
    carry_channel(&mut chain, source, ALPHA);
    chain
}

fn roughness_chain(mips: &[NormalMip], source: &Map, maps: &NormalMaps) -> Vec<Level> {
    let packed = maps.packed || !source.is_grey();
    // In a metallic-roughness texture, white leaves occlusion and the metallic factor as they are.
    let pixel = |&roughness: &f32| if packed { [1.0, roughness, 1.0, 1.0] } else { [roughness; 4] }.map(byte);
    let level =
        |mip: &NormalMip| Level { size: [mip.width, mip.height], pixels: mip.roughness.iter().map(pixel).collect() };
    let mut chain: Vec<_> = mips.iter().map(level).collect();
    let carried: &[usize] = if packed && source.has_colour_channels() { &[0, 2, ALPHA] } else { &[ALPHA] };
    carried.iter().for_each(|&channel| carry_channel(&mut chain, source, channel));
    chain
}

/// Fills a channel that is neither normal nor roughness with plain averages of the source's.
fn carry_channel(chain: &mut [Level], source: &Map, channel: usize) {
    let (mut size, mut values) = (source.size(), source.channel(channel).map(f64::from).collect::<Vec<_>>());
    for level in chain {
        if level.size != size {
            (size, values) = (level.size, box_resample(size, level.size, |i| values[i]));
        }
        level.pixels.iter_mut().zip(&values).for_each(|(pixel, &value)| pixel[channel] = byte(value as f32));
    }
}

fn byte(value: f32) -> u8 {
    (value * 255.0).round() as u8
}

fn encode(name: &str, chain: &[Level]) -> io::Result<Vec<(String, Vec<u8>)>> {
    let mut texture = Ktx2Writer::new(Ktx2Format::Rgba8, chain[0].size, None, chain.len() as u32)?;
    let mut files = Vec::new();
    for (number, level) in chain.iter().enumerate() {
        texture.add_image(number, level.pixels.as_flattened())?;
        let png = encode_png(level.size, png::ColorType::Rgba, level.pixels.as_flattened())?;
        files.push((format!("{name}_mip{number}.png"), png));
    }
    files.push((format!("{name}.ktx2"), texture.finish()?));
    Ok(files)
}
