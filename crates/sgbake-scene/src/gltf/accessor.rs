//! Typed arrays in a document's buffer.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::schema::{self, Accessor, BufferView, Sparse, required};
use crate::error::{Context, DataError, Result, bail, ensure, lookup};
use crate::{Source, limits};

/// How an accessor stores each number. The discriminant is glTF's `componentType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComponentType {
    /// `BYTE`.
    I8 = 5120,
    /// `UNSIGNED_BYTE`.
    U8 = 5121,
    /// `SHORT`.
    I16 = 5122,
    /// `UNSIGNED_SHORT`.
    U16 = 5123,
    /// `UNSIGNED_INT`.
    U32 = 5125,
    /// `FLOAT`.
    F32 = 5126,
}

impl ComponentType {
    /// In bytes.
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The stored number that stands for 1 in a normalized accessor.
    pub fn unit(self) -> f64 {
        match self {
            Self::I8 => i8::MAX.into(),
            Self::U8 => u8::MAX.into(),
            Self::I16 => i16::MAX.into(),
            Self::U16 => u16::MAX.into(),
            Self::U32 => u32::MAX.into(),
            Self::F32 => 1.0,
        }
    }

    pub(super) fn from_code(code: Option<u32>) -> Result<Self> {
        let code = required(code, "componentType")?;
        let all = [Self::I8, Self::U8, Self::I16, Self::U16, Self::U32, Self::F32];
        all.into_iter()
            .find(|&kind| kind as u32 == code)
            .ok_or_else(|| DataError(format!("unknown componentType {code}")))
    }

    /// Appends a number that is in the type's range.
    pub(super) fn write(self, value: f64, bytes: &mut Vec<u8>) {
        match self {
            Self::F32 => bytes.extend((value as f32).to_le_bytes()),
            _ => bytes.extend(&(value.round() as i64).to_le_bytes()[..self.size()]),
        }
    }

    pub(super) fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => bytes[0].cast_signed().into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            Self::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        }
    }
}

/// The contents of an accessor, with sparse substitutions made.
#[derive(Clone, Debug, PartialEq)]
pub struct AccessorData {
    /// `width` numbers per element. If `normalized`, they are already divided by [`ComponentType::unit`].
    pub values: Vec<f64>,
    /// Numbers per element: 1 for `SCALAR`, 3 for `VEC3`, 16 for `MAT4`.
    pub width: usize,
    /// How the file stores them.
    pub component_type: ComponentType,
    /// Whether stored integers stand for fractions.
    pub normalized: bool,
}

impl AccessorData {
    /// From numbers as they are stored, before normalisation.
    pub(crate) fn from_stored(
        mut values: Vec<f64>,
        width: usize,
        component_type: ComponentType,
        normalized: bool,
    ) -> Self {
        let normalized = normalized && component_type != ComponentType::F32;
        if normalized {
            values.iter_mut().for_each(|value| *value = (*value / component_type.unit()).max(-1.0));
        }
        Self { values, width, component_type, normalized }
    }

    /// The number of elements.
    pub fn count(&self) -> usize {
        self.values.len() / self.width
    }

    /// The elements as `f32` vectors, which must be `N` wide.
    pub(super) fn vectors<const N: usize, V: From<[f32; N]>>(&self) -> Result<Vec<V>> {
        ensure!(self.width == N, "each element has {} numbers instead of {N}", self.width);
        Ok(self.values.as_chunks::<N>().0.iter().map(|element| element.map(|value| value as f32).into()).collect())
    }
}

/// How one element lies in memory. A vector is one column; the columns of a matrix start at multiples of four bytes.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) component: ComponentType,
    rows: usize,
    columns: usize,
}

impl Layout {
    pub(super) fn of(accessor: &Accessor) -> Result<Self> {
        let (rows, columns) = match accessor.shape.as_str() {
            "SCALAR" => (1, 1),
            "VEC2" => (2, 1),
            "VEC3" => (3, 1),
            "VEC4" => (4, 1),
            "MAT2" => (2, 2),
            "MAT3" => (3, 3),
            "MAT4" => (4, 4),
            other => bail!("unknown type {other:?}"),
        };
        Ok(Self { component: ComponentType::from_code(accessor.component_type)?, rows, columns })
    }

