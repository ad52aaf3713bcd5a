//! What a bake reports when it is done, for people and for scripts.

use std::path::Path;
use std::time::Instant;

use serde_json::{Map, Value, json};
use sgbake_core::{Gpu, Progress};
use sgbake_export::{ProbeSet, ProbeState};
use sgbake_scene::{Atlas, Role, Scene};

use crate::devices;
use crate::report::{event, note};

/// The seconds that each stage of a bake took.
pub(crate) struct Stopwatch {
    last: Instant,
    stages: Vec<(&'static str, f64)>,
}

impl Stopwatch {
    pub(crate) fn start() -> Self {
        Self { last: Instant::now(), stages: Vec::new() }
    }

    /// Gives the time since the last call to `stage`.
    pub(crate) fn lap(&mut self, stage: &'static str) {
        let seconds = std::mem::replace(&mut self.last, Instant::now()).elapsed().as_secs_f64();
        match self.stages.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, total)) => *total += seconds,
            None => self.stages.push((stage, seconds)),
        }
    }

    fn total(&self, wanted: impl Fn(&str) -> bool) -> f64 {
        self.stages.iter().filter(|(name, _)| wanted(name)).map(|(_, seconds)| seconds).sum()
    }
}

pub(crate) struct Summary<'a> {
    pub(crate) gpu: &'a Gpu,
    pub(crate) scene: &'a Scene,
    pub(crate) atlas: &'a Atlas,
    pub(crate) progress: Progress,
    pub(crate) probes: Option<&'a ProbeSet>,
    pub(crate) stopwatch: &'a Stopwatch,
    pub(crate) folder: &'a Path,
    pub(crate) bytes: u64,
}

impl Summary<'_> {
    pub(crate) fn report(&self) {
        self.print();
        event("done", self.to_json());
    }

    fn print(&self) {
        let Progress { samples, rays, texels, cells, error, .. } = self.progress;
        note(format_args!("adapter  {}", devices::describe(self.gpu.adapter())));
        let moving = match self.moving_nodes() {
            0 => String::new(),
            1 => "; 1 skinned or animated node is not baked".into(),
            count => format!("; {count} skinned or animated nodes are not baked"),
        };
        note(format_args!("scene    {} triangles{moving}", triangle_count(self.scene)));
        note(format_args!("atlas    {}", self.atlas.summary));
        note(format_args!("texels   {texels} covered, {cells} cache cells"));
        let millions = rays as f64 / 1e6;
        let speed = match self.stopwatch.total(|stage| stage == "sample") {
            _ if rays == 0 => String::new(),
            seconds => format!(", {millions:.1} million rays at {:.2} million a second", millions / seconds),
        };
        note(format_args!("samples  {samples} a texel, noise under {:.1}%{speed}", 100.0 * error.unwrap_or(0.0)));
        if let Some([count, moved, buried]) = self.probe_counts() {
            note(format_args!(
                "probes   {count}, of which {moved} were moved out of geometry and {buried} stay buried"
            ));
        }
        let stages: Vec<_> =
            self.stopwatch.stages.iter().map(|(name, seconds)| format!("{name} {seconds:.2}")).collect();
        note(format_args!("time     {:.2} s: {}", self.stopwatch.total(|_| true), stages.join(", ")));
        note(format_args!("wrote    {} ({:.1} MB)", self.folder.display(), self.bytes as f64 / 1e6));
    }

    fn to_json(&self) -> Value {
        let Progress { samples, rays, texels, cells, error, .. } = self.progress;
        let stages = self.stopwatch.stages.iter().copied().chain([("total", self.stopwatch.total(|_| true))]);
        let seconds: Map<_, _> =
            stages.map(|(name, seconds)| (name.into(), json!((seconds * 1e3).round() / 1e3))).collect();
        let probes = self
            .probe_counts()
            .map(|[count, moved, buried]| json!({ "count": count, "moved": moved, "buried": buried }));
        json!({
            "output": self.folder.to_string_lossy(),
            "bytes": self.bytes,
            "adapter": devices::describe(self.gpu.adapter()),
            "triangles": triangle_count(self.scene),
            "moving_nodes": self.moving_nodes(),
            "pages": self.atlas.page_count,
            "page_size": self.atlas.page_size,
            "texels": texels,
            "cells": cells,
            "samples": samples,
            "noise": error,
            "rays": rays,
            "probes": probes,
            "seconds": seconds,
        })
    }

    fn moving_nodes(&self) -> usize {
        self.scene.instances.iter().filter(|instance| instance.role == Role::Moving).count()
    }

    /// All, moved and buried.
    fn probe_counts(&self) -> Option<[usize; 3]> {
        let probes = &self.probes?.probes;
        let count = |state| probes.iter().filter(|probe| probe.state == state).count();
        Some([probes.len(), count(ProbeState::Moved), count(ProbeState::Buried)])
    }
}

/// The triangles that rays can hit.
pub(crate) fn triangle_count(scene: &Scene) -> usize {
    let traced = scene.instances.iter().filter(|instance| matches!(instance.role, Role::Lightmapped | Role::Occluder));
    traced.flat_map(|instance| &scene.meshes[instance.mesh].primitives).map(|primitive| primitive.triangles.len()).sum()
}
