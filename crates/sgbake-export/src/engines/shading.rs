//! The shading functions, as written in WGSL and as naga translates them.

use naga::{
    Module, ShaderStage,
    back::{glsl, hlsl},
    valid::{Capabilities, ModuleInfo, ValidationFlags, Validator},
};

pub(super) const WGSL: &str = sgbake_shaders::SHADING;

const NOTICE: &str = "// Made by naga from sgbake's shading.wgsl, whose comments explain these functions.\n\n";

fn parse(source: &str) -> (Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(source).expect("the shading module parses");
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
    (module, info.expect("the shading module is valid"))
}

/// Functions alone, to include in a shader of GLSL ES 3.00 or GLSL 3.30 and later.
pub(super) fn glsl() -> String {
    // naga writes GLSL only for an entry point, so it gets an empty one, which is then cut off with the preamble.
    let (module, info) = parse(&format!("{WGSL}\n@fragment fn main() {{}}"));
    let options = glsl::Options {
        version: glsl::Version::Embedded { version: 300, is_webgl: true },
        writer_flags: glsl::WriterFlags::INCLUDE_UNUSED_ITEMS,
        ..Default::default()
    };
    let stage =
        glsl::PipelineOptions { shader_stage: ShaderStage::Fragment, entry_point: "main".into(), multiview: None };
    let mut text = String::new();
    glsl::Writer::new(&mut text, &module, &info, &options, &stage, Default::default())
        .and_then(|mut writer| writer.write())
        .expect("the shading module translates to GLSL");
    let is_preamble = |line: &&str| line.is_empty() || line.starts_with("#version") || line.starts_with("precision");
    let lines = text.lines().skip_while(is_preamble).take_while(|line| !line.starts_with("void main("));
    format!("{NOTICE}{}", lines.collect::<Vec<_>>().join("\n"))
}

pub(super) fn hlsl() -> String {
    let (module, info) = parse(WGSL);
    let options = hlsl::Options { force_loop_bounding: false, restrict_indexing: false, ..Default::default() };
    let mut text = NOTICE.to_owned();
    hlsl::Writer::new(&mut text, &options, &Default::default())
        .write(&module, &info, None)
        .expect("the shading module translates to HLSL");
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_function_keeps_its_name_and_there_is_no_entry_point() {
        let (module, _) = parse(WGSL);
        for text in [glsl(), hlsl()] {
            for (_, function) in module.functions.iter() {
                let name = function.name.as_ref().unwrap();
                assert!(text.contains(&format!(" {name}(")), "no {name} in:\n{text}");
            }
            assert!(!text.contains("main(") && !text.contains("#version"));
        }
    }
}
