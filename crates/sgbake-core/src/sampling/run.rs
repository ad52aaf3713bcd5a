//! One bake under one set of lights and settings: rounds of samples for the cells, and for the texels.
//!
//! The cells go first. Their pilot rounds fill the cache, and show where the noise is and where light comes from.
//! After that they get a slowly growing number of rounds between the texels'. The order depends on nothing but the
//! round's number, so a bake gives the same bytes however it is sliced, stopped or shared out.

use std::time::Duration;

use sgbake_shaders::Constants;
use sgbake_sphere::{Domain, Encoding, LinearBasis};

use super::budget::share_out;
use super::guiding::Guiding;
use super::importance_maps;
use super::shard::Shard;
use crate::basis::{Fitting, basis_constants};
use crate::error::{Error, Result};
use crate::gpu::{Gpu, Shader};
use crate::prepared::PreparedScene;
use crate::settings::{SAMPLES_PER_ROUND, Settings};
use crate::tracing::dispatch::MOST_ITEMS;
use crate::tracing::receivers::{Kernels, Receivers, Round, VisibilitySettings};
use crate::tracing::schedule::Load;
use crate::tracing::tally::{Cell, Tally};
use crate::tracing::tracer::{LitWorld, Paths, Tracer};

/// The irradiance cache opens after at least this many whole paths. Their noise is in everything that builds on them.
const WARM_UP_PATHS: u32 = 32_768;
const PILOT_ROUNDS: u32 = 3;

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Position {
    pub(crate) cell_rounds: u32,
    pub(crate) rounds: u32,
    /// Receivers done in the round under way.
    pub(crate) done: u32,
    /// See `Budget::round_error`. Known once the pilot has ended.
    pub(crate) round_error: f32,
}

pub(crate) struct Run {
    pub(crate) settings: Settings,
    pub(crate) shard: Shard,
    pub(crate) tracer: Tracer,
    pub(crate) basis: Constants,
    pub(crate) bake: Shader,
    pub(crate) accumulate: [Shader; 2],
    pub(crate) visibility: Option<Shader>,
    pub(crate) texels: Receivers,
    pub(crate) cell_receivers: Receivers,
    pub(crate) cells: Vec<Cell>,
    pub(crate) guiding: Guiding,
    pub(crate) position: Position,
    /// Set when a dispatch has failed, which leaves its receivers somewhere within a round.
    pub(crate) is_torn: bool,
    /// The cells' rounds of whole paths.
    warm_up_rounds: u32,
}

/// `constants` are for [`Paths::of_bake`].
pub(crate) fn bake_shader(constants: Constants, settings: &Settings, for_probes: bool) -> Shader {
    Shader::new("bake", constants.with("PROBES", for_probes).with("BAKES_DIRECT_LIGHT", settings.direct))
}

fn basis(settings: &Settings, encoding: Encoding) -> Constants {
    let Settings { solver, dering, published_step, .. } = *settings;
    basis_constants(encoding, Domain::Hemisphere, Fitting { solver, dering, published_step })
}

/// For the cells, which keep no coefficients, and for the texels.
pub(crate) fn accumulate_shaders(settings: &Settings) -> [Shader; 2] {
    [Encoding::Flat, settings.encoding].map(|encoding| accumulate_shader(basis(settings, encoding), false))
}

pub(crate) fn accumulate_shader(basis: Constants, for_probes: bool) -> Shader {
    Shader::new("accumulate", basis.with("PROBES", for_probes).with_u32("MOST_ITEMS", MOST_ITEMS))
}

pub(super) fn cell_loads(prepared: &PreparedScene, tracer: &Tracer) -> Vec<Load> {
    prepared.receivers.graph.sampling_rates().map(|rate| Load::of(tracer.even_rates(rate as u8, rate as u8))).collect()
}

