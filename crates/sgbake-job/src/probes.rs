//! Light probes: where they go, and baking them.

use glam::{UVec3, Vec3};
use sgbake_core::{Baker, ProbeSite};
use sgbake_export::{Probe, ProbeGrid, ProbeSet, ProbeState};
use sgbake_scene::{Bounds, NamedNode, Scene};
use sgbake_sphere::Encoding;

use crate::config::BakeConfig;
use crate::error::{Error, Result, ensure};
use crate::nodes::nodes_named;

const MOST_PROBES: usize = BakeConfig::MAX_PROBES as usize;
/// How far a buried probe at a node may be moved, in metres. One on a grid may move half the spacing.
const NODE_REACH: f32 = 0.25;

/// Where the probes are wanted. Making it checks the config against the scene, which is best done before a long bake.
pub(crate) struct ProbePlan {
    grid: Option<ProbeGrid>,
    nodes: Vec<NamedNode>,
    encoding: Encoding,
    samples: u32,
}

fn counts_over(bounds: Bounds, spacing: f32) -> Vec3 {
    const ROUNDING: f32 = 1e-3;
    (bounds.size() / spacing - ROUNDING).ceil().max(Vec3::ONE)
}

/// The least spacing, in steps of 1%, that needs no more than `count` probes.
fn spacing_for(bounds: Bounds, count: u32) -> f32 {
    let coarsest = bounds.size().max_element().max(1e-3);
    let finer = std::iter::successors(Some(coarsest), |spacing| Some(spacing / 1.01)).take(2000);
    finer
        .take_while(|&spacing| counts_over(bounds, spacing).element_product() <= count as f32)
        .last()
        .unwrap_or(coarsest)
}

/// The centres of the cubes that cover `bounds`, which keeps the outermost probes off the outermost walls.
fn grid_over(bounds: Bounds, spacing: f32) -> Result<ProbeGrid> {
    let counts = counts_over(bounds, spacing);
    ensure!(
        counts.element_product() <= MOST_PROBES as f32,
        Error::Invalid,
        "{} × {} × {} probes are more than the limit of {MOST_PROBES}; raise --probe-grid",
        counts.x,
        counts.y,
        counts.z
    );
    let origin = bounds.center() - 0.5 * spacing * (counts - 1.0);
    Ok(ProbeGrid { origin, spacing: Vec3::splat(spacing), counts: counts.as_uvec3().into() })
}

fn grid_points(grid: &ProbeGrid) -> Vec<Vec3> {
    let [width, height, depth] = grid.counts;
    let cell = |index: u32| UVec3::new(index % width, index / width % height, index / (width * height));
    (0..width * height * depth).map(|index| grid.origin + cell(index).as_vec3() * grid.spacing).collect()
}

impl ProbePlan {
    /// `None` if no probes are wanted.
    pub(crate) fn new(config: &BakeConfig, scene: &Scene) -> Result<Option<Self>> {
        let counted = || config.probe_count.filter(|&count| count > 0).map(|count| spacing_for(scene.bounds(), count));
        let grid = config.probe_grid.or_else(counted).map(|spacing| grid_over(scene.bounds(), spacing)).transpose()?;
        let nodes = nodes_named("--probe-nodes", &scene.named_nodes, &config.probe_nodes)?;
        ensure!(
            nodes.len() <= MOST_PROBES,
            Error::Invalid,
            "--probe-nodes matches more than the limit of {MOST_PROBES} nodes"
        );
        let wanted = grid.is_some() || !nodes.is_empty();
        Ok(wanted.then_some(Self { grid, nodes, encoding: config.probe_basis, samples: config.probe_samples }))
    }

    /// Call it after the texels are sampled: the probes use their cache.
    pub(crate) fn bake(&self, baker: &Baker, scene: &Scene) -> Result<ProbeSet, sgbake_core::Error> {
        let mut probes = Vec::new();
        if let Some(grid) = &self.grid {
            // A grid coarser than the scene must not throw its one probe far outside.
            let reach = 0.5 * grid.spacing.x.min(scene.bounds().size().max_element());
            probes = place(baker, scene, &grid_points(grid), reach);
        }
        let positions: Vec<_> = self.nodes.iter().map(|node| node.position).collect();
        let at_nodes = place(baker, scene, &positions, NODE_REACH).into_iter().zip(&self.nodes);
        probes.extend(at_nodes.map(|(probe, node)| Probe { name: node.name.clone(), ..probe }));

        let positions: Vec<_> = probes.iter().map(|probe| probe.position).collect();
        for (probe, light) in probes.iter_mut().zip(baker.bake_probes(&positions, self.encoding, self.samples)?) {
            probe.coefficients = light;
        }
        Ok(ProbeSet::new(self.encoding, self.grid, probes))
    }
}

/// Probes with no name and no light yet, moved out of the geometry where that can be done.
fn place(baker: &Baker, scene: &Scene, positions: &[Vec3], reach: f32) -> Vec<Probe> {
    let probe = |(site, &wanted)| {
        let (position, state) = match site {
            ProbeSite::Open => (wanted, ProbeState::Valid),
            ProbeSite::Moved(position) => (position, ProbeState::Moved),
            ProbeSite::Buried => (wanted, ProbeState::Buried),
        };
        Probe { name: String::new(), position, state, coefficients: Vec::new() }
    };
    baker.find_probe_sites(scene, positions, reach).into_iter().zip(positions).map(probe).collect()
}
