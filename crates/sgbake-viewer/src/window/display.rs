//! The window, its surface, and egui on top of it.

use std::sync::Arc;
use std::time::Duration;

use glam::UVec2;
use sgbake_core::Gpu;
use wgpu::CurrentSurfaceTexture;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::input::run_in_order;
use crate::error::{Error, Result};

/// Points of the screen that a new window leaves to its frame, its title bar and the desktop's own bars.
const SCREEN_MARGIN: UVec2 = UVec2::new(8, 96);
/// A surface that is refused this often in a row, with this pause in between, has more wrong with it than a resize.
const MOST_REFUSALS: u32 = 250;
const REFUSAL_PAUSE: Duration = Duration::from_millis(20);

pub(super) struct Display {
    pub(super) gpu: Gpu,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    refusals: u32,
    instance: wgpu::Instance,
    context: egui::Context,
    input: egui_winit::State,
    painter: egui_wgpu::Renderer,
    title: String,
    pub(super) window: Arc<Window>,
}

/// The interface for one frame.
pub(super) struct Overlay {
    shapes: Vec<egui::ClippedPrimitive>,
    stale_textures: Vec<egui::TextureId>,
    pixels_per_point: f32,
    pub(super) repaint_after: Duration,
}

fn no_display(error: impl ToString) -> Error {
    Error::NoDisplay(error.to_string())
}

impl Display {
    pub(super) fn open(event_loop: &ActiveEventLoop, size: UVec2, adapter: Option<&wgpu::AdapterInfo>) -> Result<Self> {
        let size = largest_window(event_loop).map_or(size, |largest| size.min(largest));
        let attributes = Window::default_attributes()
            .with_title("sgbake")
            .with_inner_size(winit::dpi::LogicalSize::new(size.x, size.y));
        let window = Arc::new(event_loop.create_window(attributes).map_err(no_display)?);
        let handle = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(handle));
        let surface = instance.create_surface(Arc::clone(&window)).map_err(no_display)?;
        let gpu = Gpu::on_adapter(choose_adapter(&instance, &surface, adapter)?)?;

        let unsupported = || no_display("the adapter cannot draw to it");
        let mut configuration = surface.get_default_config(gpu.adapter(), 1, 1).ok_or_else(unsupported)?;
        // Both the picture and egui encode sRGB themselves.
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        let offered = surface.get_capabilities(gpu.adapter()).formats;
        configuration.format = offered.into_iter().find(|format| plain.contains(format)).ok_or_else(unsupported)?;
        configuration.present_mode = wgpu::PresentMode::AutoVsync;

