//! Opening the window, and passing its events on.

use std::path::PathBuf;
use std::sync::Arc;

use glam::UVec2;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use super::app::App;
use super::display::Display;
use super::frontend::{Frontend, Request};
use super::panel;
use super::session::Session;
use super::viewport::Viewport;
use super::watch::Watch;
use crate::Look;
use crate::error::{Error, Result};
use crate::stage::Stage;

/// How the window starts.
#[derive(Clone, Debug)]
pub struct WindowOptions {
    /// A scene or a bake folder.
    pub input: PathBuf,
    /// Where Export writes, until the user says otherwise.
    pub export_folder: PathBuf,
    /// The first view.
    pub look: Look,
    /// In points, the panel included.
    pub size: UVec2,
    /// The adapter to use. `None` takes the best that can draw to the display.
    pub adapter: Option<wgpu::AdapterInfo>,
}

/// Opens the window, and returns when it is closed. Call it once, on the main thread.
pub fn open_window(frontend: Arc<dyn Frontend>, options: WindowOptions) -> Result<()> {
    // winit's own words name its source files.
    let event_loop = EventLoop::new().map_err(|error| {
        let text = error.to_string();
        Error::NoDisplay(text.split_once(": ").map_or(&*text, |(_, reason)| reason).trim_end_matches('.').into())
    })?;
    let mut handler = Handler { frontend, options, app: None, outcome: Ok(()) };
    event_loop.run_app(&mut handler).map_err(|error| Error::NoDisplay(error.to_string()))?;
    handler.outcome
}

struct Handler {
    frontend: Arc<dyn Frontend>,
    options: WindowOptions,
    app: Option<App>,
    outcome: Result<()>,
}

impl Handler {
    /// Input that cannot be loaded is refused before any window appears.
    fn start(&self, event_loop: &ActiveEventLoop) -> Result<App> {
        let WindowOptions { input, export_folder, look, size, adapter } = &self.options;
        let (asked, watch) = (Request::new(&*self.frontend, input.clone()), Watch::new(input));
        let mut request = asked.clone();
        let content = self.frontend.open(&mut request)?;
        let area = size.saturating_sub(UVec2::X * panel::WIDTH as u32).max(UVec2::ONE);
        let camera = self.frontend.first_camera(content.scene())?.unwrap_or_else(|| content.first_camera(area));

        let mut display = Display::open(event_loop, *size, adapter.as_ref())?;
        display.gpu = display.gpu.with_traversal(self.frontend.traversal())?;
        let stage = Stage::new(&display.gpu, content)?;
        stage.check(look)?;
        let mut session = Session::new(&display.gpu, Arc::clone(&self.frontend), stage, &asked, request, watch)?;
        session.export_folder = export_folder.to_string_lossy().into();
        Ok(App::new(display, session, Viewport::new(camera, *look, area)))
    }

    fn stop(&mut self, event_loop: &ActiveEventLoop, outcome: Result<()>) {
        let closed = self.app.take().map_or(Ok(()), |app| app.session.close());
        self.outcome = outcome.and(closed.map_err(Error::from));
        event_loop.exit();
    }
}

impl ApplicationHandler for Handler {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.app.is_none() && !event_loop.exiting() {
            match self.start(event_loop) {
                Ok(app) => self.app = Some(app),
                Err(error) => self.stop(event_loop, Err(error)),
            }
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(app) = &mut self.app else { return };
        if matches!(event, WindowEvent::CloseRequested | WindowEvent::Destroyed) {
            self.stop(event_loop, Ok(()));
        } else if let Err(error) = app.take_event(event) {
            self.stop(event_loop, Err(error));
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if let Some(app) = &mut self.app {
            event_loop.set_control_flow(app.work());
        }
    }

    fn exiting(&mut self, event_loop: &ActiveEventLoop) {
        if self.app.is_some() {
            self.stop(event_loop, Ok(()));
        }
    }
}
