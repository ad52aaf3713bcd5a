//! The bake behind the window: follows the request, loads and exports in the background, and samples in short steps.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use sgbake_core::{Gpu, SAMPLES_PER_ROUND};
use sgbake_job::{Job, Warning};
use sgbake_scene::Environment;

use super::frontend::{Frontend, HostResult, Request};
use super::watch::Watch;
use crate::error::Result;
use crate::stage::Stage;

const TASK_POLL: Duration = Duration::from_millis(50);
/// Sampling gets at least this many times as long as resolving does.
const SAMPLING_PER_RESOLVING: u32 = 4;

pub(super) struct Message {
    pub(super) text: String,
    pub(super) is_error: bool,
}

type Loaded = (Stage, Vec<Warning>, Request);

enum Task {
    Load { asked: Box<Request>, watch: Watch, thread: JoinHandle<Result<Loaded>> },
    Export(JoinHandle<(Job, HostResult<String>)>),
}

/// The request, and a factor on each of the scene's own lights.
#[derive(Clone, PartialEq)]
pub(super) struct Choices {
    pub(super) request: Request,
    pub(super) gains: Vec<f32>,
}

pub(super) struct Session {
    gpu: Gpu,
    frontend: Arc<dyn Frontend>,
    pub(super) stage: Stage,
    pub(super) warnings: Vec<Warning>,
    /// What the panel shows. The bake catches up with it.
    pub(super) wanted: Choices,
    applied: Choices,
    pub(super) paused: bool,
    pub(super) export_folder: String,
    /// The export waits for the last sample.
    export_wanted: bool,
    pub(super) message: Option<Message>,
    /// Goes up whenever the picture would change.
    pub(super) revision: u64,
    /// Goes up whenever another file is opened.
    pub(super) inputs_opened: u64,
    task: Option<Task>,
    input_watch: Watch,
    environment_watch: Option<Watch>,
    /// The samples that the picture shows; 0 after a restart.
    resolved: u32,
    next_resolve: Instant,
}

impl Session {
    /// `request` is what the frontend made of the one that it was `asked` to open.
    pub(super) fn new(
        gpu: &Gpu,
        frontend: Arc<dyn Frontend>,
        stage: Stage,
        asked: &Request,
        request: Request,
        watch: Watch,
    ) -> Result<Self> {
        let choices = Choices { gains: vec![1.0; stage.scene.lights.len()], request };
        Ok(Self {
            gpu: gpu.clone(),
            frontend,
            message: remark(asked, &choices.request),
            warnings: stage.find_warnings()?,
            stage,
            environment_watch: choices.request.config.env.as_deref().map(Watch::new),
            wanted: choices.clone(),
            applied: choices,
            paused: false,
            export_folder: String::new(),
            export_wanted: false,
            revision: 0,
            inputs_opened: 0,
            task: None,
            input_watch: watch,
            resolved: 0,
            next_resolve: Instant::now(),
        })
    }

    pub(super) fn input(&self) -> &Path {
        &self.applied.request.input
    }

