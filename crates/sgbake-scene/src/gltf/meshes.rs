//! Primitives of every mode and storage, as indexed triangle lists.

use std::ops::{AddAssign, Mul};

use glam::{Vec2, Vec3, Vec4};

use super::repair::repair;
use super::schema::{self, Document, label};
use super::{AccessorData, ComponentType};
use crate::error::{Context, Result, Warnings, bail, ensure, lookup};
use crate::{Mesh, Primitive, Source, limits};

pub(super) const TRIANGLES: u32 = 4;
const TRIANGLE_STRIP: u32 = 5;
const TRIANGLE_FAN: u32 = 6;
pub(super) const MAX_UV_SETS: usize = 16;

pub(super) fn read(document: &Document, source: &Source, warnings: &mut Warnings) -> Result<Vec<Mesh>> {
    check_totals(document, source)?;
    let mut meshes = Vec::new();
    for (mesh_index, mesh) in document.meshes.iter().enumerate() {
        let name = label("mesh", mesh_index, &mesh.name);
        let mut primitives = Vec::new();
        for (source_index, primitive) in mesh.primitives.iter().enumerate() {
            if primitive.mode.is_some_and(|mode| mode < TRIANGLES) {
                warnings.add("points and lines were skipped", &name);
            } else if !primitive.attributes.contains_key("POSITION") {
                warnings.add("primitives without positions were skipped", &name);
            } else {
                let mut warn = |problem: &str| warnings.add(problem, &name);
                let reader = Reader { source, primitive, weights: &mesh.weights };
                let mut read = reader.read(document, &mut warn).at(|| format!("{name}, primitive {source_index}"))?;
                repair(&mut read, &mut warn);
                primitives.extend((!read.triangles.is_empty()).then_some(Primitive { source_index, ..read }));
            }
        }
        meshes.push(Mesh { name: mesh.name.clone().unwrap_or_default(), primitives });
    }
    Ok(meshes)
}

/// Bad accessors count as nothing here: reading them reports them, with their place.
fn check_totals(document: &Document, source: &Source) -> Result<()> {
    let count = |accessor: Option<usize>| accessor.and_then(|index| source.accessor_count(index).ok()).unwrap_or(0);
    let positions = |primitive: &schema::Primitive| primitive.attributes.get("POSITION").copied();
    let primitives = || document.meshes.iter().flat_map(|mesh| &mesh.primitives);
    limits::VERTICES.check_sum(primitives().map(|primitive| count(positions(primitive))))?;
    limits::UV_PAIRS.check_sum(primitives().map(|p| count(positions(p)).saturating_mul(uv_set_count(p))))?;
    limits::TRIANGLES.check_sum(primitives().map(|primitive| {
        let corners = count(primitive.indices.or(positions(primitive)));
        if primitive.mode > Some(TRIANGLES) { corners.saturating_sub(2) } else { corners / 3 }
    }))
}

fn uv_set_count(primitive: &schema::Primitive) -> usize {
    let sets = primitive.attributes.keys().filter_map(|name| name.strip_prefix("TEXCOORD_")?.parse::<usize>().ok());
    sets.filter(|&set| set < MAX_UV_SETS).max().map_or(0, |last| last + 1)
}

struct Reader<'a> {
    source: &'a Source,
    primitive: &'a schema::Primitive,
    /// The mesh's default morph weights.
    weights: &'a [f32],
}

