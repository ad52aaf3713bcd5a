//! An export as one `.glb`: its scene, with its manifest and its other files in an extension.

use std::{
    fs::{self, File},
    io::Read,
    path::Path,
};

use serde_json::{Map, Value, json};
use sgbake_scene::PACKED_EXPORT;

use crate::{
    bake_folder::glb::{self, as_index, items},
    error::{At, Error, Result},
    output::{MANIFEST, Written, json, plain_files},
};

/// The header of the file, and of its first chunk.
const TEXT_START: usize = 20;

/// Whether `path` asks for one file. A folder of such a name stays a folder.
pub(super) fn is_wanted(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("glb")) && !path.is_dir()
}

/// The JSON of a `.glb`, and the rest of the file.
fn open(path: &Path) -> Result<(Value, File)> {
    let (mut file, mut header, mut text) = (File::open(path).at(path)?, [0; TEXT_START], vec![]);
    if file.read_exact(&mut header).is_err() || !header.starts_with(b"glTF") {
        return Err(Error::invalid(path, "is not a .glb file"));
    }
    let length = u32::from_le_bytes(header.as_chunks().0[3]);
    (&mut file).take(length.into()).read_to_end(&mut text).at(path)?;
    Ok((json::parse(&text).at(path)?, file))
}

fn read_whole(path: &Path) -> Result<(Value, Vec<u8>)> {
    let ((json, mut file), mut chunk) = (open(path)?, vec![]);
    file.read_to_end(&mut chunk).at(path)?;
    Ok((json, chunk.split_off(chunk.len().min(8))))
}

pub(super) fn holds_export(path: &Path) -> bool {
    open(path).is_ok_and(|(json, _)| json["extensions"][PACKED_EXPORT].is_object())
}

/// Only an earlier export may be replaced: anything else may be the user's own scene.
pub(super) fn check(path: &Path) -> Result<()> {
    if path.symlink_metadata().is_ok() && !holds_export(path) {
        return Err(Error::invalid(path, "is in the way, and is not an export: move it, or choose another name"));
    }
    Ok(())
}

/// Packs the export in `folder`, but for its page and its scripts.
pub(super) fn write(folder: &Path, path: &Path) -> Result<Written> {
    let read = |name: &str| fs::read(folder.join(name)).at(&folder.join(name));
    let mut manifest = json::parse(&read(MANIFEST)?).at(path)?;
    let scene = manifest["scene"].as_str().unwrap_or_default().to_owned();
    let (mut document, mut buffer) = read_whole(&folder.join(&scene))?;
    let is_data = |name: &&str| *name != scene && ![".js", ".html", ".txt"].iter().any(|end| name.ends_with(end));
    let mut files = Map::new();
    for name in items(&manifest["files"]).iter().filter_map(|file| file["name"].as_str()).filter(is_data) {
        let bytes = read(name)?;
        buffer.resize(buffer.len().next_multiple_of(8), 0);
        let view = json!({ "buffer": 0, "byteOffset": buffer.len(), "byteLength": bytes.len() });
        files.insert(name.into(), json!({ "bufferView": glb::append(&mut document, "bufferViews", view) }));
        buffer.extend(bytes);
    }
    manifest["files"] = json!([]);
    document["buffers"][0]["byteLength"] = buffer.len().into();
    document["extensions"][PACKED_EXPORT] = json!({ "manifest": manifest, "files": files });
    glb::append(&mut document, "extensionsUsed", PACKED_EXPORT.into());

    glb::write_document(&folder.join("packed"), &document, buffer)?;
    let name = path.file_name().and_then(|name| name.to_str());
    let name = name.ok_or_else(|| Error::invalid(path, "needs a name in UTF-8"))?.to_owned();
    check(path)?;
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    plain_files::write_files(parent, &[(name, read("packed")?)], &[])
}

/// The manifest and the files within a `.glb`.
pub(super) struct Packed {
    document: Value,
    buffer: Vec<u8>,
}

impl Packed {
    pub(super) fn read(path: &Path) -> Result<Self> {
        read_whole(path).map(|(document, buffer)| Self { document, buffer })
    }

    pub(super) fn manifest(&self) -> &Value {
        &self.document["extensions"][PACKED_EXPORT]["manifest"]
    }

    pub(super) fn file(&self, name: &str) -> Option<&[u8]> {
        let index = as_index(&self.document["extensions"][PACKED_EXPORT]["files"][name]["bufferView"])?;
        let view = &self.document["bufferViews"][index];
        self.buffer.get(as_index(&view["byteOffset"]).unwrap_or(0)..)?.get(..as_index(&view["byteLength"])?)
    }
}
