//! Uses `sgbake` as a library, as a program would.

mod config;
mod examples;
mod job;
mod package;
mod scenes;
mod support;
