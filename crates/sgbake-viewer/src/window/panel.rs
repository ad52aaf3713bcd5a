//! The panel beside the picture.

use std::ops::RangeInclusive;

use egui::{CollapsingHeader, ComboBox, DragValue, Grid, Slider, SliderClamping, Ui};
use glam::Vec3;
use sgbake_core::SAMPLES_PER_ROUND;
use sgbake_job::{BakeConfig, Sun};
use sgbake_scene::Scene;
use sgbake_sphere::{Encoding, Solver};

use super::inspector::four_digits;
use super::session::{Choices, Session};
use super::viewport::{MOST_SAMPLES, SHORTCUTS, Viewport};
use super::warnings;
use crate::{Look, Part, ToneMapper, View};

pub(super) const WIDTH: f32 = 310.0;
const FIELD_WIDTH: f32 = 180.0;
const FIRST_SUN_DIRECTION: Vec3 = Vec3::new(-0.48, -0.8, -0.36);

pub(super) fn show(ui: &mut Ui, session: &mut Session, viewport: &mut Viewport) {
    egui::Panel::right("panel").exact_size(WIDTH).resizable(false).show(ui, |ui| {
        ui.spacing_mut().slider_width = 110.0;
        ui.add_space(6.0);
        progress(ui, session);
        ui.separator();
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            if let Some(warning) = warnings::show(ui, &session.warnings) {
                viewport.fly_to(warning);
            }
            section(ui, "View", |ui| view(ui, session, viewport));
            if !session.stage.is_finished {
                section(ui, "Light", |ui| light(ui, &mut session.wanted.request.config));
                lamps(ui, &session.stage.scene, &mut session.wanted);
                section(ui, "Bake", |ui| bake(ui, &mut session.wanted.request.config, session.stage.atlas.texel_size));
                CollapsingHeader::new("Export").default_open(true).show_unindented(ui, |ui| export(ui, session));
            }
            CollapsingHeader::new("Controls").show_unindented(ui, |ui| ui.label(CONTROLS));
        });
    });
}

const CONTROLS: &str = "Drag: orbit. Shift or middle drag: pan. Wheel: zoom.\nRight drag: look. W A S D Q E: fly.\n\
    Click: inspect a texel. Double click: orbit there.\nF: frame all. C: next camera. 1 to 0: views.\n\
    P: pause. M: more samples. H: hide this panel.\nDrop a scene, a bake or an HDRI on the window.";

/// The last error or remark, over the foot of the picture, so that it shows with the panel hidden too.
pub(super) fn show_message(ui: &Ui, session: &mut Session, width: f32) {
    let Some(message) = &session.message else { return };
    let color =
        if message.is_error { egui::Color32::from_rgb(255, 130, 120) } else { ui.visuals().strong_text_color() };
    let area = egui::Area::new(ui.scope_id().with("message")).anchor(egui::Align2::LEFT_BOTTOM, [10.0, -10.0]);
    let shown = area.show(ui.ctx(), |ui| {
        let framed = egui::Frame::popup(ui.style()).show(ui, |ui| {
            ui.set_max_width((width - 40.0).clamp(100.0, 700.0));
            ui.colored_label(color, &message.text);
            ui.small_button("Dismiss").clicked()
        });
        framed.inner
    });
    session.message.take_if(|_| shown.inner);
}

fn section(ui: &mut Ui, title: &str, rows: impl FnOnce(&mut Ui)) {
    let grid = Grid::new(title).num_columns(2).min_col_width(84.0);
    CollapsingHeader::new(title).default_open(true).show_unindented(ui, |ui| grid.show(ui, rows));
}

fn row<R>(ui: &mut Ui, label: &str, fields: impl FnOnce(&mut Ui) -> R) -> R {
    ui.label(label);
    let result = ui.horizontal(fields).inner;
    ui.end_row();
    result
}