impl Reader<'_> {
    fn read(&self, document: &Document, warn: &mut impl FnMut(&str)) -> Result<Primitive> {
        if let Some(material) = self.primitive.material {
            lookup(&document.materials, material, "material")?;
        }
        let vertex_count = self.source.accessor_count(self.primitive.attributes["POSITION"])?;
        self.check_counts(vertex_count)?;
        let vec3 = |data: &AccessorData| data.vectors::<3, Vec3>();
        // Morph targets leave out a tangent's sign, and colours may leave out alpha.
        let vec4 = |w: f32| {
            move |data: &AccessorData| match data.width {
                3 => Ok(vec3(data)?.into_iter().map(|xyz| xyz.extend(w)).collect()),
                _ => data.vectors::<4, Vec4>(),
            }
        };
        Ok(Primitive {
            source_index: 0,
            material: self.primitive.material.unwrap_or(document.materials.len()),
            triangles: triangulate(&self.indices(vertex_count)?, self.primitive.mode.unwrap_or(TRIANGLES), warn)?,
            positions: self.attribute("POSITION", vec3, vec3)?,
            normals: self.attribute("NORMAL", vec3, vec3)?,
            tangents: self.attribute("TANGENT", vec4(1.0), vec4(0.0))?,
            tex_coords: self.tex_coords(vertex_count)?,
            colors: self.attribute("COLOR_0", vec4(1.0), vec4(0.0))?,
        })
    }

    fn check_counts(&self, vertex_count: usize) -> Result<()> {
        for (name, &accessor) in self.primitive.attributes.iter().chain(self.primitive.targets.iter().flatten()) {
            let count = self.source.accessor_count(accessor).at(|| name)?;
            ensure!(count == vertex_count, "{name} has {count} values for {vertex_count} vertices");
        }
        Ok(())
    }

    /// An attribute in its default morph pose, or nothing.
    fn attribute<V: AddAssign + Mul<f32, Output = V>>(
        &self,
        name: &str,
        convert: impl Fn(&AccessorData) -> Result<Vec<V>>,
        convert_target: impl Fn(&AccessorData) -> Result<Vec<V>>,
    ) -> Result<Vec<V>> {
        let Some(&accessor) = self.primitive.attributes.get(name) else { return Ok(Vec::new()) };
        let mut values = self.source.read_accessor(accessor).and_then(|data| convert(&data)).at(|| name)?;
        for (target, &weight) in self.primitive.targets.iter().zip(self.weights) {
            let Some(&accessor) = target.get(name).filter(|_| weight != 0.0) else { continue };
            let offsets = self.source.read_accessor(accessor).and_then(|data| convert_target(&data));
            let offsets = offsets.at(|| format!("morph target of {name}"))?;
            values.iter_mut().zip(offsets).for_each(|(value, offset)| *value += offset * weight);
        }
        Ok(values)
    }

    /// Sets that are missing below the highest one are zeros.
    fn tex_coords(&self, vertex_count: usize) -> Result<Vec<Vec<Vec2>>> {
        let vec2 = AccessorData::vectors::<2, Vec2>;
        let read_set = |set| {
            let mut uvs = self.attribute(&format!("TEXCOORD_{set}"), vec2, vec2)?;
            uvs.resize(vertex_count, Vec2::ZERO);
            Ok(uvs)
        };
        (0..uv_set_count(self.primitive)).map(read_set).collect()
    }

    fn indices(&self, vertex_count: usize) -> Result<Vec<u32>> {
        let Some(accessor) = self.primitive.indices else { return Ok((0..vertex_count as u32).collect()) };
        let data = self.source.read_accessor(accessor).at(|| "indices")?;
        let integers = data.component_type != ComponentType::F32 && !data.normalized;
        ensure!(integers && data.width == 1, "each index must be a single integer");
        if let Some(index) = data.values.iter().find(|index| !(0.0..vertex_count as f64).contains(*index)) {
            bail!("vertex index {index} is out of range: there are {vertex_count} vertices");
        }
        Ok(data.values.into_iter().map(|index| index as u32).collect())
    }
}

fn triangulate(indices: &[u32], mode: u32, warn: &mut impl FnMut(&str)) -> Result<Vec<[u32; 3]>> {
    let steps = 0..indices.len().saturating_sub(2);
    Ok(match mode {
        TRIANGLES => {
            let (triangles, rest) = indices.as_chunks();
            if !rest.is_empty() {
                warn("an incomplete last triangle was skipped");
            }
            triangles.to_vec()
        }
        TRIANGLE_STRIP => steps.map(|i| [indices[i], indices[i + 1 + i % 2], indices[i + 2 - i % 2]]).collect(),
        TRIANGLE_FAN => steps.map(|i| [indices[i + 1], indices[i + 2], indices[0]]).collect(),
        _ => bail!("unknown mode {mode}"),
    })
}
