//! A kernel's module and the constants that specialise it.

use std::sync::{Arc, OnceLock};

use sgbake_shaders::Constants;

pub(crate) const WORKGROUP_SIZE: u32 = 64;
/// Entries in a row of a table.
pub(crate) const TABLE_WIDTH: u32 = 8192;

/// All that decides a kernel's WGSL.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Program {
    entry_point: &'static str,
    root: &'static str,
    constants: Constants,
}

/// The complete WGSL of one kernel, specialised to a scene and its settings.
#[derive(Clone, Debug)]
pub struct Shader {
    pub(super) program: Program,
    /// Linked only when the device has not compiled the program before.
    source: Arc<OnceLock<String>>,
}

impl Shader {
    /// `name` is that of a module in `shaders/kernels`, and of its entry point.
    pub(crate) fn new(name: &'static str, constants: Constants) -> Self {
        let root = sgbake_shaders::module(&format!("kernels/{name}")).expect("the tests link every kernel");
        Self::from_root(name, root, constants)
    }

    pub(crate) fn from_root(entry_point: &'static str, root: &'static str, constants: Constants) -> Self {
        let constants = constants.with_u32("TABLE_WIDTH", TABLE_WIDTH).with_u32("WORKGROUP_SIZE", WORKGROUP_SIZE);
        Self { program: Program { entry_point, root, constants }, source: Arc::default() }
    }

    /// The name of the compute entry point.
    pub fn entry_point(&self) -> &'static str {
        self.program.entry_point
    }

    /// Self-contained WGSL.
    pub fn source(&self) -> &str {
        let Program { entry_point, root, constants } = &self.program;
        let link = || sgbake_shaders::link(root, constants).unwrap_or_else(|error| panic!("{entry_point}: {error}"));
        self.source.get_or_init(link)
    }
}