/// Leaves alone a value that came from elsewhere, even if it is out of range.
fn slider<T: egui::emath::Numeric>(value: &mut T, range: RangeInclusive<T>) -> Slider<'_> {
    Slider::new(value, range).clamping(SliderClamping::Edits).update_while_editing(false)
}

fn choice<T: PartialEq + Copy>(ui: &mut Ui, label: &str, value: &mut T, all: &[T], name: impl Fn(T) -> String) {
    row(ui, label, |ui| {
        ComboBox::from_id_salt(label).width(FIELD_WIDTH).height(500.0).selected_text(name(*value)).show_ui(ui, |ui| {
            for &option in all {
                ui.selectable_value(value, option, name(option));
            }
        })
    });
}

fn progress(ui: &mut Ui, session: &mut Session) {
    let atlas = &session.stage.atlas;
    let layout = format!("{} × {}² texels of {} m", atlas.page_count, atlas.page_size, four_digits(atlas.texel_size));
    let progress = session.stage.job.as_ref().filter(|_| !session.stage.is_finished).map(|job| job.progress());
    let (share, error) = progress.map_or((1.0, None), |progress| (progress.done as f32, progress.noise));
    ui.horizontal(|ui| {
        if !session.stage.is_finished {
            ui.toggle_value(&mut session.paused, "Pause");
        }
        ui.add(egui::ProgressBar::new(share).text(session.status()));
    });
    ui.weak(layout + &error.map_or(String::new(), |error| format!(", noise under {:.1}%", 100.0 * error)));
}

fn view(ui: &mut Ui, session: &Session, viewport: &mut Viewport) {
    let (stage, look) = (&session.stage, &mut viewport.look);
    let possible: Vec<_> =
        View::ALL.into_iter().filter(|&view| stage.check(&Look { view, part: None, ..*look }).is_ok()).collect();
    choice(ui, "Show", &mut look.view, &possible, |view| match SHORTCUTS.iter().find(|(_, other)| *other == view) {
        Some((key, _)) => format!("{}  ({})", view.name(), key.name()),
        None => view.name().into(),
    });
    match look.view {
        View::Lit => {
            let parts = [None].into_iter().chain(Part::ALL.iter().copied().map(Some));
            let possible: Vec<_> = parts.filter(|&part| stage.check(&Look { part, ..*look }).is_ok()).collect();
            choice(ui, "Part", &mut look.part, &possible, |part| part.map_or("all", Part::name).into());
        }
        View::Lobe => {
            drop(row(ui, "Lobe", |ui| ui.add(slider(&mut look.lobe, 0..=stage.coefficient_count().max(1) - 1))))
        }
        View::Atlas => drop(row(ui, "Page", |ui| ui.add(slider(&mut look.page, 0..=stage.atlas.page_count - 1)))),
        _ => {}
    }
    if let Some(legend) = legend(session, look.view, viewport.traced) {
        row(ui, "", |ui| ui.weak(legend));
    }
    row(ui, "Exposure", |ui| {
        let mut automatic = look.exposure.is_none();
        let field = DragValue::new(&mut viewport.exposure).speed(0.03).range(-100.0..=100.0).suffix(" stops");
        automatic &= !ui.add(field.max_decimals(2)).changed();
        ui.checkbox(&mut automatic, "automatic");
        look.exposure = (!automatic).then_some(viewport.exposure);
    });
    choice(ui, "Tone mapper", &mut look.tone_mapper, &ToneMapper::ALL, |mapper| mapper.name().into());
    if stage.renderer.has_probes() {
        row(ui, "Light probes", |ui| ui.checkbox(&mut look.probes, "show"));
    }
    row(ui, "Camera", |ui| {
        if ui.button("Frame all").clicked() {
            viewport.frame_all(session);
        }
        if !stage.scene.cameras.is_empty() {
            ComboBox::from_id_salt("cameras").selected_text("Scene's own").show_ui(ui, |ui| {
                for (index, camera) in stage.scene.cameras.iter().enumerate() {
                    if ui.selectable_label(false, format!("{index}  {}", camera.name)).clicked() {
                        viewport.use_camera(session, index);
                    }
                }
            });
        }
    });
}

