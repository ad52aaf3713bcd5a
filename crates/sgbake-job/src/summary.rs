//! The figures of a finished job.

use std::collections::BTreeMap;
use std::time::Duration;

use sgbake_core::Traversal;
use sgbake_export::{ProbeSet, ProbeState};
use sgbake_scene::{Highlights, Instance, Role, Scene};

use crate::event::{Phase, Progress};

/// The figures of a bake, a shard or a merge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// As [`describe_adapter`] gives it.
    pub adapter: String,
    /// The one that ran.
    pub traversal: Traversal,
    /// The triangles that rays can hit.
    pub triangles: usize,
    /// The skinned or animated instances, which are not baked.
    pub moving_nodes: usize,
    /// The levels of detail and the collision meshes.
    pub recognised: Recognised,
    /// One line on where the UVs came from and how well they fill the pages.
    pub atlas: String,
    /// How many pages there are.
    pub pages: u32,
    /// Their edge, in texels.
    pub page_size: u32,
    /// The texels that were sampled.
    pub texels: u32,
    /// The cells of the irradiance cache.
    pub cells: u32,
    /// The samples, the rays and the noise at the end.
    pub progress: Progress,
    /// `None` if no probes were baked.
    pub probes: Option<ProbeCounts>,
    /// `None` if the bake has neither key lights nor reflection probes.
    pub highlights: Option<HighlightCounts>,
    /// The size of what the job wrote, with its checkpoint.
    pub bytes: u64,
    /// What each phase took, in the order in which they first began.
    pub times: Vec<(Phase, Duration)>,
}

/// What the names and extensions of the nodes were taken to mean. A node without a name is given as `node 7`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recognised {
    /// For each object with levels of detail, the name of a node of each level, from the finest down.
    pub detail_levels: Vec<Vec<String>>,
    /// The collision meshes, which are left out.
    pub collision_meshes: Vec<String>,
}

impl Recognised {
    pub(crate) fn of(scene: &Scene) -> Self {
        let name = |instance: &Instance| match instance.name.as_str() {
            "" => format!("node {}", instance.node),
            name => name.to_owned(),
        };
        let mut groups = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (instance, detail) in scene.instances.iter().zip(scene.detail_levels()) {
            if let Some(detail) = detail.filter(|_| instance.role != Role::Ignored) {
                groups.entry(detail.group).or_default().entry(detail.level).or_insert_with(|| name(instance));
            }
        }
        let collisions = scene.instances.iter().zip(scene.collision_meshes()).filter(|(_, is_one)| *is_one);
        Self {
            detail_levels: groups.into_values().map(|levels| levels.into_values().collect()).collect(),
            collision_meshes: collisions.map(|(instance, _)| name(instance)).collect(),
        }
    }
}

/// What became of the light probes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProbeCounts {
    /// All of them.
    pub count: usize,
    /// Those that were moved out of geometry.
    pub moved: usize,
    /// Those that found no way out.
    pub buried: usize,
}

impl ProbeCounts {
    pub(crate) fn of(set: &ProbeSet) -> Self {
        let count = |state| set.probes.iter().filter(|probe| probe.state == state).count();
        Self { count: set.probes.len(), moved: count(ProbeState::Moved), buried: count(ProbeState::Buried) }
    }
}

/// How much sharp light a bake keeps out of its lobes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HighlightCounts {
    /// The key lights.
    pub key_lights: usize,
    /// The reflection probes.
    pub reflection_probes: usize,
}

impl HighlightCounts {
    pub(crate) fn of(highlights: &Highlights) -> Self {
        let reflection_probes = highlights.reflections.as_ref().map_or(0, |reflections| reflections.probes.len());
        Self { key_lights: highlights.key_lights.len(), reflection_probes }
    }
}

/// An adapter's name, backend and kind. A checkpoint resumes to the same bytes on adapters of the same description.
pub fn describe_adapter(adapter: &wgpu::Adapter) -> String {
    let info = adapter.get_info();
    let kind = match info.device_type {
        wgpu::DeviceType::DiscreteGpu => "discrete GPU",
        wgpu::DeviceType::IntegratedGpu => "integrated GPU",
        wgpu::DeviceType::VirtualGpu => "virtual GPU",
        wgpu::DeviceType::Cpu => "software",
        wgpu::DeviceType::Other => "unknown kind",
    };
    format!("{} [{:?}, {kind}]", info.name, info.backend)
}

/// As a checkpoint names it. The two traversals round differently.
pub(crate) fn describe_device(adapter: &str, traversal: Traversal) -> String {
    format!("{adapter}{}", if traversal == Traversal::Hardware { " with ray queries" } else { "" })
}

/// The triangles that rays can hit.
pub(crate) fn triangle_count(scene: &Scene) -> usize {
    let traced = scene.instances.iter().filter(|instance| matches!(instance.role, Role::Lightmapped | Role::Occluder));
    traced.flat_map(|instance| &scene.meshes[instance.mesh].primitives).map(|primitive| primitive.triangles.len()).sum()
}
