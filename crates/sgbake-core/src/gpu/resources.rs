//! Buffers, tables and planes, and moving data in and out of them.

use std::ops::Range;

use bytemuck::Pod;
use encase::internal::{CreateFrom, WriteInto};
use encase::{ShaderSize, ShaderType, StorageBuffer};
use wgpu::{Buffer, BufferUsages, Extent3d, TextureUsages};

use super::device::{Gpu, RECEIPT, ended_early};
use super::shader::TABLE_WIDTH;
use crate::error::{Error, Result};

/// WebGPU's default limit on a storage binding.
pub(crate) const MAX_BINDING_BYTES: u64 = 128 << 20;
pub(crate) const TABLE_ENTRIES: u64 = TABLE_WIDTH as u64 * TABLE_WIDTH as u64;
const ROW_BYTES: usize = TABLE_WIDTH as usize * 16;
/// Transfers go in pieces of this size, so that wgpu's allocator serves them all from one block of staging memory.
const TRANSFER_BYTES: usize = 1 << 20;

/// A read-only array of 16-byte entries, held in a texture.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Table(pub(super) wgpu::TextureView, Order);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Order {
    Rows,
    /// As `traced_place` in `shaders/base/table.wesl` has it.
    Tiles,
}

impl Order {
    /// A table is moved in bands of this many rows.
    fn band(self) -> usize {
        if self == Self::Tiles { 4 } else { 1 }
    }
}

/// Where an entry of a tiled table lies, counted along the rows.
fn tiled(entry: usize) -> usize {
    let (width, square) = (TABLE_WIDTH as usize, 4 * (entry >> 4));
    let (x, y) = ((entry & 1) | (entry >> 1 & 2), (entry >> 1 & 1) | (entry >> 2 & 2));
    (4 * (square / width) + y) * width + square % width + x
}

/// Several writable tables of one length.
#[derive(Clone, Debug)]
pub(crate) struct Planes(pub(super) wgpu::TextureView);

/// Lays structs out as WGSL does.
pub(crate) fn encode<T: ShaderType + WriteInto + ?Sized>(value: &T) -> Vec<u8> {
    let mut buffer = StorageBuffer::new(Vec::new());
    buffer.write(value).expect("a vector grows as needed");
    buffer.into_inner()
}

pub(crate) fn decode<T: Element>(bytes: &[u8]) -> Vec<T> {
    StorageBuffer::new(bytes).create().unwrap_or_default()
}

pub(crate) const fn size_on_device<T: ShaderSize>() -> usize {
    T::SHADER_SIZE.get() as usize
}

/// A struct that an array in a buffer can hold.
pub(crate) trait Element: ShaderSize + CreateFrom {}
impl<T: ShaderSize + CreateFrom> Element for T {}

/// The whole rows that hold some entries, the first of which starts a row.
fn rows_of(entries: &Range<u32>) -> Extent3d {
    Extent3d { width: TABLE_WIDTH, height: (entries.len() as u32).div_ceil(TABLE_WIDTH), depth_or_array_layers: 1 }
}

fn corner(view: &wgpu::TextureView, entry: u32, layer: u32) -> wgpu::TexelCopyTextureInfo<'_> {
    let origin = wgpu::Origin3d { x: 0, y: entry / TABLE_WIDTH, z: layer };
    wgpu::TexelCopyTextureInfo { origin, ..view.texture().as_image_copy() }
}

impl Gpu {
    /// Copies the same `entries` of each table to the start of a plane of its own. The first starts a row.
    pub(crate) fn stack(&self, tables: &[Table], entries: &Range<u32>, planes: &Planes) {
        self.submit(|encoder| {
            for (layer, table) in (0..).zip(tables) {
                let (from, to) = (corner(&table.0, entries.start, 0), corner(&planes.0, 0, layer));
                encoder.copy_texture_to_texture(from, to, rows_of(entries));
            }
        });
    }

    /// The reverse of [`stack`](Self::stack).
    pub(crate) fn unstack(&self, planes: &Planes, tables: &[Table], entries: &Range<u32>) {
        self.submit(|encoder| {
            for (layer, table) in (0..).zip(tables) {
                let (from, to) = (corner(&planes.0, 0, layer), corner(&table.0, entries.start, 0));
                encoder.copy_texture_to_texture(from, to, rows_of(entries));
            }
        });
    }

    /// A storage buffer for [`copy_to_table`](Self::copy_to_table).
    pub(crate) fn table_source(&self, label: &str, entries: u32) -> Buffer {
        self.storage(label, rows_of(&(0..entries)).height as usize * ROW_BYTES)
    }