    /// Takes an environment map, a scene or a bake.
    pub(super) fn open(&mut self, path: PathBuf) {
        let is_map =
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("hdr") || end.eq_ignore_ascii_case("exr"));
        if !is_map {
            self.wanted.request = Request::new(&*self.frontend, path);
        } else if self.stage.is_finished {
            self.fail("a finished bake cannot be relit; open its scene instead");
        } else {
            self.wanted.request.config.env = Some(path);
        }
    }

    pub(super) fn export(&mut self) {
        if !self.stage.is_finished {
            (self.export_wanted, self.paused, self.message) = (true, false, None);
        }
    }

    pub(super) fn command_line(&self) -> String {
        let mut request = self.wanted.request.clone();
        request.config.samples = Some(request.samples().max(self.resolved));
        self.frontend.command_line(&request, self.folder())
    }

    fn folder(&self) -> &Path {
        Path::new(Some(self.export_folder.trim()).filter(|folder| !folder.is_empty()).unwrap_or("out"))
    }

    pub(super) fn fail(&mut self, error: impl ToString) {
        self.message = Some(Message { text: error.to_string(), is_error: true });
    }

    fn is_converged(&self) -> bool {
        let sampled = self.stage.job.as_ref().map_or(self.resolved, |job| job.progress().samples);
        self.stage.is_finished || self.resolved >= self.wanted.request.samples().max(sampled)
    }

    pub(super) fn is_baking(&self) -> bool {
        self.task.is_none() && !self.paused && !self.is_converged()
    }

    pub(super) fn status(&self) -> String {
        let (shown, goal) = (self.resolved, self.wanted.request.samples());
        match &self.task {
            Some(Task::Load { .. }) => "loading".into(),
            Some(Task::Export(_)) => "exporting".into(),
            None if self.stage.is_finished => "finished bake".into(),
            None if self.is_converged() => format!("done, {shown} samples"),
            None if self.paused => format!("paused at {shown} of {goal} samples"),
            None if self.export_wanted => format!("baking to export, {shown} of {goal} samples"),
            None => format!("baking, {shown} of {goal} samples"),
        }
    }

    /// When [`update`](Self::update) next has something to look for.
    pub(super) fn next_look(&self) -> Instant {
        if self.task.is_some() { Instant::now() + TASK_POLL } else { self.input_watch.next_look }
    }

    /// Catches up with tasks, files and the panel, and samples for about `time`. While the user is still `adjusting`
    /// something, a new atlas waits. Returns whether there is anything new to show.
    pub(super) fn update(&mut self, adjusting: bool, time: Duration) -> bool {
        let state =
            |session: &Self| (session.revision, session.status(), session.message.as_ref().map(|m| m.text.clone()));
        let before = state(self);
        self.collect_task();
        if self.task.is_none() {
            self.follow_changes(adjusting);
        }
        if self.is_baking()
            && let Err(error) = self.sample(time)
        {
            (self.paused, self.export_wanted) = (true, false);
            self.fail(error);
        }
        // The progress bar shows the way to this.
        self.stage.job.iter_mut().for_each(|job| job.set_samples(self.wanted.request.samples()));
        if self.export_wanted && self.task.is_none() && self.is_converged() {
            self.start_export();
        }
        state(self) != before
    }

    fn follow_changes(&mut self, adjusting: bool) {
        let now = Instant::now();
        self.applied.request.config.samples = self.wanted.request.config.samples;
        let map_changed = self.environment_watch.as_mut().is_some_and(|watch| watch.has_changed(now));
        let same_atlas = self.wanted.request.has_same_layout(&self.applied.request);
        if self.input_watch.has_changed(now) || (!same_atlas && !adjusting) {
            self.start_load();
        } else if same_atlas
            && !self.stage.is_finished
            && (self.wanted != self.applied || map_changed)
            && let Err(error) = self.relight(map_changed)
        {
            self.wanted = self.applied.clone();
            self.fail(error);
        }
    }

    /// Starts the bake again, on the same BVH and atlas.
    fn relight(&mut self, map_changed: bool) -> HostResult<()> {
        let Choices { request, gains } = &self.wanted;
        let (mut settings, map) = (self.frontend.settings(request, &self.stage.scene)?, request.config.env.as_deref());
        settings.environment = self.stage.settings.environment.clone();
        if map_changed || map != self.applied.request.config.env.as_deref() {
            let watch = map.map(Watch::new);
            settings.environment = map.map(Environment::load).transpose()?.map(Arc::new);
            self.environment_watch = watch;
        }
        settings.lights.iter_mut().zip(gains).for_each(|(light, gain)| light.intensity *= gain);
        self.stage.restart(request.config.clone(), settings)?;
        self.applied = self.wanted.clone();
        (self.resolved, self.revision, self.message) = (0, self.revision + 1, None);
        Ok(())
    }

    fn sample(&mut self, time: Duration) -> Result<()> {
        let Some(job) = &mut self.stage.job else { return Ok(()) };
        let is_first = self.resolved == 0;
        job.set_samples(if is_first { SAMPLES_PER_ROUND } else { self.wanted.request.samples() });
        let reached = job.step(time)?;
        let (samples, start) = (job.progress().samples, Instant::now());
        if reached || (!is_first && 2 * samples >= 3 * self.resolved && start >= self.next_resolve) {
            self.stage.resolve()?;
            self.next_resolve = Instant::now() + start.elapsed() * SAMPLING_PER_RESOLVING;
            (self.resolved, self.revision) = (samples, self.revision + 1);
        }
        Ok(())
    }

    fn start_load(&mut self) {
        let (gpu, frontend, asked) = (self.gpu.clone(), Arc::clone(&self.frontend), self.wanted.request.clone());
        let (watch, mut request) = (Watch::new(&asked.input), asked.clone());
        let thread = std::thread::spawn(move || {
            let stage = Stage::new(&gpu, frontend.open(&mut request)?)?;
            let warnings = stage.find_warnings()?;
            Ok((stage, warnings, request))
        });
        self.task = Some(Task::Load { asked: Box::new(asked), watch, thread });
    }

    fn start_export(&mut self) {
        self.export_wanted = false;
        let Some(job) = self.stage.job.take() else { return };
        let (frontend, request, folder) =
            (Arc::clone(&self.frontend), self.applied.request.clone(), self.folder().to_owned());
        self.task = Some(Task::Export(std::thread::spawn(move || {
            let outcome = frontend.export(&request, &job, &folder);
            (job, outcome)
        })));
    }

    fn collect_task(&mut self) {
        let is_over = |task: &mut Task| match task {
            Task::Load { thread, .. } => thread.is_finished(),
            Task::Export(thread) => thread.is_finished(),
        };
        match self.task.take_if(is_over) {
            Some(Task::Load { asked, watch, thread }) => self.finish_load(&asked, watch, join(thread)),
            Some(Task::Export(thread)) => {
                let (job, outcome) = join(thread);
                self.stage.job = Some(job);
                let is_error = outcome.is_err();
                self.message = Some(Message { text: outcome.unwrap_or_else(|error| error.to_string()), is_error });
            }
            None => {}
        }
    }

    fn finish_load(&mut self, asked: &Request, watch: Watch, outcome: Result<Loaded>) {
        let edited_meanwhile = self.wanted.request != *asked;
        let (stage, warnings, request) = match outcome {
            Ok(loaded) => loaded,
            Err(error) => {
                if !edited_meanwhile {
                    self.wanted = self.applied.clone();
                }
                return self.fail(error);
            }
        };
        let is_other_file = request.input != self.applied.request.input;
        let gains = vec![1.0; stage.scene.lights.len()];
        if stage.scene.lights != self.stage.scene.lights {
            self.wanted.gains = gains.clone();
        }
        if !edited_meanwhile {
            self.wanted.request = request.clone();
        }
        (self.message, self.warnings) = (remark(asked, &request), warnings);
        self.environment_watch = request.config.env.as_deref().map(Watch::new);
        (self.stage, self.applied, self.input_watch) = (stage, Choices { request, gains }, watch);
        (self.resolved, self.revision) = (0, self.revision + 1);
        self.inputs_opened += u64::from(is_other_file);
        self.export_wanted &= !is_other_file;
    }

    /// Lets an export that has begun finish writing.
    pub(super) fn close(self) -> HostResult<()> {
        match self.task {
            Some(Task::Export(thread)) => join(thread).1.map(drop),
            _ => Ok(()),
        }
    }
}

fn join<T>(thread: JoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// What the user should know about a scene that has just been opened.
fn remark(asked: &Request, request: &Request) -> Option<Message> {
    let text = "The scene has no light of its own, so it was given a sun and a sky.";
    (asked != request).then(|| Message { text: text.into(), is_error: false })
}
