//! The shading module, the pictures, `sgbake render`, and the real window.

mod command;
mod compute;
#[cfg(target_os = "linux")]
mod desktop;
mod highlights;
mod objects;
mod scenes;
mod shaders;
mod shading;
mod support;
mod truth;
#[cfg(target_os = "linux")]
mod window;
