//! One open window: when it draws, and what it does in between.

use std::time::{Duration, Instant};

use glam::UVec2;
use winit::event::WindowEvent;
use winit::event_loop::ControlFlow;

use super::display::Display;
use super::panel;
use super::session::Session;
use super::viewport::Viewport;
use crate::error::Result;
use crate::{Camera, Look, View};

const TRUTH_SAMPLES: u32 = 4096;
/// For this long after any input, frames come first.
const ATTENTION: Duration = Duration::from_millis(300);
/// The exposure covers most of the way to the meter's reading in this many seconds.
const ADAPTATION: f32 = 0.2;

/// How a device shares its time between frames and tracing.
struct Pace {
    /// Tracing between two frames while the user is doing something, and while they are not.
    attentive_step: Duration,
    idle_step: Duration,
    /// How often the progress bar moves.
    refresh: Duration,
    truth_pixels: f32,
    /// The picture has this many times fewer pixels each way while the camera moves.
    coarsening: u32,
}

const HARDWARE: Pace = Pace {
    attentive_step: Duration::from_millis(6),
    idle_step: Duration::from_millis(30),
    refresh: Duration::from_millis(100),
    truth_pixels: 4e6,
    coarsening: 1,
};
const SOFTWARE: Pace = Pace {
    attentive_step: Duration::from_millis(10),
    idle_step: Duration::from_millis(100),
    refresh: Duration::from_millis(1000),
    truth_pixels: 2e5,
    coarsening: 2,
};

/// All that decides the linear picture.
#[derive(Clone, Copy, PartialEq)]
struct Drawn {
    camera: Camera,
    look: Look,
    size: UVec2,
    revision: u64,
}

pub(super) struct App {
    pub(super) session: Session,
    viewport: Viewport,
    display: Display,
    pace: Pace,
    drawn: Option<Drawn>,
    /// The camera, the size and the session's revision of the ground truth.
    traced_for: Option<(Camera, UVec2, u64)>,
    metered: Option<f32>,
    inputs_opened: u64,
    pointer_is_down: bool,
    last_input: Instant,
    last_move: Option<Instant>,
    last_frame: Instant,
    next_frame: Option<Instant>,
}

impl App {
    pub(super) fn new(display: Display, session: Session, viewport: Viewport) -> Self {
        let now = Instant::now();
        Self {
            pace: if display.gpu.is_software() { SOFTWARE } else { HARDWARE },
            session,
            viewport,
            display,
            drawn: None,
            traced_for: None,
            metered: None,
            inputs_opened: 0,
            pointer_is_down: false,
            last_input: now,
            last_move: None,
            last_frame: now,
            next_frame: Some(now),
        }
    }

    pub(super) fn take_event(&mut self, event: WindowEvent) -> Result<()> {
        if event == WindowEvent::RedrawRequested {
            return self.frame();
        }
        if self.display.take_event(&event) {
            self.last_input = Instant::now();
            self.display.window.request_redraw();
        }
        if let WindowEvent::DroppedFile(path) = event {
            self.session.open(path);
        }
        Ok(())
    }

    /// Does one step of whatever work there is, and says when to come back.
    pub(super) fn work(&mut self) -> ControlFlow {
        let attentive = self.last_input.max(self.last_move.unwrap_or(self.last_input)).elapsed() < ATTENTION;
        let time = if attentive { self.pace.attentive_step } else { self.pace.idle_step };
        let news = self.session.update(self.pointer_is_down, time);
        self.follow_session();
        let tracing = self.trace(time);
        let (busy, now) = (tracing || self.session.is_baking(), Instant::now());
        if news
            || (busy && now >= self.last_frame + self.pace.refresh)
            || self.next_frame.take_if(|due| *due <= now).is_some()
        {
            self.display.window.request_redraw();
        }
        let wake = self.next_frame.into_iter().fold(self.session.next_look(), Instant::min);
        if busy { ControlFlow::Poll } else { ControlFlow::WaitUntil(wake) }
    }

    /// Drops whatever the viewport asks for that the bake no longer has.
    fn follow_session(&mut self) {
        let (stage, viewport) = (&self.session.stage, &mut self.viewport);
        if std::mem::replace(&mut self.inputs_opened, self.session.inputs_opened) != self.inputs_opened {
            (viewport.camera, viewport.inspector) = (Camera::opening(&stage.scene, &stage.atlas, viewport.size), None);
            viewport.visit = None;
            (viewport.look.exposure, self.metered) = (None, None);
        }
        viewport.look.page = viewport.look.page.min(stage.atlas.page_count - 1);
        viewport.look.lobe = viewport.look.lobe.min(stage.coefficient_count().max(1) - 1);
        if stage.check(&viewport.look).is_err() {
            (viewport.look.view, viewport.look.part) = (View::Lit, None);
        }
    }

