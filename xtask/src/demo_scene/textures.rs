//! The scene's images, as PNG files.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3, dvec2, dvec3};

/// The edge of the brick textures' tile, in metres.
pub(super) const BRICK_TILE: f64 = 1.44;
/// The edge of the parquet's tile, in metres.
pub(super) const PARQUET_TILE: f64 = 2.0;

const BRICKS_ACROSS: f64 = 6.0;
const BRICK_COURSES: f64 = 18.0;

/// Samples `color` at each pixel's centre. Channels run from 0 to 255, and are rounded to multiples of `step`.
fn png<const N: usize>(width: u32, height: u32, step: f64, color: impl Fn(DVec2) -> [f64; N]) -> Vec<u8> {
    let centre = |index: u32| {
        dvec2(f64::from(index % width) + 0.5, f64::from(index / width) + 0.5) / dvec2(width.into(), height.into())
    };
    let byte = |value: f64| ((value / step + 1e-6).round() * step) as u8;
    let pixels: Vec<u8> = (0..width * height).flat_map(|index| color(centre(index)).map(byte)).collect();
    let mut bytes = vec![];
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(if N == 4 { png::ColorType::Rgba } else { png::ColorType::Rgb });
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels)).expect("writing to memory works");
    bytes
}

fn rgb(hex: u32) -> DVec3 {
    DVec3::from([16, 8, 0].map(|shift| f64::from(hex >> shift & 0xff)))
}

/// A fixed number from 0 to 1 for each cell of a lattice.
pub(super) fn random(cell: DVec2, stream: u32) -> f64 {
    let mut bits = (cell.x as i32 as u32).wrapping_mul(73_856_093) ^ (cell.y as i32 as u32).wrapping_mul(19_349_663);
    for _ in 0..3 {
        bits = (bits ^ bits >> 15).wrapping_add(stream + 1).wrapping_mul(0x9e37_79b1);
    }
    f64::from(bits >> 8) / f64::from(1 << 24)
}

/// Smooth noise from −1 to 1 that repeats with the unit square, which has `cells` cells.
fn noise(uv: DVec2, cells: DVec2, stream: u32) -> f64 {
    let (cell, within) = ((uv * cells).floor(), (uv * cells).fract_gl().map(|t| smooth_step(0.0, 1.0, t)));
    let corner = |x: f64, y: f64| {
        random((cell + dvec2(x, y)).rem_euclid(cells), stream)
            * (1.0 - (within.x - x).abs())
            * (1.0 - (within.y - y).abs())
    };
    2.0 * (corner(0.0, 0.0) + corner(1.0, 0.0) + corner(0.0, 1.0) + corner(1.0, 1.0)) - 1.0
}

fn smooth_step(from: f64, to: f64, value: f64) -> f64 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Which brick of a running bond lies at `uv`, where on it from −½ to ½, and how many metres in from its joints.
fn brick(uv: DVec2) -> (DVec2, DVec2, f64) {
    let counts = dvec2(BRICKS_ACROSS, BRICK_COURSES);
    let mut place = uv * counts;
    place.x += 0.5 * place.y.floor();
    let within = place.fract_gl() - 0.5;
    let inset = ((0.5 - within.abs()) * BRICK_TILE / counts).min_element();
    (place.floor().rem_euclid(counts), within, inset + 0.0012 * noise(uv, DVec2::splat(48.0), 1))
}

pub(super) fn brick_color() -> Vec<u8> {
    png(384, 384, 3.0, |uv| {
        let (cell, _, inset) = brick(uv);
        let clay = rgb(0xb4664a).lerp(rgb(0xcf9270), random(cell, 2)) * (0.86 + 0.18 * random(cell, 3));
        let mottle = 1.0 + 0.025 * (2.0 * noise(uv, dvec2(40.0, 60.0), 4)).round();
        let cover = (3.0 * smooth_step(0.003, 0.007, inset)).round() / 3.0;
        rgb(0xcfc5b4).lerp(clay * mottle, cover).to_array()
    })
}

pub(super) fn brick_normals() -> Vec<u8> {
    const SIZE: u32 = 384;
    let height = |uv: DVec2| {
        let (cell, within, inset) = brick(uv);
        let tilt = within.dot(dvec2(random(cell, 5), random(cell, 6)) - 0.5) * 0.006;
        smooth_step(0.002, 0.012, inset) * (0.006 + tilt + 0.0012 * noise(uv, DVec2::splat(56.0), 7))
    };
    png(SIZE, SIZE, 16.0, |uv| {
        let slope = |axis: DVec2| {
            let half_pixel = axis * 0.5 / f64::from(SIZE);
            (height(uv + half_pixel) - height(uv - half_pixel)) * f64::from(SIZE) / BRICK_TILE
        };
        // Green points up the image, against v.
        (dvec3(-slope(DVec2::X), slope(DVec2::Y), 1.0).normalize() * 127.5 + 127.5).to_array()
    })
}

