//! The interactive window.

mod app;
mod display;
mod frontend;
mod handler;
mod host;
mod input;
mod inspector;
mod navigation;
mod panel;
mod pick;
mod session;
mod viewport;
mod warnings;
mod watch;

pub use frontend::{Frontend, HostResult, Request};
pub use handler::{WindowOptions, open_window};
#[allow(deprecated)]
pub use host::{Host, Recipe, show_window};
