//! Why a file was refused.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// A file that could not be loaded.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
#[non_exhaustive]
pub struct LoadError {
    /// The file that was asked for.
    pub path: PathBuf,
    /// What is wrong with it, or with a file that it refers to.
    pub cause: DataError,
}

/// What is wrong with some input, and where in it, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct DataError(pub(crate) String);

impl DataError {
    pub(crate) fn in_file(self, path: &Path) -> LoadError {
        LoadError { path: path.to_owned(), cause: self }
    }
}

pub(crate) type Result<T, E = DataError> = std::result::Result<T, E>;

macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::error::DataError(format!($($message)*))) };
}

macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            $crate::error::bail!($($message)*);
        }
    };
}

pub(crate) use {bail, ensure};

/// Puts the place of an error before its cause.
pub(crate) trait Context<T> {
    fn at<P: Display>(self, place: impl FnOnce() -> P) -> Result<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn at<P: Display>(self, place: impl FnOnce() -> P) -> Result<T> {
        self.map_err(|cause| DataError(format!("{}: {cause}", place())))
    }
}

/// `items[index]`, for an index that comes from a file.
pub(crate) fn lookup<'a, T>(items: &'a [T], index: usize, kind: &str) -> Result<&'a T> {
    items
        .get(index)
        .ok_or_else(|| DataError(format!("{kind} index {index} is out of range: there are {}", items.len())))
}

/// Runs another crate's decoder, which may meet damaged data with a panic.
pub(crate) fn guard_decoder<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| bail!("the data is damaged"))
}

/// What was skipped or repaired. Each kind of problem is told once, with the first few places that have it.
#[derive(Debug, Default)]
pub(crate) struct Warnings(Vec<Warning>);

#[derive(Debug)]
struct Warning {
    problem: String,
    first_places: Vec<String>,
    last_place: String,
    count: usize,
}

impl Warnings {
    pub(crate) fn add(&mut self, problem: &str, place: impl Display) {
        const NAMED: usize = 3;
        let place = place.to_string();
        match self.0.iter_mut().find(|warning| warning.problem == problem) {
            Some(warning) if warning.last_place == place => {}
            Some(warning) => {
                warning.first_places.extend((warning.count < NAMED).then(|| place.clone()));
                (warning.last_place, warning.count) = (place, warning.count + 1);
            }
            None => {
                let (problem, first_places) = (problem.to_owned(), vec![place.clone()]);
                self.0.push(Warning { problem, first_places, last_place: place, count: 1 });
            }
        }
    }

    /// Adds warnings about other problems.
    pub(crate) fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub(crate) fn into_lines(self) -> Vec<String> {
        let line = |Warning { problem, first_places, count, .. }| match count - first_places.len() {
            0 => format!("{problem}: {}", first_places.join(", ")),
            rest => format!("{problem}: {} and {rest} more", first_places.join(", ")),
        };
        self.0.into_iter().map(line).collect()
    }
}
