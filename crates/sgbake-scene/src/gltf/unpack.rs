//! Gathers the bytes of every buffer view and image, wherever they are kept.

use std::borrow::Cow;
use std::collections::BTreeSet;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use serde::Deserialize;
use serde_json::Value;

use super::parts::{Parts, items_mut, remove, remove_extension};
use super::schema::{self, BufferView, Image, Texture, objects, required};
use super::{container, draco, extensions, image_types, meshopt};
use crate::error::{Context, Result, Warnings, bail, ensure, lookup};
use crate::files::Folder;
use crate::{images, limits};

objects! {
    struct Header { asset: Option<Asset>, extensions_used: Vec<String>, extensions_required: Vec<String> }
    struct Asset { version: Value }
    struct Storage { buffers: Vec<Buffer>, buffer_views: Vec<BufferView>, images: Vec<Image>, textures: Vec<Texture> }
    struct Buffer { uri: Option<String>, byte_length: usize }
}

pub(crate) fn unpack(bytes: &[u8], folder: &Folder, warnings: &mut Warnings) -> Result<Parts> {
    let (json, binary) = container::open(bytes, warnings)?;
    check_header(&schema::parse(&json)?, warnings)?;
    let storage: Storage = schema::parse(&json)?;
    limits::BYTES.check_sum(storage.buffer_views.iter().filter_map(|view| view.byte_length))?;

    let mut parts = Parts::new(json);
    parts.views = read_views(&storage, binary, folder)?;
    for view in items_mut(&mut parts.json, "bufferViews") {
        meshopt::NAMES.iter().for_each(|name| remove_extension(view, name));
    }
    draco::decompress(&mut parts)?;
    embed_images(&mut parts, &storage.images, folder)?;
    image_types::make_valid(&mut parts, &storage.textures)?;
    Ok(parts)
}

fn check_header(header: &Header, warnings: &mut Warnings) -> Result<()> {
    let Some(asset) = &header.asset else { bail!("this JSON is not glTF: \"asset\" is missing") };
    let version = asset.version.to_string();
    let version = version.trim_matches(['"', ' ']);
    ensure!(version.split('.').next() == Some("2"), "this is glTF version {version}; only version 2 is read");
    extensions::check(&header.extensions_used, &header.extensions_required, warnings)
}

fn read_views(storage: &Storage, binary: Option<&[u8]>, folder: &Folder) -> Result<Vec<Vec<u8>>> {
    // The fallback buffers of a compressed file are never read, and need not exist.
    let stored_in = |view: &BufferView| view.extensions.meshopt.as_ref().map_or(view.buffer, |meshopt| meshopt.buffer);
    let needed: BTreeSet<usize> = storage.buffer_views.iter().map(stored_in).collect();
    limits::BYTES.check_sum(needed.iter().filter_map(|&index| Some(storage.buffers.get(index)?.byte_length)))?;
    let mut buffers = vec![Cow::default(); storage.buffers.len()];
    for (index, buffer) in storage.buffers.iter().enumerate().filter(|(index, _)| needed.contains(index)) {
        buffers[index] = read_buffer(buffer, binary.filter(|_| index == 0), folder).at(|| format!("buffer {index}"))?;
    }
    let read_view = |view: &BufferView| match &view.extensions.meshopt {
        None => Ok(slice(&buffers, view.buffer, view.byte_offset, view.byte_length)?.to_vec()),
        Some(packed) => {
            let compressed = slice(&buffers, packed.buffer, packed.byte_offset, packed.byte_length)?;
            meshopt::decode(packed, compressed, required(view.byte_length, "byteLength")?).at(|| "meshopt")
        }
    };
    let views = storage.buffer_views.iter().enumerate();
    views.map(|(index, view)| read_view(view).at(|| format!("buffer view {index}"))).collect()
}

fn read_buffer<'a>(buffer: &Buffer, binary: Option<&'a [u8]>, folder: &Folder) -> Result<Cow<'a, [u8]>> {
    let mut bytes = match (&buffer.uri, binary) {
        (Some(uri), _) => Cow::Owned(read_uri(uri, folder)?),
        (None, Some(binary)) => Cow::Borrowed(binary),
        (None, None) => bail!("it has neither a \"uri\" nor a binary chunk"),
    };
    let (found, declared) = (bytes.len(), buffer.byte_length);
    ensure!(found >= declared, "the data is truncated: it has {found} of its {declared} bytes");
    if let Cow::Owned(bytes) = &mut bytes {
        bytes.truncate(declared);
        bytes.shrink_to_fit();
    }
    Ok(bytes)
}

fn slice<'a>(buffers: &'a [Cow<[u8]>], index: usize, offset: usize, length: Option<usize>) -> Result<&'a [u8]> {
    let (buffer, length) = (lookup(buffers, index, "buffer")?, required(length, "byteLength")?);
    match buffer.get(offset..).and_then(|rest| rest.get(..length)) {
        Some(bytes) => Ok(bytes),
        None => bail!("{length} bytes from {offset} do not fit in the {} bytes of buffer {index}", buffer.len()),
    }
}

fn embed_images(parts: &mut Parts, images: &[Image], folder: &Folder) -> Result<()> {
    for (index, image) in images.iter().enumerate() {
        let Some(uri) = image.uri.as_ref().filter(|_| image.buffer_view.is_none()) else { continue };
        match read_uri(uri, folder) {
            Ok(bytes) => {
                let mime_type = images::mime_type(&bytes).or(image.mime_type.as_deref());
                let view = parts.add_view(bytes)?;
                let json = &mut parts.json["images"][index];
                remove(json, "uri");
                json["bufferView"] = view.into();
                json["mimeType"] = mime_type.unwrap_or("application/octet-stream").into();
                if image.name.is_none() && !uri.contains(':') {
                    json["name"] = percent_decode_str(uri).decode_utf8_lossy().into();
                }
            }
            Err(cause) => drop(parts.unread_images.insert(index, cause)),
        }
    }
    Ok(())
}

fn read_uri(uri: &str, folder: &Folder) -> Result<Vec<u8>> {
    let (scheme, rest) = uri.trim().split_once(':').unwrap_or_default();
    let path = match scheme.to_ascii_lowercase().as_str() {
        "data" => return read_data_uri(rest),
        "file" => rest.trim_start_matches("//"),
        _ if scheme.len() > 1 && rest.starts_with("//") => {
            bail!("{uri:?} is not a local file; download it beside the scene")
        }
        _ => uri,
    };
    // Many exporters do not escape their paths, so a percent sign may be meant as it stands.
    folder.read(&[&percent_decode_str(path).decode_utf8_lossy(), path]).at(|| format!("{uri:?}"))
}

fn read_data_uri(uri: &str) -> Result<Vec<u8>> {
    let Some((media_type, data)) = uri.split_once(',') else { bail!("the data URI has no comma") };
    let bytes = percent_decode_str(data);
    if !media_type.to_ascii_lowercase().ends_with("base64") {
        return Ok(bytes.collect());
    }
    let digits: Vec<u8> = bytes.filter(|byte| !byte.is_ascii_whitespace() && *byte != b'=').collect();
    STANDARD_NO_PAD.decode(digits).at(|| "the data URI is not valid base64")
}
