//! Takes texels from where there is nothing to see.

mod buried;
mod grading;
mod landmarks;

pub(super) use buried::shrink_buried;
pub(super) use grading::grade;
