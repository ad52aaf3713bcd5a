//! Where work that depends on geometry alone is kept from one bake to the next.

use bytemuck::Pod;

/// Keeps lists of words under a name. One cache serves one scene and one set of options, whatever the lights and
/// cameras; `key` is what of those the lists depend on.
pub trait Cache: Send + Sync {
    /// Exactly what was last written under this name, if that was with the same key.
    fn read(&self, name: &str, key: &[u32]) -> Option<Lists>;

    /// It may fail in silence.
    fn write(&self, name: &str, key: &[u32], lists: &[&[u32]]);
}

/// Keeps nothing.
impl Cache for () {
    fn read(&self, _name: &str, _key: &[u32]) -> Option<Lists> {
        None
    }

    fn write(&self, _name: &str, _key: &[u32], _lists: &[&[u32]]) {}
}

/// What a [`Cache`] has read, to be taken in the order in which it was written.
#[derive(Debug)]
pub struct Lists(std::vec::IntoIter<Vec<u32>>);

impl From<Vec<Vec<u32>>> for Lists {
    fn from(lists: Vec<Vec<u32>>) -> Self {
        Self(lists.into_iter())
    }
}

impl Lists {
    /// The next list, as values that are whole words long.
    pub fn take<T: Pod>(&mut self) -> Option<Vec<T>> {
        Some(bytemuck::try_cast_vec(self.0.next()?).unwrap_or_else(|(_, words)| bytemuck::pod_collect_to_vec(&words)))
    }
}