fn legend(session: &Session, view: View, traced: u32) -> Option<String> {
    let (least, most) = session.stage.renderer.heat_range(view).into_inner();
    Some(match view {
        View::Truth | View::Split => format!("{traced} paths a pixel"),
        View::Difference => format!("Blue: ½ of the truth. Red: 2×\n{traced} paths a pixel"),
        View::Texels => "Blue: ¼ of the mean. Red: 4×".into(),
        View::Samples => format!("Blue: {least:.0} rays. Red: {most:.0}"),
        View::Error => format!("Blue: {:.1}%. Red: {:.0}%", 100.0 * least, 100.0 * most),
        _ => return None,
    })
}

fn brightness(value: &mut f32) -> Slider<'_> {
    slider(value, 0.0..=200_000.0).logarithmic(true).smallest_positive(0.01)
}

fn sun(ui: &mut Ui, config: &mut BakeConfig) {
    // A sun that is turned off and on again comes back where it was.
    let id = egui::Id::unique("sun direction");
    let last_direction = ui.data_mut(|data| data.get_temp(id)).unwrap_or(FIRST_SUN_DIRECTION);
    let mut sun = config.sun.unwrap_or(Sun::new(0.0, last_direction));
    let before = sun;
    row(ui, "Sun, lux", |ui| ui.add(brightness(&mut sun.lux)));
    if sun.lux > 0.0 {
        let to_sun = -sun.direction;
        let (mut azimuth, mut height) =
            (to_sun.z.atan2(to_sun.x).to_degrees(), to_sun.y.clamp(-1.0, 1.0).asin().to_degrees());
        let turned = row(ui, "Azimuth", |ui| ui.add(slider(&mut azimuth, -180.0..=180.0).max_decimals(0).suffix("°")));
        let raised = row(ui, "Elevation", |ui| ui.add(slider(&mut height, -89.0..=89.0).max_decimals(0).suffix("°")));
        if turned.changed() || raised.changed() {
            let ((z, x), (y, level)) = (azimuth.to_radians().sin_cos(), height.to_radians().sin_cos());
            sun.direction = -Vec3::new(x * level, y, z * level);
        }
        let angle = slider(&mut config.sun_angle, 0.0..=90.0).logarithmic(true).smallest_positive(0.1);
        row(ui, "Diameter", |ui| ui.add(angle.suffix("°")));
    }
    ui.data_mut(|data| data.insert_temp(id, sun.direction));
    if sun != before {
        config.sun = (sun.lux > 0.0).then_some(sun);
    }
}

fn light(ui: &mut Ui, config: &mut BakeConfig) {
    sun(ui, config);
    row(ui, "Sky", |ui| {
        let sky = config.sky.unwrap_or_default();
        let mut level = sky.max_element();
        let mut color = if level > 0.0 { sky / level } else { Vec3::ONE }.to_array();
        ui.spacing_mut().interact_size.x = 24.0;
        if ui.add(brightness(&mut level)).changed() | ui.color_edit_button_rgb(&mut color).changed() {
            config.sky = Some(Vec3::from(color) * level).filter(|&sky| sky != Vec3::ZERO);
        }
    });
    row(ui, "Environment", |ui| match config.env.clone() {
        Some(path) => {
            config.env.take_if(|_| ui.button("Remove").clicked());
            ui.add(egui::Label::new(path.file_name().unwrap_or_default().to_string_lossy()).truncate());
        }
        None => config.env = typed_path(ui),
    });
}

