//! The device, and the few kinds of resource that the kernels use.

mod adapter;
mod device;
mod kernel;
mod pace;
mod resources;
mod shader;

pub use adapter::{adapters, adapters_of};
pub(crate) use device::ended_early;
pub use device::{Gpu, Traversal};
pub(crate) use kernel::{Binding, Bindings, Compilation};
pub(crate) use pace::Pace;
pub(crate) use resources::{MAX_BINDING_BYTES, Planes, TABLE_ENTRIES, Table, decode, encode, size_on_device};
pub use shader::Shader;
pub(crate) use shader::{TABLE_WIDTH, WORKGROUP_SIZE};
