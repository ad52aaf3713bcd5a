//! `sgbake export`, and what real engines and readers make of its files.

mod ball;
mod bevy;
mod command;
mod faults;
mod godot;
mod pictures;
mod reading;
mod scene;
mod support;
mod three;
mod three_package;
mod validator;
