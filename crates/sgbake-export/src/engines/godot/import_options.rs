//! The `.import` files, which say how Godot is to import ours. Godot rewrites them, so they are no part of the export:
//! we set the options that we need, and keep the rest.

use std::{fs, io, path::Path};

use crate::{
    error::{At, Result},
    output::{Written, plain_files},
};

/// A section, a key and a value.
type Options = &'static [(&'static str, &'static str, &'static str)];

const SCENE: Options = &[
    ("remap", "importer", "\"scene\""),
    ("remap", "importer_version", "1"),
    ("remap", "type", "\"PackedScene\""),
    ("params", "import_script/path", "\"import_lightmap.gd\""),
    // Static. Static Lightmaps would replace the UVs.
    ("params", "meshes/light_baking", "1"),
    // Each mesh is rounded within its own box, which opens cracks between neighbours.
    ("params", "meshes/force_disable_compression", "true"),
];

/// The import script puts these images into the scene.
const READ_BY_SCRIPT: Options = &[("remap", "importer", "\"skip\"")];

pub(crate) fn set_import_options(folder: &Path, written: &Written) -> Result<()> {
    let mut files = vec![];
    for name in written.files.iter().filter_map(|file| file.file_name()?.to_str()) {
        let is_page = ["lightmap_", "shadow_mask_"].iter().any(|stem| name.starts_with(stem)) && !name.ends_with(".gd");
        let path = folder.join(format!("{name}.import"));
        let text = match fs::read_to_string(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => String::new(),
            other => other.at(&path)?,
        };
        let options = match name {
            "scene.glb" => SCENE,
            _ if is_page && text.is_empty() => READ_BY_SCRIPT,
            _ => continue,
        };
        files.push((format!("{name}.import"), with_options(&text, options).into_bytes()));
    }
    plain_files::write_files(folder, &files, &[]).map(drop)
}

fn with_options(text: &str, options: Options) -> String {
    let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
    for (section, key, value) in options {
        let heading = format!("[{section}]");
        let start = lines.iter().position(|line| *line == heading).unwrap_or_else(|| {
            lines.push(heading);
            lines.len() - 1
        });
        let mut within = lines[start + 1..].iter_mut().take_while(|line| !line.starts_with('['));
        match within.find(|line| line.starts_with(&format!("{key}="))) {
            Some(line) => *line = format!("{key}={value}"),
            None => lines.insert(start + 1, format!("{key}={value}")),
        }
    }
    lines.join("\n") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_added_or_replaced_in_their_own_sections_and_others_stay() {
        let options = &[("remap", "type", "1"), ("params", "a/b", "2"), ("new", "c", "3")];
        let text = "[remap]\r\n\r\nuid=\"x\"\r\n[params]\r\ntype=0\r\na/b=0\r\n";
        assert_eq!(with_options(text, options), "[remap]\ntype=1\n\nuid=\"x\"\n[params]\ntype=0\na/b=2\n[new]\nc=3\n");
    }
}
