//! OpenEXR environment maps.

use std::io::Cursor;

use exr::meta::MetaData;
use exr::meta::header::Header;
use exr::prelude::{ReadChannels, ReadLayers, ReadSpecificChannel, Vec2, read};
use glam::Vec3;

use super::{Environment, check_size};
use crate::error::{Context, Result, bail, ensure};

const DAMAGED: &str = "the OpenEXR file cannot be decoded";

pub(super) fn decode(bytes: &[u8]) -> Result<Environment> {
    let headers = MetaData::read_from_buffered(bytes, false).at(|| DAMAGED)?.headers;
    for header in &headers {
        check_size(header.layer_size.width(), header.layer_size.height())?;
        let cube = Some(exr::meta::attribute::EnvironmentMap::Cube);
        ensure!(header.own_attributes.environment_map != cube, "this is a cube map; convert it to lat-long");
    }
    let Some(names) = headers.iter().find_map(color_channels) else {
        bail!("the OpenEXR file has no R, G and B channels, nor a lone Y")
    };
    let blank = |size: Vec2<usize>| Environment {
        width: size.width() as u32,
        height: size.height() as u32,
        radiance: vec![Vec3::ZERO; size.area()],
        warnings: Vec::new(),
    };
    let set =
        |map: &mut Environment, at: Vec2<usize>, color| map.radiance[at.y() * map.width as usize + at.x()] = color;
    let channels = read().no_deep_data().largest_resolution_level().specific_channels().required(names[0].as_str());
    if let [_, green, blue] = names.as_slice() {
        let channels = channels.required(green.as_str()).required(blue.as_str());
        let pixels = channels
            .collect_pixels(|size, _| blank(size), move |map, at, rgb: (f32, f32, f32)| set(map, at, rgb.into()));
        let image = pixels.first_valid_layer().all_attributes().from_buffered(Cursor::new(bytes)).at(|| DAMAGED)?;
        Ok(image.layer_data.channel_data.pixels)
    } else {
        let pixels =
            channels.collect_pixels(|size, _| blank(size), move |map, at, (y,): (f32,)| set(map, at, Vec3::splat(y)));
        let image = pixels.first_valid_layer().all_attributes().from_buffered(Cursor::new(bytes)).at(|| DAMAGED)?;
        Ok(image.layer_data.channel_data.pixels)
    }
}

/// Plain RGB, else the RGB of a named layer (the beauty pass, if Blender wrote several), else grey.
fn color_channels(header: &Header) -> Option<Vec<String>> {
    let names: Vec<String> = header.channels.list.iter().map(|channel| channel.name.to_string()).collect();
    let rgb = |layer: &str| ["R", "G", "B"].map(|channel| format!("{layer}{channel}")).to_vec();
    let layers = names.iter().filter_map(|name| name.strip_suffix('R'));
    let complete = layers.filter(|layer| rgb(layer).iter().all(|name| names.contains(name)));
    let best = complete.min_by_key(|layer| (!layer.is_empty(), !layer.ends_with("Combined.")));
    let grey = names.iter().any(|name| name == "Y") && !names.iter().any(|name| name == "RY");
    best.map(rgb).or_else(|| grey.then(|| vec!["Y".to_owned()]))
}
