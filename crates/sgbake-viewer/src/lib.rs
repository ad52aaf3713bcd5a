//! The interactive window and the offscreen renderer of sgbake. Both draw the same pictures of some [`Content`].

mod camera;
mod draw;
mod error;
mod lighting;
mod look;
mod offscreen;
mod stage;
mod subject;
mod window;

pub use camera::Camera;
pub use draw::shaders::{SHADING_WGSL, shader_sources};
pub use error::Error;
pub use look::{Look, Part, ToneMapper, View};
pub use offscreen::{Picture, Shot, render};
pub use subject::{Content, Finished, Subject};
pub use window::{Frontend, HostResult, Request, WindowOptions, open_window};
#[allow(deprecated)]
pub use window::{Host, Recipe, show_window};
