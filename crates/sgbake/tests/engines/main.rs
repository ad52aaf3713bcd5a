//! `sgbake export`, and what real engines and readers make of its files.

mod bevy;
mod command;
mod pictures;
mod scene;
mod support;
mod three;
mod validator;
