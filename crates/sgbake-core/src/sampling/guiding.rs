//! How far a run has come with learning its importance maps, and that state as bytes.

use std::io::{Read, Write};

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::importance_maps::{Entry, MAP_ENTRIES};
use super::pilot::Pilot;
use crate::error::{Error, Result};
use crate::gpu::{Gpu, Table};
use crate::settings::Settings;
use crate::tracing::schedule::Load;

pub(crate) enum Guiding {
    Off,
    Learning(Pilot),
    /// The importance maps, and their copy on the device.
    Learnt(Vec<Entry>, Table),
}

impl Guiding {
    pub(super) fn begin(settings: &Settings, cell_loads: &[Load]) -> Self {
        // The cells take all light, so they tell little of a bake that leaves the direct light out.
        match settings.direct && !settings.exact && !settings.is_format_1 {
            true => Self::Learning(Pilot::new(cell_loads)),
            false => Self::Off,
        }
    }

    pub(super) fn learnt(gpu: &Gpu, maps: Vec<Entry>) -> Result<Self> {
        gpu.table("importance maps", &maps).map(|table| Self::Learnt(maps, table))
    }

    pub(crate) fn maps(&self) -> Option<&Table> {
        if let Self::Learnt(_, table) = self { Some(table) } else { None }
    }

    /// Nothing, the pilot's samples, or a count of entries and the maps.
    pub(super) fn save(&self, out: &mut dyn Write) -> std::io::Result<()> {
        match self {
            Self::Off => Ok(()),
            Self::Learning(pilot) => out.write_all(cast_slice(&pilot.samples)),
            Self::Learnt(maps, _) => {
                out.write_all(&(maps.len() as u32).to_le_bytes()).and_then(|()| out.write_all(cast_slice(maps)))
            }
        }
    }

    /// Of a pilot that had done this many rounds, and `done` cells of the next.
    pub(super) fn load_pilot(cell_loads: &[Load], rounds: u32, done: u32, input: &mut dyn Read) -> Result<Self> {
        let mut pilot = Pilot::new(cell_loads);
        pilot.samples = vec![Zeroable::zeroed(); pilot.count_after(rounds, done)];
        input.read_exact(cast_slice_mut(&mut pilot.samples))?;
        Ok(Self::Learning(pilot))
    }

    pub(super) fn load_maps(gpu: &Gpu, cell_count: usize, input: &mut dyn Read) -> Result<Self> {
        let damaged = || Error::Invalid("the saved progress is damaged".into());
        let mut count = [0; 4];
        input.read_exact(&mut count)?;
        let count = u32::from_le_bytes(count) as usize;
        if !(cell_count..=cell_count + (cell_count + 1) * MAP_ENTRIES).contains(&count) {
            return Err(damaged());
        }
        let mut maps: Vec<Entry> = vec![[0; 4]; count];
        input.read_exact(cast_slice_mut(&mut maps))?;
        match maps[..cell_count].iter().all(|&[.., map]| map as usize + MAP_ENTRIES <= count) {
            true => Self::learnt(gpu, maps),
            false => Err(damaged()),
        }
    }
}