/// Oak in a herringbone of planks four times as long as they are wide.
pub(super) fn parquet() -> Vec<u8> {
    const WIDTHS: f64 = 16.0;
    const LENGTH: f64 = 4.0;
    png(512, 512, 3.0, |uv| {
        let place = uv * WIDTHS;
        let (cell, within) = (place.floor(), place.fract_gl());
        let phase = (cell.x - cell.y).rem_euclid(2.0 * LENGTH);
        let (first_cell, along, across, grain_cells) = if phase < LENGTH {
            (cell - dvec2(phase, 0.0), phase + within.x, within.y, dvec2(8.0, 200.0))
        } else {
            let steps = 2.0 * LENGTH - 1.0 - phase;
            (cell - dvec2(0.0, steps), steps + within.y, within.x, dvec2(200.0, 8.0))
        };
        let plank = first_cell.rem_euclid(DVec2::splat(WIDTHS));
        let grain = 0.03 * (1.8 * noise(uv + random(plank, 8), grain_cells, 9)).round();
        let joint = if along.min(across) < 1.0 / 32.0 { 0.66 } else { 1.0 };
        (rgb(0x96683e).lerp(rgb(0xbd9160), random(plank, 10)) * (1.0 + grain) * joint).to_array()
    })
}

/// A vermilion rug with a border, and a lattice of darker diamonds.
pub(super) fn rug() -> Vec<u8> {
    png(420, 300, 1.0, |uv| {
        let place = (uv - 0.5) * dvec2(2.8, 2.0);
        let inset = (dvec2(1.4, 1.0) - place.abs()).min_element();
        let diamond = ((place / 0.4).fract_gl() - 0.5).abs().element_sum();
        let hex = match inset {
            0.08..0.12 | 0.16..0.18 => 0xf0dfc0,
            0.2.. if (diamond - 0.5).abs() < 0.04 => 0xe8793a,
            0.2.. if diamond < 0.09 => 0xf0dfc0,
            0.2.. => 0xd63c1e,
            _ => 0xb82a18,
        };
        rgb(hex).to_array()
    })
}

/// A print of a low sun over hills.
pub(super) fn print() -> Vec<u8> {
    png(240, 320, 4.0, |uv| {
        let hill = |level: f64, phase: f64| uv.y - level - 0.05 * (TAU * (0.6 * uv.x + phase)).sin();
        let sun = 0.2 - ((uv - dvec2(0.6, 0.36)) * dvec2(0.75, 1.0)).length();
        let mount = 0.07 - ((0.5 - (uv - 0.5).abs()) * dvec2(0.75, 1.0)).min_element();
        let layers = [
            (sun, 0xe2572b),
            (hill(0.55, 0.1), 0xe6ad3c),
            (hill(0.68, 0.55), 0x2b8a8a),
            (hill(0.8, 0.2), 0x1b3550),
            (mount, 0xf4f0e6),
        ];
        layers
            .iter()
            .fold(rgb(0xeedcc0), |under, &(inside, hex)| under.lerp(rgb(hex), smooth_step(-0.002, 0.002, inside)))
            .to_array()
    })
}

/// A palm frond with its stalk at v = 0, cut out by alpha.
pub(super) fn frond() -> Vec<u8> {
    png(128, 256, 3.0, |uv| {
        let side = 2.0 * (uv.x - 0.5).abs();
        let reach = 0.97 * (PI * (0.06 + 0.93 * uv.y)).sin().powf(0.6);
        let leaflet = ((uv.y - 0.3 * side) * 13.0).rem_euclid(1.0);
        let half_width = 0.4 * (1.0 - (side / reach).powi(3)) * smooth_step(-0.25, 0.25, side);
        let is_leaf = uv.y > 0.3 * side && (leaflet - 0.5).abs() < half_width;
        let is_stalk = side < 0.035 && uv.y < 0.98;
        let color =
            if is_stalk { rgb(0x7fa548) } else { rgb(0x2f7a34).lerp(rgb(0x63a83e), (side * 4.0).round() / 4.0) };
        color.extend(if is_leaf || is_stalk { 255.0 } else { 0.0 }).to_array()
    })
}
