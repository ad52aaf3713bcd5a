//! One texel: its lobes drawn over the hemisphere, and its numbers.

use std::f64::consts::{FRAC_PI_2, TAU};

use egui::{Color32, Pos2, Sense, Stroke, Ui};
use glam::{DVec2, DVec3, UVec2, Vec2, Vec3};
use sgbake_scene::Layer;
use sgbake_sphere::{Basis, LinearBasis};

use super::session::Session;

const DISC_RADIUS: f32 = 95.0;
const RINGS: u32 = 14;
const SPOKES: u32 = 48;

pub(super) struct Inspector {
    name: String,
    page: u32,
    uv: Vec2,
    /// Where it was picked, unless that was in the atlas.
    pub(super) position: Option<DVec3>,
    values: Vec<(Layer, [f32; 4])>,
    /// The session's revision when they were read.
    revision: Option<u64>,
}

impl Inspector {
    pub(super) fn new(name: &str, page: u32, uv: Vec2, position: Option<DVec3>) -> Self {
        Self { name: name.into(), page, uv, position, values: Vec::new(), revision: None }
    }

    /// Returns whether it is still open.
    pub(super) fn show(&mut self, ui: &Ui, session: &mut Session) -> bool {
        let size = session.stage.atlas.page_size;
        let texel = (self.uv * size as f32).as_uvec2().min(UVec2::splat(size - 1));
        let Some(shown) = &session.stage.shown else { return false };
        if self.revision != Some(session.revision) {
            let read = |&layer: &Layer| {
                shown
                    .lightmap
                    .read_rows(self.page, layer, texel.y..texel.y + 1)
                    .map(|row| (layer, row[texel.x as usize]))
            };
            match shown.layers.iter().map(read).collect() {
                Ok(values) => (self.values, self.revision) = (values, Some(session.revision)),
                Err(error) => {
                    session.fail(error);
                    return false;
                }
            }
        }
        let values = &self.values;
        let mut open = true;
        egui::Window::new("Texel").open(&mut open).resizable(false).default_pos([12.0, 12.0]).show(ui.ctx(), |ui| {
            ui.label(format!("Page {}, column {}, row {}  {}", self.page, texel.x, texel.y, self.name));
            let coefficients = values.iter().filter(|(layer, _)| matches!(layer, Layer::Coefficient(_)));
            let amplitudes: Vec<_> = coefficients.map(|(_, value)| Vec3::from_slice(value).as_dvec3()).collect();
            if !amplitudes.is_empty() {
                draw_hemisphere(ui, &shown.basis, &amplitudes);
            }
            egui::Grid::new("numbers").striped(true).show(ui, |ui| values.iter().for_each(|value| add_row(ui, value)));
        });
        open
    }
}

fn add_row(ui: &mut Ui, &(layer, value): &(Layer, [f32; 4])) {
    let (name, numbers) = match layer {
        Layer::Irradiance => ("Irradiance, lux".to_owned(), &value[..3]),
        Layer::Coefficient(index) => (format!("Lobe {index}"), &value[..3]),
        Layer::Statistics => ("Rays, relative error".into(), &value[..2]),
        Layer::Occlusion => ("Bent normal, openness".into(), &value[..]),
        Layer::ShadowMask => ("Shadow mask".into(), &value[..]),
        Layer::SpecularColor | Layer::SpecularAxis => return,
    };
    ui.label(name);
    for &number in numbers {
        ui.monospace(format!("{:>8}", four_digits(number)));
    }
    ui.end_row();
}

pub(super) fn four_digits(number: f32) -> String {
    match number.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!("{number:.*}", (3.0 - size.log10().floor()).clamp(0.0, 5.0) as usize),
        _ => format!("{number:.2e}"),
    }
}

/// The fitted radiance as a fisheye looking along the normal, with the tangent to the right. White is its peak.
fn draw_hemisphere(ui: &mut Ui, basis: &Basis, amplitudes: &[DVec3]) {
    let (response, painter) = ui.allocate_painter(egui::Vec2::splat(2.0 * DISC_RADIUS + 20.0), Sense::hover());
    let place = |direction: DVec3| -> Pos2 {
        let offset = direction.truncate().normalize_or_zero() * direction.z.min(1.0).acos() / FRAC_PI_2;
        response.rect.center() + egui::vec2(offset.x as f32, -offset.y as f32) * DISC_RADIUS
    };
    let direction = |index: u32| {
        let (sine, cosine) = (FRAC_PI_2 * f64::from(index / SPOKES) / f64::from(RINGS)).sin_cos();
        (DVec2::from_angle(TAU * f64::from(index % SPOKES) / f64::from(SPOKES)) * sine).extend(cosine)
    };
    let directions: Vec<_> = (0..(RINGS + 1) * SPOKES).map(direction).collect();
    let radiances: Vec<_> = directions.iter().map(|&direction| basis.reconstruct(amplitudes, direction)).collect();
    let peak = radiances.iter().map(|radiance| radiance.max_element()).fold(f64::MIN_POSITIVE, f64::max);

    let mut mesh = egui::Mesh::default();
    for (&direction, radiance) in directions.iter().zip(radiances) {
        let color = (radiance / peak).max(DVec3::ZERO).as_vec3();
        mesh.colored_vertex(place(direction), egui::Rgba::from_rgb(color.x, color.y, color.z).into());
    }
    for index in 0..RINGS * SPOKES {
        let next = index / SPOKES * SPOKES + (index + 1) % SPOKES;
        mesh.add_triangle(index, index + SPOKES, next + SPOKES);
        mesh.add_triangle(index, next + SPOKES, next);
    }
    painter.add(mesh);
    painter.circle_stroke(response.rect.center(), DISC_RADIUS, Stroke::new(1.0_f32, Color32::GRAY));
    if let Basis::Sg(lobes) = basis {
        for (index, lobe) in lobes.iter().enumerate() {
            painter.circle_filled(place(lobe.axis), 8.0, Color32::from_black_alpha(150));
            painter.text(
                place(lobe.axis),
                egui::Align2::CENTER_CENTER,
                index,
                egui::FontId::proportional(11.0),
                Color32::WHITE,
            );
        }
    }
    ui.weak(format!("Radiance around the normal; the peak is {}", four_digits(peak as f32)));
}
