//! The module that specialises a program.

use std::fmt::{Display, Write};

/// The declarations that modules import from `package::constants`. A program needs only those that it reaches.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Constants {
    pub(crate) declarations: String,
    pub(crate) features: Vec<&'static str>,
}

impl Constants {
    /// Adds any WESL.
    pub fn with_declaration(mut self, declaration: impl Display) -> Self {
        writeln!(self.declarations, "{declaration}").expect("writing to a string cannot fail");
        self
    }

    /// Adds a `const`, whose `value` prints as WGSL.
    pub fn with(self, name: &str, value: impl Display) -> Self {
        self.with_declaration(format_args!("const {name} = {value};"))
    }

    /// Adds a `const` of type `u32`.
    pub fn with_u32(self, name: &str, value: u32) -> Self {
        self.with(name, format_args!("{value}u"))
    }

    /// Adds a `const` of type `f32`.
    pub fn with_f32(self, name: &str, value: f32) -> Self {
        self.with(name, format_args!("{value:e}f"))
    }

    /// Turns on a feature for `@if`. All others are off.
    pub fn with_feature(mut self, name: &'static str, is_on: bool) -> Self {
        self.features.extend(is_on.then_some(name));
        self
    }

    /// Adds all of `other`.
    pub fn and(mut self, other: &Self) -> Self {
        self.declarations.push_str(&other.declarations);
        self.features.extend(&other.features);
        self
    }
}
