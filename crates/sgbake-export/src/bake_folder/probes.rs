//! Light probes, and `probes.json`.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use sgbake_sphere::{Basis, Domain, Encoding, LinearBasis};

use super::manifest::StoredBasis;
use crate::output::{FORMAT, json};

/// Radiance over the whole sphere at points in space, in world axes.
#[derive(Clone, Debug, PartialEq)]
pub struct ProbeSet {
    /// The name of the basis.
    pub encoding: Encoding,
    /// The functions that the coefficients multiply.
    pub basis: Basis,
    /// If present, the first probes lie on it, with x running fastest, then y, then z. Any others follow.
    pub grid: Option<ProbeGrid>,
    /// The probes.
    pub probes: Vec<Probe>,
}

/// A regular grid along the world's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProbeGrid {
    /// The first point.
    pub origin: Vec3,
    /// Metres from one point to the next.
    pub spacing: Vec3,
    /// Points along each axis.
    pub counts: [u32; 3],
}

/// The light that arrives at one point.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    /// The name of its node; empty on a grid.
    pub name: String,
    /// Where the light was gathered, after any move.
    pub position: Vec3,
    /// Whether it can be trusted.
    pub state: ProbeState,
    /// RGB radiance, one per function of the basis.
    pub coefficients: Vec<Vec3>,
}

/// How a probe lies to the geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ProbeState {
    /// In the open, where it was asked for.
    Valid,
    /// It was inside geometry, and has been moved out.
    Moved,
    /// Inside geometry: leave it out when interpolating.
    Buried,
}

#[derive(Serialize, Deserialize)]
struct StoredSet {
    format: u32,
    encoding: String,
    basis: StoredBasis,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    grid: Option<StoredGrid>,
    probes: Vec<StoredProbe>,
}

#[derive(Serialize, Deserialize)]
struct StoredGrid {
    origin: [f32; 3],
    spacing: [f32; 3],
    counts: [u32; 3],
}

#[derive(Serialize, Deserialize)]
struct StoredProbe {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    name: String,
    position: [f32; 3],
    state: ProbeState,
    coefficients: Vec<[f32; 3]>,
}

impl ProbeSet {
    /// A set in today's layout of `encoding` over the sphere.
    pub fn new(encoding: Encoding, grid: Option<ProbeGrid>, probes: Vec<Probe>) -> Self {
        Self { encoding, basis: encoding.basis(Domain::Sphere), grid, probes }
    }

    fn check(&self) -> Result<(), String> {
        if let Some(ProbeGrid { origin, spacing, counts }) = self.grid {
            let points: u128 = counts.iter().map(|&count| u128::from(count)).product();
            if points > self.probes.len() as u128 {
                return Err(format!("the grid has {points} points, but there are only {} probes", self.probes.len()));
            }
            if points == 0 || !origin.is_finite() || !spacing.is_finite() {
                return Err("the grid is empty or not finite".into());
            }
        }
        for (index, probe) in self.probes.iter().enumerate() {
            let (found, needed) = (probe.coefficients.len(), self.basis.len());
            if found != needed {
                return Err(format!("probe {index} has {found} coefficients, but the basis has {needed} functions"));
            }
            if !probe.coefficients.iter().chain([&probe.position]).all(|value| value.is_finite()) {
                return Err(format!("probe {index} has a number that is not finite"));
            }
        }
        Ok(())
    }

    pub(crate) fn to_text(&self) -> Result<String, String> {
        self.check()?;
        let grid = self.grid.map(|ProbeGrid { origin, spacing, counts }| StoredGrid {
            origin: origin.into(),
            spacing: spacing.into(),
            counts,
        });
        let probes = self.probes.iter().map(|probe| StoredProbe {
            name: probe.name.clone(),
            position: probe.position.into(),
            state: probe.state,
            coefficients: probe.coefficients.iter().map(Vec3::to_array).collect(),
        });
        let (encoding, basis) = (self.encoding.to_string(), (&self.basis).into());
        let stored = StoredSet { format: FORMAT, encoding, basis, grid, probes: probes.collect() };
        Ok(json::to_text(&json::to_value(&stored)))
    }

    pub(crate) fn parse(text: &[u8]) -> Result<Self, String> {
        json::check_format(&json::parse(text)?)?;
        let stored: StoredSet = serde_json::from_slice(json::without_mark(text)).map_err(|error| error.to_string())?;
        let grid = stored.grid.map(|StoredGrid { origin, spacing, counts }| ProbeGrid {
            origin: origin.into(),
            spacing: spacing.into(),
            counts,
        });
        let probes = stored.probes.into_iter().map(|probe| Probe {
            name: probe.name,
            position: probe.position.into(),
            state: probe.state,
            coefficients: probe.coefficients.into_iter().map(Vec3::from).collect(),
        });
        let encoding = stored.encoding.parse::<Encoding>().map_err(|error| error.to_string())?;
        let set = Self { encoding, basis: stored.basis.to_basis()?, grid, probes: probes.collect() };
        set.check().map(|()| set)
    }
}
