//! The module that specialises a program.

use std::fmt::{Display, Write};

/// The declarations that modules import from `package::constants`. A program needs only those that it reaches.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Constants(pub(crate) String);

impl Constants {
    /// Adds any WESL.
    pub fn with_declaration(mut self, declaration: impl Display) -> Self {
        writeln!(self.0, "{declaration}").expect("writing to a string cannot fail");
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

    /// Adds all of `other`.
    pub fn and(mut self, other: &Self) -> Self {
        self.0.push_str(&other.0);
        self
    }
}