/// A field that gives its path when Enter is pressed. Wayland has no dropping of files.
fn typed_path(ui: &mut Ui) -> Option<std::path::PathBuf> {
    let id = ui.scope_id().with("typed path");
    let mut text: String = ui.data_mut(|data| data.get_temp(id)).unwrap_or_default();
    let field =
        egui::TextEdit::singleline(&mut text).hint_text("drop or type an .hdr or .exr").desired_width(FIELD_WIDTH);
    let entered = ui.add(field).lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
    let path = (entered && !text.trim().is_empty()).then(|| text.trim().into());
    ui.data_mut(|data| data.insert_temp(id, text));
    path
}

fn lamps(ui: &mut Ui, scene: &Scene, choices: &mut Choices) {
    let count = scene.lights.len();
    let rows = |ui: &mut Ui, rows: std::ops::Range<usize>| {
        for (light, gain) in scene.lights[rows.clone()].iter().zip(&mut choices.gains[rows]) {
            ui.horizontal(|ui| {
                ui.add(slider(gain, 0.0..=100.0).logarithmic(true).smallest_positive(0.01).prefix("×"));
                ui.add(egui::Label::new(&light.name).truncate());
            });
        }
    };
    if count > 0 {
        CollapsingHeader::new("The scene's lights").default_open(count <= 4).show_unindented(ui, |ui| {
            let height = ui.spacing().interact_size.y;
            egui::ScrollArea::vertical().id_salt("lamps").max_height(180.0).show_rows(ui, height, count, rows)
        });
    }
}

fn bake(ui: &mut Ui, config: &mut BakeConfig, texel_size: f32) {
    choice(ui, "Basis", &mut config.basis, &Encoding::ALL, |encoding| encoding.to_string());
    choice(ui, "Solver", &mut config.solver, &Solver::ALL, |solver| solver.to_string());
    let bounces = [None, Some(0), Some(1), Some(2), Some(3), Some(4), Some(8)];
    choice(ui, "Bounces", &mut config.bounces, &bounces, |count| count.map_or("unlimited".into(), |n| n.to_string()));
    choice(ui, "Page size", &mut config.size, &[64, 128, 256, 512, 1024, 2048, 4096], |size| size.to_string());
    row(ui, "Texel size", |ui| {
        let (mut fills, mut size) = (config.texel_size.is_none(), config.texel_size.unwrap_or(texel_size));
        ui.checkbox(&mut fills, "fill one page");
        if !fills {
            let (range, speed) = (0.25 * texel_size..=1e6, 0.01 * size);
            let field = DragValue::new(&mut size).range(range).clamp_existing_to_range(false).speed(speed);
            ui.add(field.update_while_editing(false).suffix(" m"));
        }
        config.texel_size = (!fills).then_some(size);
    });
    let samples = config.samples.get_or_insert(BakeConfig::DEFAULT_SAMPLES);
    row(ui, "Samples", |ui| ui.add(slider(samples, SAMPLES_PER_ROUND..=MOST_SAMPLES).logarithmic(true)));
    let mut denoise = !config.no_denoise;
    row(ui, "", |ui| ui.checkbox(&mut denoise, "denoise"));
    config.no_denoise = !denoise;
}

fn export(ui: &mut Ui, session: &mut Session) {
    ui.horizontal(|ui| {
        if ui.button("Export to").on_hover_text("Writes the bake once it has all its samples (Ctrl+E)").clicked() {
            session.export();
        }
        ui.add(egui::TextEdit::singleline(&mut session.export_folder).hint_text("out").desired_width(f32::INFINITY));
    });
    let command = session.command_line();
    ui.add(egui::Label::new(egui::RichText::new(&command).monospace().size(11.0)).wrap());
    if ui.button("Copy the command").clicked() {
        ui.ctx().copy_text(command);
    }
    if session.wanted.gains.iter().any(|&gain| gain != 1.0) {
        let warning = "The factors on the scene's lights go into the exported lightmap, but not into its scene.glb or \
                       this command. Set them in the scene to keep them.";
        ui.colored_label(ui.visuals().warn_fg_color, warning);
    }
}
