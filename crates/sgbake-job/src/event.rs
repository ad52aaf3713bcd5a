//! What a job tells its caller while it works.

use std::fmt;
use std::time::{Duration, Instant};

use glam::Vec3;
use sgbake_core::{Fault, FaultKind};
use sgbake_scene::LeakCause;
use sgbake_sphere::{Encoding, Solver};

/// What [`JobBuilder::on_event`](crate::JobBuilder::on_event) hears.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The job moves on to another part of its work.
    Began(Phase),
    /// Sampling has come this far. It is sent before each slice of work, so perhaps very often.
    Progress(Progress),
    /// The job was to resume, but its folder has no checkpoint, so it starts anew.
    NothingToResume,
    /// The job continues from its folder's checkpoint.
    Resumed {
        /// The mean samples per texel in it.
        samples: u32,
    },
    /// A checkpoint was saved in the course of sampling.
    Saved {
        /// The mean samples per texel in it.
        samples: u32,
    },
    /// The job goes on, but the user should know.
    Warning(Warning),
}

/// A part of a job's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Reading the scene and laying out its atlas.
    Load,
    /// Building the BVH, finding the texels and uploading them.
    Prepare,
    /// Reading the shards' samples.
    Merge,
    /// Tracing paths.
    Sample,
    /// Saving the samples.
    Checkpoint,
    /// Baking the light probes.
    Probes,
    /// Solving, denoising and stitching.
    Resolve,
    /// Writing the bake folder.
    Write,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// How far the sampling has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The share of the way to the nearest limit, from 0 to 1.
    pub done: f64,
    /// Mean samples per texel, in the rounds that are complete.
    pub samples: u32,
    /// Rays traced since the job was started or resumed.
    pub rays: u64,
    /// An upper estimate of the relative RMS noise before denoising. `None` before the first round.
    pub noise: Option<f32>,
}

/// Something that does not stop a job. `Display` gives a line for the user.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Part of the scene was skipped or repaired.
    Scene(String),
    /// The environment map was repaired.
    Environment(String),
    /// The lightmap layout has a flaw.
    Atlas(String),
    /// A thin wall divides a surface whose chart was not cut there, so filtering mixes the light of its two sides.
    #[non_exhaustive]
    Leak {
        /// The name of the surface's node, or `node 7` if it has none.
        node: String,
        /// That of the wall's.
        wall: String,
        /// Why it was not cut.
        cause: LeakCause,
    },
    /// Harmonics need negative coefficients, which this solver would forbid.
    SolverUnconstrained(Encoding, Solver),
    /// Deringing does nothing to this basis.
    DeringUnused(Encoding),
    /// An unfinished checkpoint of the same bake will be replaced.
    NotResuming {
        /// The mean samples per texel in it.
        samples: u32,
    },
    /// The shards were sampled on this kind of device, which is not the one that merges them.
    OtherDevice(String),
    /// Another limit came before the target error.
    TargetErrorMissed {
        /// The mean samples per texel that were reached.
        samples: u32,
        /// Those that the target needs.
        needed: u32,
    },
    /// For this reason, a job that is to keep no checkpoint has none while it writes its output either.
    NotSaved(String),
    /// No texel got any light.
    Black,
    /// A file of the output had to take another name.
    Output(String),
    /// A lamp is shut in, or a room faces outwards.
    Fault(Fault),
    /// The light of this name is left to the engine, which will not know its area or its IES profile.
    ShapeLost(String),
}