impl Run {
    pub(crate) fn new(gpu: &Gpu, prepared: &mut PreparedScene, settings: &Settings, shard: Shard) -> Result<Self> {
        settings.validate()?;
        prepared.set_format_1(gpu, settings.is_format_1)?;
        let lit = LitWorld::of(prepared, settings)?;
        Self::in_light(gpu, prepared, settings, shard, lit)
    }

    pub(crate) fn in_light(
        gpu: &Gpu,
        prepared: &PreparedScene,
        settings: &Settings,
        shard: Shard,
        lit: LitWorld,
    ) -> Result<Self> {
        let texels = shard.texels(prepared.receivers.places.len());
        let tracer = Tracer::new(gpu, prepared, settings, lit)?;
        let visibility = settings.bakes_visibility().then(|| VisibilitySettings {
            mask_lights: tracer.mask_lights,
            occlusion_distance: settings.occlusion_distance.unwrap_or(0.0),
        });
        let coefficient_count = settings.encoding.basis(Domain::Hemisphere).len();
        let cell_count = prepared.receivers.graph.texel_counts.len();
        let mut cell_receivers = Receivers::new(
            gpu,
            [&prepared.receivers.cells, &prepared.receivers.patches],
            0..cell_count as u32,
            0,
            None,
        )?;
        let loads = cell_loads(prepared, &tracer);
        cell_receivers.set_loads(gpu, &loads)?;
        Ok(Self {
            settings: settings.clone(),
            bake: bake_shader(tracer.constants(Paths::of_bake(settings)), settings, false),
            accumulate: accumulate_shaders(settings),
            visibility: visibility
                .map(|_| Shader::new("visibility", tracer.constants(Paths::Whole).with("PROBES", false))),
            texels: Receivers::new(
                gpu,
                [&prepared.receivers.texels, &prepared.receivers.patches],
                texels,
                coefficient_count,
                visibility,
            )?,
            cell_receivers,
            cells: vec![Cell::default(); cell_count],
            guiding: Guiding::begin(settings, &loads),
            position: Position::default(),
            is_torn: false,
            warm_up_rounds: WARM_UP_PATHS.div_ceil(prepared.receivers.graph.sampling_rates().sum()).min(64),
            shard,
            tracer,
            basis: basis(settings, settings.encoding),
        })
    }

    pub(crate) fn pilot_rounds(&self) -> u32 {
        // A short bake cannot repay as long a pilot.
        if self.settings.samples_per_round < SAMPLES_PER_ROUND {
            self.warm_up_rounds + 1
        } else {
            PILOT_ROUNDS.max(self.warm_up_rounds + 2)
        }
    }

    /// How many rounds the cells have before the texels start their round number `round`.
    pub(crate) fn cell_rounds_before(&self, round: u32) -> u32 {
        self.pilot_rounds() + if self.settings.uses_cache() { (4 * round).isqrt().saturating_sub(1) } else { 0 }
    }

    pub(crate) fn on_cells(&self) -> bool {
        self.position.cell_rounds < self.cell_rounds_before(self.position.rounds)
    }

    pub(crate) fn require_whole(&self) -> Result<()> {
        match self.is_torn {
            true => Err(Error::Device("an earlier error left this bake's samples incomplete".into())),
            false => Ok(()),
        }
    }

    /// One dispatch, sized to take about `time`.
    pub(crate) fn advance(&mut self, gpu: &Gpu, prepared: &PreparedScene, time: Duration) -> Result<()> {
        self.require_whole()?;
        self.try_advance(gpu, prepared, time).inspect_err(|_| self.is_torn = true)
    }

