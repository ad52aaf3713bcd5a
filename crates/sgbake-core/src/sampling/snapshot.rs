//! A run's progress as bytes.
//!
//! All little-endian 32-bit words: a [`Header`]; each cell; each cell's tally; then, for the texels from `first` to
//! `end`, their page positions, their tallies, their coefficients and, if baked, their visibility sums. A guided
//! run ends with what [`Guiding::save`] writes.

use std::io::{Read, Write};
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::budget::{is_valid_rate, with_least_rates};
use super::guiding::Guiding;
use super::run::{Position, Run, cell_loads};
use crate::error::{Error, Result};
use crate::gpu::{Gpu, decode, encode, size_on_device};
use crate::prepared::PreparedScene;
use crate::settings::{SAMPLES_PER_ROUND, Settings};
use crate::tracing::receivers::{Receivers, Sums, VISIBILITY_BYTES};
use crate::tracing::tally::{Cell, Tally};

/// Laid out as the next. `Settings::is_format_1` says how its samples differ.
const FORMAT_1: u16 = 1;
const UNGUIDED: u16 = 2;
const GUIDED: u16 = 3;

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
struct Shape {
    texel_count: u32,
    cell_count: u32,
    coefficient_count: u32,
    has_visibility: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Header {
    version: u16,
    /// By how many samples its rounds are shorter than `SAMPLES_PER_ROUND`.
    shortening: u16,
    shape: Shape,
    first: u32,
    end: u32,
    cell_rounds: u32,
    rounds: u32,
    done: u32,
    round_error: f32,
}

fn shape(run: &Run, prepared: &PreparedScene) -> Shape {
    Shape {
        texel_count: prepared.receivers.places.len() as u32,
        cell_count: run.cells.len() as u32,
        coefficient_count: run.texels.coefficient_count as u32,
        has_visibility: run.visibility.is_some().into(),
    }
}

/// The buffers and byte ranges that hold some receivers, in stored order.
fn spans(receivers: &Receivers, wanted: &Range<u32>) -> Vec<(wgpu::Buffer, Range<usize>)> {
    let mut spans = Vec::new();
    for (kind, stride) in
        [size_on_device::<Tally>(), 12 * receivers.coefficient_count, VISIBILITY_BYTES].into_iter().enumerate()
    {
        for Sums { receivers: Range { start, end }, tallies, coefficients, visibility } in receivers.sums() {
            let offset = |receiver: u32| (receiver.clamp(start, end) - start) as usize * stride;
            spans.extend(
                [Some(tallies), Some(coefficients), visibility][kind]
                    .take()
                    .map(|buffer| (buffer, offset(wanted.start)..offset(wanted.end))),
            );
        }
    }
    spans
}

pub(crate) fn save(gpu: &Gpu, prepared: &PreparedScene, run: &Run, out: &mut dyn Write) -> Result<()> {
    run.require_whole()?;
    let Position { cell_rounds, rounds, done, round_error } = run.position;
    let Range { start: first, end } = run.texels.range;
    let header = Header {
        version: match run.guiding {
            Guiding::Off if run.settings.is_format_1 => FORMAT_1,
            Guiding::Off => UNGUIDED,
            _ => GUIDED,
        },
        shortening: (SAMPLES_PER_ROUND - run.settings.samples_per_round) as u16,
        shape: shape(run, prepared),
        first,
        end,
        cell_rounds,
        rounds,
        done,
        round_error,
    };
    let save_all = |receivers: &Receivers, out: &mut dyn Write| {
        let mut spans = spans(receivers, &receivers.range).into_iter();
        spans.try_for_each(|(buffer, bytes)| gpu.read_pieces(&buffer, bytes, |piece| Ok(out.write_all(piece)?)))
    };
    out.write_all(bytemuck::bytes_of(&header))?;
    out.write_all(&encode(&run.cells))?;
    save_all(&run.cell_receivers, out)?;
    out.write_all(bytemuck::cast_slice(&prepared.receivers.places[first as usize..end as usize]))?;
    save_all(&run.texels, out)?;
    Ok(run.guiding.save(out)?)
}

/// Returns which texels the snapshot held. It may start `run` anew, in the format of the snapshot.
pub(crate) fn load(gpu: &Gpu, prepared: &mut PreparedScene, run: &mut Run, input: &mut dyn Read) -> Result<Range<u32>> {
    let refuse = |why: &str| Err(Error::Invalid(format!("the saved progress {why}")));
    let mut header = Header::zeroed();
    input.read_exact(bytemuck::bytes_of_mut(&mut header))?;
    let Header { first, end, cell_rounds, rounds, done, round_error, .. } = header;
    if !(FORMAT_1..=GUIDED).contains(&header.version) {
        return refuse(&format!("has format {}, which this version cannot read", header.version));
    }
    let is_format_1 = header.version == FORMAT_1;
    let samples_per_round = SAMPLES_PER_ROUND.saturating_sub(header.shortening.into());
    // A longer first round takes the short one's samples again, with others among them.
    if samples_per_round < run.settings.samples_per_round && rounds + u32::from(done > 0) <= 1 {
        *run = Run::new(gpu, prepared, &run.settings.clone(), run.shard)?;
        return Ok(first..end);
    }
    if (is_format_1, samples_per_round) != (run.settings.is_format_1, run.settings.samples_per_round) {
        *run =
            Run::new(gpu, prepared, &Settings { is_format_1, samples_per_round, ..run.settings.clone() }, run.shard)?;
    }
    if header.shape != shape(run, prepared) {
        return refuse("is of another scene, atlas or basis");
    }
    if first > end || first < run.texels.range.start || end > run.texels.range.end {
        return refuse("is of another shard");
    }
    let plausible = rounds < 1 << 24 && cell_rounds <= run.cell_rounds_before(rounds) && round_error.is_finite();
    run.position = Position { cell_rounds, rounds, done, round_error };
    if !plausible || done > if run.on_cells() { header.shape.cell_count } else { end - first } {
        return refuse("is damaged");
    }

    let load_all = |receivers: &Receivers, wanted: &Range<u32>, input: &mut dyn Read| {
        let mut spans = spans(receivers, wanted).into_iter();
        spans.try_for_each(|(buffer, bytes)| gpu.write_pieces(&buffer, bytes, |piece| Ok(input.read_exact(piece)?)))
    };
    let mut cells = vec![0; run.cells.len() * size_on_device::<Cell>()];
    input.read_exact(&mut cells)?;
    run.cells = decode(&cells);
    if !run.cells.iter().all(|cell| is_valid_rate(cell.rates.to_le_bytes(), cell_rounds >= run.pilot_rounds())) {
        return refuse("is damaged");
    }
    // A later release may sample lights that an earlier one left to the gather rays.
    for cell in run.cells.iter_mut().filter(|cell| cell.rates != 0) {
        cell.rates = u32::from_le_bytes(with_least_rates(cell.rates.to_le_bytes(), run.tracer.streams));
    }
    load_all(&run.cell_receivers, &run.cell_receivers.range, input)?;
    let mut places = vec![0_u32; (end - first) as usize];
    input.read_exact(bytemuck::cast_slice_mut(&mut places))?;
    if places != prepared.receivers.places[first as usize..end as usize] {
        return refuse("is of another atlas");
    }
    load_all(&run.texels, &(first..end), input)?;
    run.guiding = match header.version {
        GUIDED if cell_rounds >= run.pilot_rounds() => Guiding::load_maps(gpu, run.cells.len(), input)?,
        GUIDED => Guiding::load_pilot(&cell_loads(prepared, &run.tracer), cell_rounds, done, input)?,
        _ => Guiding::Off,
    };
    run.publish(gpu, prepared)?;
    Ok(first..end)
}
