//! OpenEXR environment maps.

use std::io::Cursor;

use exr::meta::MetaData;
use exr::meta::header::Header;
use exr::prelude::{ReadChannels, ReadLayers, ReadSpecificChannel, Vec2, read};
use glam::Vec3;

use super::{Environment, black, check_size};
use crate::color_space::Chromaticities;
use crate::error::{Context, Result, bail, ensure};

const DAMAGED: &str = "the OpenEXR file cannot be decoded";

pub(super) fn decode(bytes: &[u8]) -> Result<(Environment, Option<Chromaticities>)> {
    let headers = MetaData::read_from_buffered(bytes, false).at(|| DAMAGED)?.headers;
    for header in &headers {
        check_size(header.layer_size.width(), header.layer_size.height())?;
        let cube = Some(exr::meta::attribute::EnvironmentMap::Cube);
        ensure!(header.own_attributes.environment_map != cube, "this is a cube map; convert it to lat-long");
    }
    let Some((header, names)) = headers.iter().find_map(|header| Some((header, color_channels(header)?))) else {
        bail!("the OpenEXR file has no R, G and B channels, nor a lone Y")
    };
    Ok((read_pixels(bytes, header, &names)?, chromaticities(header).filter(|_| names.len() == 3)))
}

fn chromaticities(header: &Header) -> Option<Chromaticities> {
    let own = header.shared_attributes.chromaticities?;
    Some(Chromaticities([own.red, own.green, own.blue, own.white].map(|xy| [xy.x().into(), xy.y().into()])))
}

fn read_pixels(bytes: &[u8], header: &Header, names: &[String]) -> Result<Environment> {
    let window = header.shared_attributes.display_window;
    check_size(window.size.width(), window.size.height())?;
    let corner = header.own_attributes.layer_position;
    let offset = [
        i64::from(corner.x()) - i64::from(window.position.x()),
        i64::from(corner.y()) - i64::from(window.position.y()),
    ];
    let canvas = move || Canvas { map: black(window.size.width(), window.size.height()), offset };

    let channels = read().no_deep_data().largest_resolution_level().specific_channels().required(names[0].as_str());
    let file = Cursor::new(bytes);
    if let [_, green, blue] = names {
        let channels = channels.required(green.as_str()).required(blue.as_str());
        let pixels = channels
            .collect_pixels(move |_, _| canvas(), |canvas, at, rgb: (f32, f32, f32)| canvas.set(at, rgb.into()));
        pixels
            .first_valid_layer()
            .all_attributes()
            .from_buffered(file)
            .at(|| DAMAGED)?
            .layer_data
            .channel_data
            .pixels
            .map
    } else {
        let pixels =
            channels.collect_pixels(move |_, _| canvas(), |canvas, at, (y,): (f32,)| canvas.set(at, Vec3::splat(y)));
        pixels
            .first_valid_layer()
            .all_attributes()
            .from_buffered(file)
            .at(|| DAMAGED)?
            .layer_data
            .channel_data
            .pixels
            .map
    }
}

/// The display window, which is the whole sphere. The stored pixels may cover less of it, or more.
struct Canvas {
    map: Result<Environment>,
    /// Where the first stored pixel lies.
    offset: [i64; 2],
}

impl Canvas {
    fn set(&mut self, at: Vec2<usize>, color: Vec3) {
        let Ok(Environment { width, height, radiance, .. }) = &mut self.map else { return };
        let (x, y) = (at.x() as i64 + self.offset[0], at.y() as i64 + self.offset[1]);
        if (0..i64::from(*width)).contains(&x) && (0..i64::from(*height)).contains(&y) {
            radiance[y as usize * *width as usize + x as usize] = color;
        }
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