impl Warning {
    /// A name for its kind that will not change, such as `lamp-shut-in`.
    pub fn code(&self) -> &'static str {
        self.code_and_node().0
    }

    /// The name of the node that it is about, if that is a single one.
    pub fn node(&self) -> Option<&str> {
        self.code_and_node().1
    }

    /// The place that it is about, in world space.
    pub fn position(&self) -> Option<Vec3> {
        match self {
            Self::Fault(fault) => Some(fault.position),
            _ => None,
        }
    }

    /// Scripts depend on the codes, which `docs/cli.md` lists.
    fn code_and_node(&self) -> (&'static str, Option<&str>) {
        match self {
            Self::Scene(_) => ("scene", None),
            Self::Environment(_) => ("environment", None),
            Self::Atlas(_) => ("atlas", None),
            Self::Leak { node, .. } => ("leak", Some(node)),
            Self::SolverUnconstrained(..) => ("solver-unconstrained", None),
            Self::DeringUnused(_) => ("dering-unused", None),
            Self::NotResuming { .. } => ("not-resuming", None),
            Self::OtherDevice(_) => ("other-device", None),
            Self::TargetErrorMissed { .. } => ("target-error-missed", None),
            Self::NotSaved(_) => ("not-saved", None),
            Self::Black => ("black", None),
            Self::Output(_) => ("output", None),
            Self::ShapeLost(light) => ("shape-lost", Some(light)),
            Self::Fault(Fault { kind: FaultKind::LampShutIn, node, .. }) => ("lamp-shut-in", Some(node)),
            Self::Fault(Fault { node, .. }) => ("faces-away", Some(node)),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scene(text) | Self::Environment(text) | Self::Atlas(text) | Self::Output(text) => f.write_str(text),
            Self::Leak { node, wall, cause } => {
                let cure = match cause {
                    LeakCause::KeptUvs => "split its UVs there, or use --uv generate",
                    LeakCause::KeptMeshes => "split the mesh there, or bake anew without --keep-meshes",
                    _ => {
                        "there are too many such places to cut them all, so split the mesh there or use smaller texels"
                    }
                };
                write!(f, "light will leak on {node:?} where a thin part of {wall:?} meets it; {cure}")
            }
            Self::SolverUnconstrained(basis, solver) => {
                write!(f, "{basis} needs negative coefficients, so {solver} runs without its limit")
            }
            Self::DeringUnused(basis) => write!(f, "--dering is for sh1 and sh2, and does nothing to {basis}"),
            Self::NotResuming { samples } => {
                write!(f, "starting anew, though --resume would continue from {samples} samples")
            }
            Self::OtherDevice(device) => {
                write!(f, "the shards were sampled on {device}, so the bytes may differ from one bake's there")
            }
            Self::TargetErrorMissed { samples, needed } => {
                write!(f, "stopped at {samples} samples, but --target-error needs {needed}")
            }
            Self::NotSaved(reason) => write!(f, "the samples are not saved while the output is written: {reason}"),
            Self::Fault(fault) => fault.fmt(f),
            Self::ShapeLost(light) => write!(
                f,
                "the direct light of {light:?} is left to the engine, but glTF holds neither its area nor its IES \
                 profile; bake it, or shape it in the engine"
            ),
            Self::Black => f.write_str(
                "every texel is black: no light reaches the front of any surface. Check for a closed room lit from \
                 outside, a sun that shines upwards, reversed normals, and light left out by --direct or --shadow-mask",
            ),
        }
    }
}

/// Sends the events, and times the phases.
#[derive(Default)]
pub(crate) struct Reporter {
    pub(crate) listener: Option<Box<dyn FnMut(Event) + Send>>,
    phase: Option<Phase>,
    /// `None` while the caller is busy with something else.
    since: Option<Instant>,
    times: Vec<(Phase, Duration)>,
    /// Each that has been sent.
    pub(crate) warnings: Vec<Warning>,
}

impl Reporter {
    pub(crate) fn send(&mut self, event: Event) {
        if let Some(listener) = &mut self.listener {
            listener(event);
        }
    }

    pub(crate) fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            self.warnings.push(warning.clone());
            self.send(Event::Warning(warning));
        }
    }

    /// From now on, time counts towards `phase`.
    pub(crate) fn begin(&mut self, phase: Phase) {
        self.pause();
        self.since = Some(Instant::now());
        if self.phase.replace(phase) != Some(phase) {
            self.send(Event::Began(phase));
        }
    }

    pub(crate) fn pause(&mut self) {
        let (Some(phase), Some(since)) = (self.phase, self.since.take()) else { return };
        match self.times.iter_mut().find(|(timed, _)| *timed == phase) {
            Some((_, total)) => *total += since.elapsed(),
            None => self.times.push((phase, since.elapsed())),
        }
    }

    /// Up to the last pause or change of phase.
    pub(crate) fn times(&self) -> &[(Phase, Duration)] {
        &self.times
    }
}
