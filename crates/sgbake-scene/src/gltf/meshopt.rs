//! `EXT_meshopt_compression` and its successor, `KHR_meshopt_compression`.

use meshoptimizer_rs::{Limits, Workspace, codec};

use super::schema::Meshopt;
use crate::error::{Context, Result, bail, ensure, guard_decoder};

pub(super) const NAMES: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// Decodes a buffer view of `length` bytes.
pub(super) fn decode(view: &Meshopt, compressed: &[u8], length: usize) -> Result<Vec<u8>> {
    let Meshopt { count, byte_stride: stride, .. } = *view;
    ensure!(count.checked_mul(stride) == Some(length), "{count} elements of {stride} bytes do not make {length} bytes");
    guard_decoder(|| {
        let workspace = &mut Workspace::new(Limits { max_bytes: usize::MAX, ..Limits::default() });
        let decoded = match view.mode.as_str() {
            "ATTRIBUTES" => codec::decode_vertex_buffer(count, stride, compressed, workspace),
            "TRIANGLES" => codec::decode_index_buffer(count, stride, compressed, workspace),
            "INDICES" => codec::decode_index_sequence(count, stride, compressed, workspace),
            other => bail!("unknown mode {other:?}"),
        };
        let mut bytes = decoded.at(|| "cannot be decoded")?;
        let filtered = match view.filter.as_deref().unwrap_or("NONE") {
            "NONE" => Ok(()),
            "OCTAHEDRAL" => codec::decode_filter_oct(&mut bytes, count, stride, workspace),
            "QUATERNION" => codec::decode_filter_quat(&mut bytes, count, stride, workspace),
            "EXPONENTIAL" => codec::decode_filter_exp(&mut bytes, count, stride, workspace),
            "COLOR" => codec::decode_filter_color(&mut bytes, count, stride, workspace),
            other => bail!("unknown filter {other:?}"),
        };
        filtered.at(|| "its filter cannot be undone")?;
        Ok(bytes)
    })
}