    /// Returns whether the ground truth needs more work.
    fn trace(&mut self, time: Duration) -> bool {
        let Viewport { camera, look, size, traced, .. } = &mut self.viewport;
        let shrink = (size.as_vec2().element_product() / self.pace.truth_pixels).sqrt().ceil() as u32;
        let wanted = (*camera, *size / shrink.max(1), self.session.revision);
        if !look.view.needs_truth() || (self.traced_for == Some(wanted) && *traced >= TRUTH_SAMPLES) {
            return false;
        }
        match self.session.stage.trace(camera, wanted.1, TRUTH_SAMPLES, time) {
            Ok(samples) => (*traced, self.traced_for) = (samples, Some(wanted)),
            Err(error) => {
                look.view = View::Lit;
                self.session.fail(error);
                self.next_frame = Some(Instant::now());
            }
        }
        true
    }

    fn frame(&mut self) -> Result<()> {
        let (size, before) = (self.display.size(), self.viewport.camera);
        if size.min_element() == 0 {
            self.last_frame = Instant::now();
            return Ok(());
        }
        let Self { session, viewport, pointer_is_down, .. } = self;
        let overlay = self.display.run_interface(|ui| {
            // Asked first, because the keys of the frame in which a field lets go were meant for it.
            let was_typing = ui.ctx().text_edit_focused();
            if viewport.shows_panel {
                panel::show(ui, session, viewport);
            }
            panel::show_message(ui, session, ui.available_width());
            viewport.show(ui, session, was_typing);
            *pointer_is_down = ui.input(|input| input.pointer.any_down());
        });
        self.viewport.size = self.viewport.size.min(size);
        let unsettled = self.draw(self.viewport.camera != before)?;
        let adapting = self.adapt();

        let (Viewport { look, exposure, size: area, .. }, renderer) =
            (&self.viewport, &mut self.session.stage.renderer);
        let shown =
            self.display.show(size, &overlay, |target| renderer.present(look, Some(*exposure), target, *area))?;
        let name = self.session.input().file_name().unwrap_or(self.session.input().as_os_str()).to_string_lossy();
        self.display.set_title(format!("{name} - {} - sgbake", self.session.status()));

        self.last_frame = Instant::now();
        let waits = [
            Some(overlay.repaint_after),
            (adapting || !shown).then_some(Duration::ZERO),
            unsettled.then_some(ATTENTION),
        ];
        self.next_frame = waits.into_iter().flatten().min().and_then(|wait| self.last_frame.checked_add(wait));
        Ok(())
    }

    /// Draws and meters the picture if it has changed. Returns whether it is coarser than it will be.
    fn draw(&mut self, moved: bool) -> Result<bool> {
        let Viewport { camera, look, size, .. } = self.viewport;
        let coarse =
            self.pace.coarsening > 1 && (moved || self.last_move.is_some_and(|when| when.elapsed() < ATTENTION));
        let size = if coarse { (size / self.pace.coarsening).max(UVec2::ONE) } else { size };
        let linear_look = Look { exposure: None, tone_mapper: Default::default(), split: 0.0, ..look };
        let wanted = Drawn { camera, look: linear_look, size, revision: self.session.revision };
        let renderer = &mut self.session.stage.renderer;
        let changed = self.drawn.replace(wanted) != Some(wanted);
        if changed {
            renderer.draw(&camera, &look, size);
        }
        if changed || look.view == View::Truth {
            let reading = renderer.meter(&Look { split: 1.0, ..look })?;
            if self.metered.is_none() {
                self.viewport.exposure = reading.unwrap_or(self.viewport.exposure);
            }
            self.metered = reading.or(self.metered);
        }
        if moved {
            self.last_move = Some(Instant::now());
        }
        Ok(coarse)
    }

    /// Eases the exposure towards the meter's reading. Returns whether it has further to go.
    fn adapt(&mut self) -> bool {
        let exposure = &mut self.viewport.exposure;
        let (None, Some(goal)) = (self.viewport.look.exposure, self.metered) else {
            *exposure = self.viewport.look.exposure.unwrap_or(*exposure);
            return false;
        };
        let left = (goal - *exposure) * (-self.last_frame.elapsed().as_secs_f32() / ADAPTATION).exp();
        let adapting = left.abs() > 0.02;
        *exposure = if adapting { goal - left } else { goal };
        adapting
    }
}
