//! The WGSL of sgbake. Its modules are [WESL](https://wesl-lang.dev): WGSL that imports what it uses.
//!
//! Only [`SHADING`] and [`GGX_ALBEDO`] are meant for other renderers. The modules change with every release.

mod constants;
mod invert;
mod modules;
mod prune;

use std::borrow::Cow;

pub use constants::Constants;
use modules::MODULES;
use wesl::{CompileOptions, ModulePath, NoMangler, VirtualResolver};

/// Plain WGSL that shades a surface from a lightmap, and needs nothing else.
pub const SHADING: &str = include_str!("../shading.wgsl");

/// Plain WGSL of `ggx_albedo` and `gloss`, by which the path tracer shares light between a material's layers.
pub const GGX_ALBEDO: &str = include_str!("../base/ggx_albedo.wgsl");

/// The WESL of a module, such as `kernels/bake`.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|(path, _)| stem(path) == name).map(|&(_, source)| source)
}

/// Self-contained WGSL: the entry points of `root`, which is WESL, and all that they reach. Names are kept as they
/// are, so those that one program reaches must differ.
///
/// # Errors
/// The linker's report, if a module does not parse or a name is not declared.
pub fn link(root: &str, constants: &Constants) -> Result<String, String> {
    let mut resolver = VirtualResolver::new();
    let generated = [("root", root), ("constants", &constants.declarations)];
    for (name, source) in MODULES.iter().map(|&(path, source)| (stem(path), source)).chain(generated) {
        resolver.add_module(module_path(name), Cow::Borrowed(source));
    }
    let mut options = CompileOptions { validate: false, ..CompileOptions::default() };
    options.features.flags.extend(constants.features.iter().map(|&name| (name.to_owned(), true.into())));
    let linked = wesl::compile(&module_path("root"), &resolver, &NoMangler, &options);
    let mut program = linked.map_err(|error| error.to_string())?.syntax;
    prune::prune(&mut program);
    Ok(program.to_string())
}

fn stem(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(stem, _)| stem)
}

fn module_path(name: &str) -> ModulePath {
    format!("package::{}", name.replace('/', "::")).parse().expect("modules are named as identifiers")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_gets_what_it_reaches_and_no_more() {
        let root = "import package::base::table::table_place;
            @compute @workgroup_size(1) fn main() { _ = table_place(1u); }";
        let linked = link(root, &Constants::default().with_u32("TABLE_WIDTH", 77)).unwrap();
        assert!(
            linked.contains("fn table_place") && linked.contains("77u") && !linked.contains("fn fetch"),
            "{linked}"
        );
        assert!(link(root, &Constants::default()).unwrap_err().contains("TABLE_WIDTH"));
    }

    #[test]
    fn every_file_is_a_module() {
        for folder in ["base", "kernels", "resolve", "trace", "view"] {
            for file in std::fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR"))).unwrap() {
                let name = format!("{folder}/{}", file.unwrap().path().file_stem().unwrap().display());
                assert!(module(&name).is_some(), "{name} is not in modules.rs");
            }
        }
    }
}
