//! The picture's part of the window: what it shows, and the mouse and the keys over it.

use egui::{Color32, Key, PointerButton, Rect, Response, Sense, Stroke, Ui};
use glam::{DVec3, UVec2, Vec2};
use sgbake_job::Warning;

use super::inspector::Inspector;
use super::pick::{Hit, pick};
use super::session::Session;
use crate::camera::{INDOOR_Y_FOV, radius};
use crate::{Camera, Look, View};

const RADIANS_PER_POINT: f64 = 0.005;
const ZOOM_PER_POINT: f32 = 0.003;
const FLIGHT_SECONDS: f64 = 0.5;
pub(super) const MOST_SAMPLES: u32 = 1 << 20;

/// The views that the number keys choose.
pub(super) const SHORTCUTS: [(Key, View); 10] = [
    (Key::Num1, View::Lit),
    (Key::Num2, View::Truth),
    (Key::Num3, View::Split),
    (Key::Num4, View::Difference),
    (Key::Num5, View::Irradiance),
    (Key::Num6, View::Specular),
    (Key::Num7, View::Lobe),
    (Key::Num8, View::Texels),
    (Key::Num9, View::Error),
    (Key::Num0, View::Atlas),
];

/// The place of the warning that was clicked last, and the flight there.
pub(super) struct Visit {
    position: DVec3,
    from: Camera,
    to: Camera,
    /// From 0 to 1.
    flown: f64,
}

pub(super) struct Viewport {
    pub(super) camera: Camera,
    pub(super) look: Look,
    /// In stops: the look's, or else the meter's.
    pub(super) exposure: f32,
    /// In pixels.
    pub(super) size: UVec2,
    pub(super) shows_panel: bool,
    /// Paths per pixel of ground truth.
    pub(super) traced: u32,
    pub(super) inspector: Option<Inspector>,
    pub(super) visit: Option<Visit>,
    next_camera: usize,
}

impl Viewport {
    pub(super) fn new(camera: Camera, look: Look, size: UVec2) -> Self {
        Self {
            camera,
            look,
            exposure: 0.0,
            size,
            shows_panel: true,
            traced: 0,
            inspector: None,
            visit: None,
            next_camera: 1,
        }
    }

    pub(super) fn frame_all(&mut self, session: &Session) {
        self.camera = Camera::framing(&session.stage.bounds, self.camera.rotation, self.size);
        (self.look.atlas_center, self.look.atlas_zoom) = (Vec2::splat(0.5), 1.0);
    }

    pub(super) fn use_camera(&mut self, session: &Session, index: usize) {
        self.camera = Camera::of_scene(&session.stage.scene, index).unwrap_or(self.camera);
        self.next_camera = index + 1;
    }

    pub(super) fn fly_to(&mut self, warning: &Warning) {
        let Some(position) = warning.position().map(|position| position.as_dvec3()) else { return };
        let eye = if let Warning::Fault(fault) = warning { fault.viewpoint.as_dvec3() } else { self.camera.eye };
        let to = Camera::looking_at(eye, position, INDOOR_Y_FOV).unwrap_or(self.camera);
        self.visit = Some(Visit { position, from: self.camera, to, flown: 0.0 });
        if self.look.view == View::Atlas {
            self.look.view = View::Lit;
        }
    }

    fn follow_flight(&mut self, ui: &Ui) {
        if let Some(Visit { from, to, flown, .. }) = self.visit.as_mut().filter(|visit| visit.flown < 1.0) {
            *flown = (*flown + f64::from(ui.input(|input| input.stable_dt)) / FLIGHT_SECONDS).min(1.0);
            self.camera = from.towards(to, *flown * *flown * (3.0 - 2.0 * *flown));
            ui.ctx().request_repaint();
        }
    }

