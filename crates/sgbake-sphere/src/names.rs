//! Parsing of the names that encodings and solvers go by.

use std::fmt;

/// A name that belongs to none of the choices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownName {
    kind: &'static str,
    given: String,
    known: Vec<&'static str>,
}

impl fmt::Display for UnknownName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unknown {} {:?}: choose one of {}", self.kind, self.given, self.known.join(", "))
    }
}

impl std::error::Error for UnknownName {}

pub(crate) fn parse<T: Copy>(
    kind: &'static str,
    given: &str,
    choices: &[T],
    name: fn(T) -> &'static str,
) -> Result<T, UnknownName> {
    let choices = choices.iter().copied();
    let found = choices.clone().find(|&choice| name(choice) == given);
    found.ok_or_else(|| UnknownName { kind, given: given.to_owned(), known: choices.map(name).collect() })
}
