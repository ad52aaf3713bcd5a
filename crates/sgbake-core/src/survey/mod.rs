//! Looks around a scene with a few rays on the host: for mistakes that would bake black, and for a place to stand.

mod backs;
mod fault;
mod interior;
mod lamps;
mod sight;

pub use fault::{Fault, FaultKind};
pub use interior::Interior;
use rayon::prelude::*;
use sgbake_scene::{Atlas, LightKind, Scene};

use crate::error::Result;
use crate::settings::Settings;
use crate::world::{Flattened, Geometry, flatten, sheets};
use lamps::Lamp;
use sight::Surveyor;

/// The faults that a scene may have, whatever its sun and sky.
pub(crate) struct Survey {
    faults: Vec<Fault>,
    /// Sheets in the open, whose fronts any sun or sky would light.
    without_daylight: Vec<Fault>,
}

impl Survey {
    pub(crate) fn new(scene: &Scene, geometry: &Geometry, flattened: &Flattened<'_>) -> Self {
        let surveyor = Surveyor::new(scene, geometry, flattened);
        let lamps = Lamp::all(&surveyor);
        let shut: Vec<_> = lamps.par_iter().map(|lamp| lamp.shut_in(&surveyor)).collect();
        let shining: Vec<_> = lamps.iter().zip(&shut).filter(|(_, shut)| shut.is_none()).map(|pair| pair.0).collect();
        let [indoors, without_daylight] = backs::find(&surveyor, &shining);
        Self { faults: shut.into_iter().flatten().chain(indoors).collect(), without_daylight }
    }

    pub(crate) fn faults(&self, settings: &Settings) -> Vec<Fault> {
        let mut suns = settings.lights.iter().filter(|light| light.kind == LightKind::Directional);
        let has_daylight = settings.sky.max_element() > 0.0
            || settings.environment.is_some()
            || suns.any(|sun| sun.intensity.max_element() > 0.0);
        self.faults.iter().chain(self.without_daylight.iter().filter(|_| !has_daylight)).cloned().collect()
    }
}

/// What [`Baker::faults`](crate::Baker::faults) gives, with no device. It builds a BVH of its own.
pub fn find_faults(scene: &Scene, atlas: &Atlas, settings: &Settings) -> Result<Vec<Fault>> {
    let (geometry, flattened) = classified(scene, atlas)?;
    Ok(Survey::new(scene, &geometry, &flattened).faults(settings))
}

/// Where to stand, if the scene is an interior and not a landscape or a single object. It builds a BVH of its own.
pub fn find_interior(scene: &Scene, atlas: &Atlas) -> Result<Option<Interior>> {
    let (geometry, flattened) = classified(scene, atlas)?;
    Ok(interior::find(&Surveyor::new(scene, &geometry, &flattened)))
}

fn classified<'a>(scene: &'a Scene, atlas: &'a Atlas) -> Result<(Geometry, Flattened<'a>)> {
    let (mut geometry, flattened) = flatten(scene, atlas, &())?;
    sheets::classify(scene, &mut geometry, &flattened);
    Ok((geometry, flattened))
}