    /// Takes up what is left of `ui`.
    pub(super) fn show(&mut self, ui: &mut Ui, session: &mut Session, was_typing: bool) {
        let area = ui.available_rect_before_wrap();
        let corner = area.max * ui.pixels_per_point();
        self.size = Vec2::new(corner.x, corner.y).round().as_uvec2().max(UVec2::ONE);
        let response = ui.allocate_rect(area, Sense::CLICK | Sense::DRAG);
        if !was_typing && !ui.ctx().text_edit_focused() {
            self.take_shortcuts(ui, session);
            self.fly(ui, session);
        }
        self.follow_flight(ui);
        self.take_drags(ui, &response);
        self.take_clicks(&response, session);
        if self.look.view == View::Split {
            self.show_divider(ui, area);
        }
        self.inspector.take_if(|inspector| !inspector.show(ui, session));
        if let Some(position) = self.inspector.as_ref().and_then(|inspector| inspector.position) {
            self.mark(ui, area, session, (position, 6.0, Color32::WHITE));
        }
        if let Some(visit) = &self.visit {
            self.mark(ui, area, session, (visit.position, 12.0, ui.visuals().warn_fg_color));
        }
    }

    fn take_shortcuts(&mut self, ui: &Ui, session: &mut Session) {
        let pressed = |key| ui.input(|input| input.key_pressed(key) && !input.modifiers.command);
        for (_, view) in SHORTCUTS.into_iter().filter(|&(key, _)| pressed(key)) {
            match session.stage.check(&Look { view, part: None, ..self.look }) {
                Ok(()) => (self.look.view, self.look.part) = (view, None),
                Err(reason) => session.fail(reason),
            }
        }
        if pressed(Key::F) {
            self.frame_all(session);
        }
        if pressed(Key::C) {
            self.use_camera(session, self.next_camera % session.stage.scene.cameras.len().max(1));
        }
        if pressed(Key::M) {
            let request = &mut session.wanted.request;
            request.config.samples = Some((4 * request.samples()).min(MOST_SAMPLES));
        }
        self.inspector.take_if(|_| pressed(Key::Escape));
        self.visit.take_if(|_| pressed(Key::Escape));
        self.shows_panel ^= pressed(Key::H);
        session.paused ^= pressed(Key::P);
        if ui.input_mut(|input| input.consume_key(egui::Modifiers::COMMAND, Key::E)) {
            session.export();
        }
    }

    fn fly(&mut self, ui: &Ui, session: &Session) {
        let step = ui.input(|input| {
            let axis = |less, more| f64::from(input.key_down(more)) - f64::from(input.key_down(less));
            let direction = DVec3::new(axis(Key::A, Key::D), axis(Key::Q, Key::E), axis(Key::W, Key::S));
            let haste = if input.modifiers.shift { 4.0 } else { f64::from(!input.modifiers.command) };
            direction * haste * f64::from(input.stable_dt.min(0.2))
        });
        if step != DVec3::ZERO {
            let reach = radius(&session.stage.bounds);
            self.camera.fly(step * 0.5 * self.camera.distance.clamp(0.05 * reach, reach));
            ui.ctx().request_repaint();
        }
    }

    fn take_drags(&mut self, ui: &Ui, response: &Response) {
        let drag = Vec2::new(response.drag_delta().x, response.drag_delta().y);
        let (shift, zoom) = ui.input(|input| {
            (input.modifiers.shift, (input.smooth_scroll_delta.y * ZOOM_PER_POINT).exp() * input.zoom_delta())
        });
        let zoom = if response.hovered() { zoom } else { 1.0 };
        let offset = drag * Vec2::new(2.0, -2.0);
        if self.look.view == View::Atlas {
            let pointer = response.hover_pos().map_or(Vec2::ZERO, |pointer| clip_position(response.rect, pointer));
            let held = self.look.atlas_span(self.size)
                * (pointer - offset / Vec2::new(response.rect.width(), response.rect.height()));
            self.look.atlas_zoom = (self.look.atlas_zoom * zoom).clamp(0.25, 1024.0);
            self.look.atlas_center += held - self.look.atlas_span(self.size) * pointer;
            return;
        }
        if zoom != 1.0 {
            self.camera.zoom(zoom.into());
        }
        let angles = drag.as_dvec2() * RADIANS_PER_POINT;
        match response.dragged_by(PointerButton::Primary) {
            _ if drag == Vec2::ZERO => {}
            _ if response.dragged_by(PointerButton::Secondary) => self.camera.turn(0.6 * angles),
            true if !shift => self.camera.orbit(angles),
            _ => self.camera.pan((offset / response.rect.height()).as_dvec2()),
        }
    }

