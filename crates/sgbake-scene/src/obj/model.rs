//! The contents of an OBJ file.

use std::collections::HashMap;
use std::ops::Range;

use glam::{Vec2, Vec3};

use super::statements::{self, Statement};
use crate::error::{Context, Result, Warnings, bail, ensure};
use crate::limits;

/// Indices from 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub(super) position: u32,
    pub(super) uv: Option<u32>,
    pub(super) normal: Option<u32>,
}

#[derive(Debug)]
pub(super) struct Face {
    line: usize,
    pub(super) corners: Range<usize>,
    pub(super) state: State,
}

/// What applies to the faces that follow. Each is an index into the model's names of that kind.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct State {
    pub(super) object: Option<usize>,
    pub(super) group: Option<usize>,
    pub(super) material: Option<usize>,
    pub(super) smoothing: Option<usize>,
}

/// Distinct names, in the order of their first use.
#[derive(Debug, Default)]
pub(super) struct Names {
    pub(super) list: Vec<String>,
    indices: HashMap<String, usize>,
}

impl Names {
    fn index(&mut self, name: &str) -> usize {
        *self.indices.entry(name.to_owned()).or_insert_with(|| {
            self.list.push(name.to_owned());
            self.list.len() - 1
        })
    }
}

/// Every index of its faces is in range.
#[derive(Debug, Default)]
pub(super) struct Model {
    pub(super) positions: Vec<Vec3>,
    /// One for each position, as written.
    pub(super) colors: Vec<Option<Vec3>>,
    /// With v pointing down, as in glTF.
    pub(super) uvs: Vec<Vec2>,
    pub(super) normals: Vec<Vec3>,
    pub(super) corners: Vec<Corner>,
    pub(super) faces: Vec<Face>,
    pub(super) objects: Names,
    pub(super) groups: Names,
    pub(super) materials: Names,
    pub(super) libraries: Names,
    smoothing_groups: Names,
    state: State,
}

impl Model {
    pub(super) fn parse(bytes: &[u8], warnings: &mut Warnings) -> Result<Self> {
        let mut model = Self::default();
        statements::for_each(bytes, "the OBJ file", warnings, |statement, line, warnings| {
            model.read(statement, line, warnings)
        })?;
        for face in &model.faces {
            let mut corners = model.corners[face.corners.clone()].iter();
            corners.try_for_each(|corner| model.check(corner)).at(|| format!("line {}", face.line))?;
        }
        Ok(model)
    }

    fn read(&mut self, statement: &Statement, line: usize, warnings: &mut Warnings) -> Result<()> {
        match statement.keyword {
            "v" => {
                let (numbers, count) = statement.numbers::<6>(3)?;
                limits::VERTICES.check(self.positions.len() + 1)?;
                self.positions.push(Vec3::from_slice(&numbers));
                self.colors.push((count >= 6).then(|| Vec3::from_slice(&numbers[3..])));
            }
            "vt" => self.uvs.push(statement.numbers(1).map(|([u, v], _)| Vec2::new(u, 1.0 - v))?),
            "vn" => self.normals.push(statement.numbers::<3>(3)?.0.into()),
            "f" | "fo" => self.read_face(statement, line, warnings)?,
            "o" => self.state.object = Some(self.objects.index(statement.name())),
            "g" => self.state.group = Some(self.groups.index(statement.name())),
            "usemtl" => self.state.material = Some(self.materials.index(statement.name())),
            "mtllib" => drop(self.libraries.index(statement.name())),
            "s" => {
                let group = statement.words().next().map(str::to_lowercase);
                let group = group.filter(|group| !matches!(group.as_str(), "off" | "0"));
                self.state.smoothing = group.map(|group| self.smoothing_groups.index(&group));
            }
            "p" | "l" => warnings.add("points and lines were skipped", format_args!("line {line}")),
            _ => warnings.add("OBJ statements other than polygons were skipped", format_args!("line {line}")),
        }
        Ok(())
    }

    fn read_face(&mut self, statement: &Statement, line: usize, warnings: &mut Warnings) -> Result<()> {
        let start = self.corners.len();
        for word in statement.words() {
            let mut fields = word.split('/');
            let mut next =
                |count| fields.next().filter(|field| !field.is_empty()).map(|field| index(field, count)).transpose();
            let (position, uv, normal) =
                (next(self.positions.len())?, next(self.uvs.len())?, next(self.normals.len())?);
            let Some(position) = position else { bail!("the corner {word:?} has no vertex index") };
            self.corners.push(Corner { position, uv, normal });
        }
        let corners = start..self.corners.len();
        if corners.len() < 3 {
            self.corners.truncate(start);
            warnings.add("faces with fewer than three corners were skipped", format_args!("line {line}"));
            return Ok(());
        }
        limits::FACE_CORNERS.check(corners.len())?;
        self.faces.push(Face { line, corners, state: self.state });
        limits::TRIANGLES.check(self.corners.len() - 2 * self.faces.len())
    }

    /// A face may come before its vertices, so this waits for the end of the file.
    fn check(&self, corner: &Corner) -> Result<()> {
        let indices = [
            ("vertex", Some(corner.position), self.positions.len()),
            ("texture coordinate", corner.uv, self.uvs.len()),
            ("normal", corner.normal, self.normals.len()),
        ];
        for (kind, index, count) in indices {
            if let Some(index) = index.filter(|&index| index as usize >= count) {
                bail!("{kind} index {} is out of range: there are {count}", u64::from(index) + 1);
            }
        }
        Ok(())
    }
}

/// OBJ counts from 1, or backwards from the `count` items so far.
fn index(field: &str, count: usize) -> Result<u32> {
    let Ok(number) = field.parse::<i64>() else { bail!("{field:?} is not an index") };
    ensure!(number != 0, "index 0 is out of range: OBJ counts from 1");
    let index = if number < 0 { number + count as i64 } else { number - 1 };
    index.try_into().or_else(|_| bail!("index {number} is out of range"))
}