    pub(super) fn width(self) -> usize {
        self.rows * self.columns
    }

    fn column_size(self) -> usize {
        (self.rows * self.component.size()).next_multiple_of(if self.columns > 1 { 4 } else { 1 })
    }

    fn size(self) -> usize {
        self.columns * self.column_size()
    }
}

impl Source {
    /// Reads accessor `index`, whatever its type, stride and sparseness.
    pub fn read_accessor(&self, index: usize) -> Result<AccessorData, DataError> {
        self.read_values(&item(&self.json, "accessors", index)?).at(|| format!("accessor {index}"))
    }

    pub(super) fn accessor_count(&self, index: usize) -> Result<usize> {
        let accessor: Accessor = item(&self.json, "accessors", index)?;
        required(accessor.count, "count").at(|| format!("accessor {index}"))
    }

    /// A buffer view's bytes and stride.
    pub(super) fn view(&self, index: usize) -> Result<(&[u8], Option<usize>)> {
        let view: BufferView = item(&self.json, "bufferViews", index)?;
        match self.buffer.get(view.byte_offset..).and_then(|rest| rest.get(..view.byte_length?)) {
            Some(bytes) => Ok((bytes, view.byte_stride.filter(|&stride| stride != 0))),
            None => bail!("buffer view {index} does not fit in its buffer"),
        }
    }

    fn read_values(&self, accessor: &Accessor) -> Result<AccessorData> {
        let (layout, count) = (Layout::of(accessor)?, required(accessor.count, "count")?);
        limits::ACCESSOR_VALUES.check(count.saturating_mul(layout.width()))?;
        let mut values = match accessor.buffer_view {
            Some(view) => self.read_elements(view, accessor.byte_offset, count, layout)?,
            None => vec![0.0; count * layout.width()],
        };
        if let Some(sparse) = &accessor.sparse {
            self.substitute(sparse, layout, &mut values).at(|| "sparse")?;
        }
        Ok(AccessorData::from_stored(values, layout.width(), layout.component, accessor.normalized))
    }

    fn read_elements(&self, view: usize, offset: usize, count: usize, layout: Layout) -> Result<Vec<f64>> {
        let (bytes, stride) = self.view(view)?;
        let stride = stride.unwrap_or(layout.size());
        ensure!(stride >= layout.size(), "a stride of {stride} is less than an element's {} bytes", layout.size());
        let Some(last) = count.checked_sub(1) else { return Ok(Vec::new()) };
        let end = last.saturating_mul(stride).saturating_add(offset).saturating_add(layout.size());
        ensure!(end <= bytes.len(), "{count} elements need {end} bytes, but buffer view {view} has {}", bytes.len());

        let mut values = Vec::with_capacity(count * layout.width());
        for element in bytes[offset..end].chunks(stride) {
            for column in element[..layout.size()].chunks(layout.column_size()) {
                let components = column.chunks_exact(layout.component.size()).take(layout.rows);
                values.extend(components.map(|bytes| layout.component.read(bytes)));
            }
        }
        Ok(values)
    }

    fn substitute(&self, sparse: &Sparse, layout: Layout, values: &mut [f64]) -> Result<()> {
        let (width, count) = (layout.width(), values.len() / layout.width());
        ensure!(sparse.count <= count, "{} substitutions are more than the {count} elements", sparse.count);
        let read = |data: &schema::SparseData, layout| {
            self.read_elements(required(data.buffer_view, "bufferView")?, data.byte_offset, sparse.count, layout)
        };
        let index = Layout { component: ComponentType::from_code(sparse.indices.component_type)?, rows: 1, columns: 1 };
        for (index, element) in
            read(&sparse.indices, index)?.into_iter().zip(read(&sparse.values, layout)?.chunks(width))
        {
            ensure!((0.0..count as f64).contains(&index), "index {index} is out of range: there are {count} elements");
            values[index as usize * width..][..width].copy_from_slice(element);
        }
        Ok(())
    }
}

/// Parses `json[array][index]`.
pub(super) fn item<T: DeserializeOwned>(json: &Value, array: &str, index: usize) -> Result<T> {
    let items = json[array].as_array().map_or(&[][..], Vec::as_slice);
    schema::parse(lookup(items, index, array.trim_end_matches('s'))?).at(|| format!("{array}[{index}]"))
}