    /// Fills `entries` of a table from the start of a buffer. The first starts a row.
    pub(crate) fn copy_to_table(&self, buffer: &Buffer, table: &Table, entries: &Range<u32>) {
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(ROW_BYTES as u32), ..Default::default() };
        let (from, to) = (wgpu::TexelCopyBufferInfo { buffer, layout }, corner(&table.0, entries.start, 0));
        self.submit(|encoder| encoder.copy_buffer_to_texture(from, to, rows_of(entries)));
    }

    /// Hands some entries of a table to `take` a piece at a time. The first starts a band of rows.
    pub(crate) fn read_table(&self, table: &Table, wanted: Range<u32>, mut take: impl FnMut(&[u8])) -> Result<()> {
        for start in wanted.clone().step_by(TRANSFER_BYTES / 16) {
            let entries = start..wanted.end.min(start + TRANSFER_BYTES as u32 / 16);
            let rows = rows_of(&(0..entries.len().next_multiple_of(table.1.band() * TABLE_WIDTH as usize) as u32));
            let copy = |encoder: &mut wgpu::CommandEncoder, buffer: &Buffer| {
                let layout =
                    wgpu::TexelCopyBufferLayout { bytes_per_row: Some(ROW_BYTES as u32), ..Default::default() };
                let target = wgpu::TexelCopyBufferInfo { buffer, layout };
                encoder.copy_texture_to_buffer(corner(&table.0, start, 0), target, rows);
            };
            self.download(u64::from(rows.height) * ROW_BYTES as u64, copy, |bytes| match table.1 {
                Order::Rows => take(&bytes[..16 * entries.len()]),
                Order::Tiles => take(
                    Vec::from_iter((0..entries.len()).map(|entry| bytes.as_chunks::<16>().0[tiled(entry)]))
                        .as_flattened(),
                ),
            })?;
        }
        Ok(())
    }

    fn entry_texture(&self, label: &str, entries: usize, layers: u32) -> wgpu::Texture {
        let rows = entries.div_ceil(TABLE_WIDTH as usize).max(3) as u32;
        // llvmpipe compiles a kernel anew for each mix of heights that are and are not powers of two.
        let height = rows + u32::from(rows.is_power_of_two() && rows < TABLE_WIDTH);
        self.device().create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: Extent3d { width: TABLE_WIDTH, height, depth_or_array_layers: layers },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Uint,
            usage: TextureUsages::STORAGE_BINDING
                | TextureUsages::TEXTURE_BINDING
                | TextureUsages::COPY_SRC
                | TextureUsages::COPY_DST,
            view_formats: &[],
        })
    }

    pub(crate) fn table<T: Pod>(&self, label: &str, data: &[T]) -> Result<Table> {
        let table = self.empty_table(label, size_of_val(data));
        self.fill_table(&table, data)?;
        Ok(table)
    }

    pub(crate) fn empty_table(&self, label: &str, bytes: usize) -> Table {
        Table(self.entry_texture(label, bytes.div_ceil(16), 1).create_view(&Default::default()), Order::Rows)
    }

    /// One that kernels read through `traced_place`.
    pub(crate) fn traced_table<T: Pod>(&self, label: &str, data: &[T]) -> Result<Table> {
        let table = self.empty_traced_table(label, size_of_val(data));
        self.fill_table(&table, data).map(|()| table)
    }

    pub(crate) fn empty_traced_table(&self, label: &str, bytes: usize) -> Table {
        let order = if self.tiles_tables { Order::Tiles } else { Order::Rows };
        Table(self.empty_table(label, bytes.next_multiple_of(order.band() * ROW_BYTES)).0, order)
    }

    pub(crate) fn fill_table<T: Pod>(&self, table: &Table, data: &[T]) -> Result<()> {
        let (bytes, texture): (&[u8], _) = (bytemuck::cast_slice(data), table.0.texture());
        for (index, piece) in bytes.chunks(TRANSFER_BYTES).enumerate() {
            self.check()?;
            let mut rows = std::borrow::Cow::Borrowed(piece);
            let padded = piece.len().next_multiple_of(table.1.band() * ROW_BYTES);
            if padded != piece.len() {
                rows.to_mut().resize(padded, 0);
            }
            if table.1 == Order::Tiles {
                let mut tiles = vec![[0; 16]; padded / 16];
                rows.as_chunks().0.iter().enumerate().for_each(|(entry, &bytes)| tiles[tiled(entry)] = bytes);
                rows = tiles.into_flattened().into();
            }
            let origin = wgpu::Origin3d { y: (index * TRANSFER_BYTES / ROW_BYTES) as u32, ..Default::default() };
            self.queue().write_texture(
                wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
                &rows,
                wgpu::TexelCopyBufferLayout { bytes_per_row: Some(ROW_BYTES as u32), ..Default::default() },
                Extent3d { width: TABLE_WIDTH, height: (rows.len() / ROW_BYTES) as u32, depth_or_array_layers: 1 },
            );
            self.wait()?;
        }
        Ok(())
    }

    /// `count` is at least 2, because GL takes a texture of one layer for a plain one.
    pub(crate) fn planes(&self, label: &str, entries: usize, count: u32) -> Planes {
        let texture = self.entry_texture(label, entries, count);
        let dimension = Some(wgpu::TextureViewDimension::D2Array);
        Planes(texture.create_view(&wgpu::TextureViewDescriptor { dimension, ..Default::default() }))
    }

    fn buffer(&self, label: &str, size: u64, usage: BufferUsages) -> Buffer {
        let usage = usage | BufferUsages::COPY_DST;
        self.device().create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Zeroed, and never so small that it could not hold one element of any array.
    pub(crate) fn storage(&self, label: &str, bytes: usize) -> Buffer {
        self.buffer(label, bytes.max(512) as u64, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    pub(crate) fn storage_with<T: ShaderType + WriteInto + ?Sized>(&self, label: &str, value: &T) -> Buffer {
        let buffer = self.storage(label, value.size().get() as usize);
        self.write(&buffer, value);
        buffer
    }

    pub(crate) fn uniform<T: ShaderSize + WriteInto>(&self, label: &str, value: &T) -> Buffer {
        T::assert_uniform_compat();
        let buffer = self.buffer(label, T::SHADER_SIZE.get().next_multiple_of(16), BufferUsages::UNIFORM);
        self.write(&buffer, value);
        buffer
    }

    pub(crate) fn write<T: ShaderType + WriteInto + ?Sized>(&self, buffer: &Buffer, value: &T) {
        self.queue().write_buffer(buffer, 0, &encode(value));
    }

    /// Fills `bytes` of a buffer a piece at a time.
    pub(crate) fn write_pieces(
        &self,
        buffer: &Buffer,
        bytes: Range<usize>,
        mut fill: impl FnMut(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        for start in bytes.clone().step_by(TRANSFER_BYTES) {
            let mut piece = vec![0; TRANSFER_BYTES.min(bytes.end - start)];
            fill(&mut piece)?;
            self.queue().write_buffer(buffer, start as u64, &piece);
            self.wait()?;
        }
        Ok(())
    }

    /// Hands `bytes` of a buffer to `take` a piece at a time.
    pub(crate) fn read_pieces(
        &self,
        buffer: &Buffer,
        bytes: Range<usize>,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        for start in bytes.clone().step_by(TRANSFER_BYTES) {
            let size = TRANSFER_BYTES.min(bytes.end - start) as u64;
            let copy = |encoder: &mut wgpu::CommandEncoder, staging: &Buffer| {
                encoder.copy_buffer_to_buffer(buffer, start as u64, staging, 0, size);
            };
            self.download(size, copy, &mut take)??;
        }
        Ok(())
    }

    /// The first `count` elements of a buffer.
    pub(crate) fn read<T: Element>(&self, buffer: &Buffer, count: usize) -> Result<Vec<T>> {
        let mut bytes = Vec::new();
        self.read_pieces(buffer, 0..count * size_on_device::<T>(), |piece| {
            Ok(std::io::Write::write_all(&mut bytes, piece)?)
        })?;
        Ok(decode(&bytes))
    }

    /// Lets `copy` fill a staging buffer of `size` bytes, and `take` look at them.
    pub(crate) fn download<R>(
        &self,
        size: u64,
        copy: impl FnOnce(&mut wgpu::CommandEncoder, &Buffer),
        take: impl FnOnce(&[u8]) -> R,
    ) -> Result<R> {
        let staging = self.buffer("download", size + 4, BufferUsages::MAP_READ);
        self.check()?;
        self.submit(|encoder| {
            copy(encoder, &staging);
            encoder.copy_buffer_to_buffer(&self.receipt, 0, &staging, size, 4);
        });
        let (sender, receiver) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
        self.wait()?;
        let failed = |error: &dyn std::fmt::Display| Error::Device(format!("a read-back failed: {error}"));
        // Another thread's poll may be the one that runs the callback.
        receiver.recv().map_err(|error| failed(&error))?.map_err(|error| failed(&error))?;
        let mapped = staging.get_mapped_range(..).map_err(|error| failed(&error))?;
        mapped.strip_suffix(&RECEIPT).map(take).ok_or_else(ended_early)
    }
}