        let context = egui::Context::default();
        context.set_fonts(fonts());
        context.set_theme(egui::Theme::Dark);
        let (scale, limit) = (window.scale_factor() as f32, gpu.device().limits().max_texture_dimension_2d as usize);
        let input =
            egui_winit::State::new(context.clone(), egui::ViewportId::ROOT, &window, Some(scale), None, Some(limit));
        let painter = egui_wgpu::Renderer::new(gpu.device(), configuration.format, Default::default());
        let title = String::new();
        Ok(Self {
            gpu,
            surface,
            configuration,
            is_configured: false,
            refusals: 0,
            instance,
            context,
            input,
            painter,
            title,
            window,
        })
    }

    /// In pixels. It is empty while the window is minimised.
    pub(super) fn size(&self) -> UVec2 {
        let size = self.window.inner_size();
        UVec2::new(size.width, size.height).min(UVec2::splat(self.gpu.device().limits().max_texture_dimension_2d))
    }

    pub(super) fn set_title(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    /// Returns whether the event calls for a new frame.
    pub(super) fn take_event(&mut self, event: &WindowEvent) -> bool {
        self.input.on_window_event(&self.window, event).repaint
    }

    pub(super) fn run_interface(&mut self, interface: impl FnMut(&mut egui::Ui)) -> Overlay {
        let mut output = run_in_order(&self.context, self.input.take_egui_input(&self.window), interface);
        self.input.handle_platform_output(&self.window, output.platform_output);
        for (id, changes) in output.textures_delta.set.drain() {
            changes
                .iter()
                .for_each(|change| self.painter.update_texture(self.gpu.device(), self.gpu.queue(), id, change));
        }
        Overlay {
            shapes: self.context.tessellate(output.shapes, output.pixels_per_point),
            stale_textures: output.textures_delta.free.drain().collect(),
            pixels_per_point: output.pixels_per_point,
            repaint_after: output
                .viewport_output
                .get(&egui::ViewportId::ROOT)
                .map_or(Duration::MAX, |root| root.repaint_delay),
        }
    }

    /// Shows what `draw` puts into a target of `size`, under the overlay. Returns false if it should be tried again.
    pub(super) fn show(
        &mut self,
        size: UVec2,
        overlay: &Overlay,
        draw: impl FnOnce(&wgpu::TextureView),
    ) -> Result<bool> {
        let acquired = self.acquire(size)?;
        self.is_configured = matches!(acquired, CurrentSurfaceTexture::Success(_));
        let shown = match acquired {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => {
                let target = frame.texture.create_view(&Default::default());
                draw(&target);
                self.paint(overlay, &target, size);
                self.window.pre_present_notify();
                self.gpu.queue().present(frame);
                true
            }
            CurrentSurfaceTexture::Lost => {
                self.surface = self.instance.create_surface(Arc::clone(&self.window)).map_err(no_display)?;
                false
            }
            // An event will say when the window can be seen again.
            CurrentSurfaceTexture::Occluded => true,
            _ => false,
        };
        overlay.stale_textures.iter().for_each(|id| self.painter.free_texture(id));
        self.gpu.wait()?;
        Ok(shown)
    }

    fn acquire(&mut self, size: UVec2) -> Result<CurrentSurfaceTexture> {
        if !self.is_configured || size != UVec2::new(self.configuration.width, self.configuration.height) {
            (self.configuration.width, self.configuration.height) = size.into();
            // If the window changes again meanwhile, wgpu reports a validation error. Left uncaptured, that would
            // count as a fault of the device for good.
            let scope = self.gpu.device().push_error_scope(wgpu::ErrorFilter::Validation);
            self.surface.configure(self.gpu.device(), &self.configuration);
            if let Some(error) = pollster::block_on(scope.pop()) {
                self.refusals += 1;
                if self.refusals >= MOST_REFUSALS {
                    // wgpu's report has several lines, and the cause on the last.
                    let report = error.to_string();
                    let cause = report.trim().lines().last().unwrap_or_default().trim();
                    return Err(no_display(format!("the driver keeps refusing its surface ({cause})")));
                }
                std::thread::sleep(REFUSAL_PAUSE);
                // The error does not tell an outdated surface from a lost one, and either has no texture to give.
                return Ok(CurrentSurfaceTexture::Lost);
            }
            self.refusals = 0;
        }
        Ok(self.surface.get_current_texture())
    }

    fn paint(&mut self, overlay: &Overlay, target: &wgpu::TextureView, size: UVec2) {
        let (device, queue) = (self.gpu.device(), self.gpu.queue());
        let screen =
            egui_wgpu::ScreenDescriptor { size_in_pixels: size.into(), pixels_per_point: overlay.pixels_per_point };
        let mut encoder = device.create_command_encoder(&Default::default());
        let uploads = self.painter.update_buffers(device, queue, &mut encoder, &overlay.shapes, &screen);
        let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let attachment = wgpu::RenderPassColorAttachment { view: target, depth_slice: None, resolve_target: None, ops };
        let descriptor = wgpu::RenderPassDescriptor { color_attachments: &[Some(attachment)], ..Default::default() };
        self.painter.render(&mut encoder.begin_render_pass(&descriptor).forget_lifetime(), &overlay.shapes, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
    }
}

/// In points. `None` if the system does not tell the size of its screen.
fn largest_window(event_loop: &ActiveEventLoop) -> Option<UVec2> {
    let monitor = event_loop.primary_monitor().or_else(|| event_loop.available_monitors().next())?;
    let screen = monitor.size().to_logical::<u32>(monitor.scale_factor());
    Some(UVec2::new(screen.width, screen.height).saturating_sub(SCREEN_MARGIN)).filter(|room| room.min_element() > 0)
}

fn fonts() -> egui::FontDefinitions {
    let mut fonts = egui::FontDefinitions::empty();
    for (name, bytes) in [("text", epaint_default_fonts::UBUNTU_LIGHT), ("code", epaint_default_fonts::HACK_REGULAR)] {
        fonts.font_data.insert(name.into(), Arc::new(egui::FontData::from_static(bytes)));
    }
    fonts.families.insert(egui::FontFamily::Proportional, vec!["text".into(), "code".into()]);
    fonts.families.insert(egui::FontFamily::Monospace, vec!["code".into(), "text".into()]);
    fonts
}

/// The best adapter for baking that can also draw to the surface.
fn choose_adapter(
    instance: &wgpu::Instance,
    surface: &wgpu::Surface,
    wanted: Option<&wgpu::AdapterInfo>,
) -> Result<wgpu::Adapter> {
    let mut adapters = sgbake_core::adapters_of(instance);
    if adapters.is_empty() {
        return Err(sgbake_core::Error::NoAdapter.into());
    }
    let is_wanted = |info: wgpu::AdapterInfo| wanted.is_none_or(|w| (&w.name, w.backend) == (&info.name, info.backend));
    adapters.retain(|adapter| is_wanted(adapter.get_info()) && adapter.is_surface_supported(surface));
    let name = wanted.map_or("no adapter can".into(), |wanted| format!("{} cannot", wanted.name));
    adapters.into_iter().next().ok_or_else(|| no_display(format!("{name} draw to this display")))
}