    fn take_clicks(&mut self, response: &Response, session: &Session) {
        let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked()) else { return };
        let (clip, stage) = (clip_position(response.rect, pointer), &session.stage);
        if self.look.view == View::Atlas {
            let uv = self.look.atlas_center + self.look.atlas_span(self.size) * clip;
            let inside = uv.min_element() >= 0.0 && uv.max_element() < 1.0;
            self.inspector = inside.then(|| Inspector::new("", self.look.page, uv, None));
            return;
        }
        let hit = pick(&stage.scene, &stage.atlas, &self.camera, self.size, clip);
        self.inspector = None;
        match hit {
            Some(hit) if response.double_clicked() => self.camera.focus(hit.position),
            Some(Hit { position, instance, place: Some((page, uv)) }) => {
                self.inspector = Some(Inspector::new(&stage.scene.instances[instance].name, page, uv, Some(position)));
            }
            _ => {}
        }
    }

    fn show_divider(&mut self, ui: &Ui, area: Rect) {
        let x = egui::lerp(area.x_range(), self.look.split);
        let grip = Rect::from_x_y_ranges(x - 8.0..=x + 8.0, area.y_range());
        let response = ui
            .interact(grip, ui.scope_id().with("divider"), Sense::DRAG)
            .on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
        if let Some(pointer) = response.interact_pointer_pos() {
            self.look.split = ((pointer.x - area.left()) / area.width()).clamp(0.01, 0.99);
        }
        let (painter, x) = (ui.painter_at(area), egui::lerp(area.x_range(), self.look.split));
        painter.vline(x, area.y_range(), Stroke::new(1.5_f32, Color32::WHITE));
        painter.circle_filled(egui::pos2(x, area.center().y), 6.0, Color32::WHITE);
        for (text, side, align) in
            [("lightmap", -8.0, egui::Align2::RIGHT_TOP), ("ground truth", 8.0, egui::Align2::LEFT_TOP)]
        {
            for (shadow, color) in [(1.0, Color32::BLACK), (0.0, Color32::WHITE)] {
                let place = egui::pos2(x + side + shadow, area.top() + 8.0 + shadow);
                painter.text(place, align, text, egui::FontId::proportional(14.0), color);
            }
        }
    }

    /// Draws a ring around a point, whatever is in front of it.
    fn mark(&self, ui: &Ui, area: Rect, session: &Session, (position, radius, color): (DVec3, f32, Color32)) {
        let relative = (position - self.camera.eye).as_vec3().extend(1.0);
        let clip = self.camera.clip_from_relative(self.size, &session.stage.bounds) * relative;
        if clip.w > 0.0 && self.look.view != View::Atlas {
            let center = area.center() + egui::vec2(clip.x, -clip.y) * area.size() * (0.5 / clip.w);
            ui.painter_at(area).circle_stroke(center, radius - 1.0, Stroke::new(3.5_f32, Color32::BLACK));
            ui.painter_at(area).circle_stroke(center, radius, Stroke::new(1.5_f32, color));
        }
    }
}

fn clip_position(area: Rect, pointer: egui::Pos2) -> Vec2 {
    let share = (pointer - area.center()) / area.size();
    Vec2::new(2.0 * share.x, -2.0 * share.y)
}
