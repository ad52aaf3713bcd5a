//! `KHR_draco_mesh_compression`: gives each compressed primitive plain accessors.

use std::collections::BTreeSet;

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointAttribute, PointIndex};
use serde::Deserialize;

use super::accessor::{Layout, item};
use super::parts::{Parts, remove_extension};
use super::schema::{self, Accessor, Attributes, label, objects, required};
use super::{AccessorData, ComponentType};
use crate::error::{Context, Result, bail, ensure, guard_decoder, lookup};
use crate::limits;

pub(super) const NAME: &str = "KHR_draco_mesh_compression";

objects! {
    struct Document { meshes: Vec<CompressedMesh> }
    struct CompressedMesh { name: Option<String>, primitives: Vec<Primitive> }
    struct Primitive { attributes: Attributes, extensions: Extensions }
    struct Extensions { #[serde(rename = "KHR_draco_mesh_compression")] draco: Option<Draco> }
    struct Draco { buffer_view: Option<usize>, attributes: Attributes }
}

pub(super) fn decompress(parts: &mut Parts) -> Result<()> {
    let document: Document = schema::parse(&parts.json)?;
    let mut spent_views = BTreeSet::new();
    for (mesh_index, mesh) in document.meshes.iter().enumerate() {
        for (index, primitive) in mesh.primitives.iter().enumerate() {
            let Some(draco) = &primitive.extensions.draco else { continue };
            let place = || format!("{}, primitive {index}: Draco", label("mesh", mesh_index, &mesh.name));
            let (indices, attributes) = add_accessors(parts, &primitive.attributes, draco).at(place)?;
            let json = &mut parts.json["meshes"][mesh_index]["primitives"][index];
            remove_extension(json, NAME);
            json["indices"] = indices.into();
            json["mode"] = super::meshes::TRIANGLES.into();
            attributes.into_iter().for_each(|(name, accessor)| json["attributes"][name] = accessor.into());
            spent_views.extend(draco.buffer_view);
        }
    }
    // The views stay, so that indices keep their meaning, and glTF does not allow them to be empty.
    spent_views.into_iter().for_each(|view| parts.views[view] = vec![0]);
    Ok(())
}

/// The accessors are new ones: the declared ones may be shared, and their counts are often wrong.
fn add_accessors(parts: &mut Parts, declared: &Attributes, draco: &Draco) -> Result<(usize, Attributes)> {
    let mesh = decode(lookup(&parts.views, required(draco.buffer_view, "bufferView")?, "buffer view")?)?;
    let mut attributes = Attributes::new();
    for (name, &id) in &draco.attributes {
        let Some(&accessor) = declared.get(name) else { continue };
        let Some(attribute) = u32::try_from(id).ok().and_then(|id| mesh.attribute_by_unique_id(id)) else {
            bail!("{name} refers to attribute {id}, which the data does not have")
        };
        let data = read_attribute(attribute, mesh.num_points(), &item(&parts.json, "accessors", accessor)?);
        attributes.insert(name.clone(), parts.add_attribute(&data.at(|| name)?)?);
    }
    let indices: Vec<u32> = mesh.faces().as_flattened().iter().map(|point| point.0).collect();
    Ok((parts.add_indices(&indices)?, attributes))
}

fn decode(bytes: &[u8]) -> Result<Mesh> {
    let allowed = DecodeLimits::default()
        .with_max_points(limits::VERTICES.most)
        .with_max_faces(limits::TRIANGLES.most)
        .with_max_decoded_bytes(limits::BYTES.most);
    guard_decoder(|| {
        let mut mesh = Mesh::new();
        MeshDecoder::new()
            .decode(&mut DecoderBuffer::new(bytes).with_limits(allowed), &mut mesh)
            .at(|| "cannot be decoded")?;
        Ok(mesh)
    })
}

fn read_attribute(attribute: &PointAttribute, points: usize, accessor: &Accessor) -> Result<AccessorData> {
    let (width, declared) = (usize::from(attribute.num_components()), Layout::of(accessor)?.width());
    ensure!(width == declared && width <= 4, "the data has {width} numbers per vertex, but its accessor {declared}");
    limits::ACCESSOR_VALUES.check(points.saturating_mul(width))?;
    let component_type = match attribute.data_type() {
        DataType::Int8 => ComponentType::I8,
        DataType::Uint8 => ComponentType::U8,
        DataType::Int16 => ComponentType::I16,
        DataType::Uint16 => ComponentType::U16,
        DataType::Uint32 => ComponentType::U32,
        DataType::Float32 => ComponentType::F32,
        other => bail!("glTF has no {other:?} attributes"),
    };
    let (bytes, size) = (attribute.buffer().data(), component_type.size());
    let mut values = Vec::with_capacity(points * width);
    for point in 0..points as u32 {
        let start =
            (attribute.mapped_index(PointIndex(point)).0 as usize).saturating_mul(attribute.byte_stride() as usize);
        let Some(element) = bytes.get(start..).and_then(|rest| rest.get(..width * size)) else {
            bail!("vertex {point} has no value")
        };
        values.extend(element.chunks(size).map(|bytes| component_type.read(bytes)));
    }
    Ok(AccessorData::from_stored(values, width, component_type, accessor.normalized))
}