    fn try_advance(&mut self, gpu: &Gpu, prepared: &PreparedScene, time: Duration) -> Result<()> {
        let on_cells = self.on_cells();
        // A level taken from the samples so far is not quite free of bias, and would add noise to rays that are aimed at portals.
        let controls_weights = (!self.settings.exact && !self.tracer.has_portals()).into();
        let mut round =
            Round { number: self.position.rounds, seed: self.settings.seed, controls_weights, ..Round::default() };
        if on_cells {
            round = Round {
                number: self.position.cell_rounds,
                rates: u32::from_le_bytes(self.tracer.even_rates(1, 1)),
                is_cells: 1,
                ..round
            };
        }
        let kernels = Kernels {
            world: &self.tracer.bindings,
            importance_maps: self.guiding.maps(),
            bake: &self.bake,
            accumulate: &self.accumulate[usize::from(!on_cells)],
            visibility: self.visibility.as_ref(),
        };
        let receivers = if on_cells { &mut self.cell_receivers } else { &mut self.texels };
        let total = receivers.range.len() as u32;

        if self.position.done < total {
            let first = self.position.done;
            self.position.done += receivers.visit(gpu, &kernels, round, first, time)?;
            if let Guiding::Learning(pilot) = &mut self.guiding {
                pilot.record(gpu, receivers, first..self.position.done)?;
            }
        }
        if self.position.done == total {
            self.position.done = 0;
            if on_cells {
                self.end_cell_round(gpu, prepared)?;
            } else {
                self.position.rounds += 1;
            }
            self.publish_cache_reach(gpu);
        }
        Ok(())
    }

    fn end_cell_round(&mut self, gpu: &Gpu, prepared: &PreparedScene) -> Result<()> {
        self.position.cell_rounds += 1;
        let tallies = self.cell_receivers.read_tallies(gpu)?;
        for (cell, tally) in self.cells.iter_mut().zip(&tallies) {
            cell.irradiance = tally.irradiance();
        }
        if self.position.cell_rounds == self.pilot_rounds() {
            self.end_pilot(gpu, prepared, &tallies)?;
        }
        gpu.write(&self.tracer.cells, &self.cells);
        Ok(())
    }

    fn end_pilot(&mut self, gpu: &Gpu, prepared: &PreparedScene, tallies: &[Tally]) -> Result<()> {
        let graph = &prepared.receivers.graph;
        let learn = || match &self.guiding {
            Guiding::Learning(pilot) => Some(importance_maps::build(pilot, &graph.regions)),
            _ => None,
        };
        let (budget, maps) =
            rayon::join(|| share_out(tallies, graph, &self.tracer, self.settings.samples_per_round), learn);
        if let Some(maps) = maps {
            self.guiding = Guiding::learnt(gpu, maps)?;
        }
        self.position.round_error = budget.round_error;
        for (cell, rates) in self.cells.iter_mut().zip(budget.rates) {
            cell.rates = u32::from_le_bytes(rates);
        }
        self.publish_loads(gpu, prepared)
    }

    /// Tells the device all that follows from the position and the cells.
    pub(crate) fn publish(&mut self, gpu: &Gpu, prepared: &PreparedScene) -> Result<()> {
        gpu.write(&self.tracer.cells, &self.cells);
        self.publish_cache_reach(gpu);
        self.publish_loads(gpu, prepared)
    }

    fn publish_loads(&mut self, gpu: &Gpu, prepared: &PreparedScene) -> Result<()> {
        let of_cell =
            |(cell, &texels): (&Cell, &u16)| std::iter::repeat_n(Load::of(cell.rates.to_le_bytes()), texels.into());
        let loads = self.cells.iter().zip(&prepared.receivers.graph.texel_counts).flat_map(of_cell);
        let own: Vec<_> = loads.skip(self.texels.range.start as usize).take(self.texels.range.len()).collect();
        self.texels.set_loads(gpu, &own)
    }

    /// A cell is too coarse for a ray much shorter than itself. While noise hides that, such rays may end there all
    /// the same; the limit then grows, so that the blur fades as the noise does.
    fn publish_cache_reach(&self, gpu: &Gpu) {
        let cell_edges = (0.25 * (self.position.rounds as f32 + 1.0).sqrt()).min(1.5);
        self.tracer.set_cache_reach(gpu, (self.position.cell_rounds >= self.warm_up_rounds).then_some(cell_edges));
    }
}
