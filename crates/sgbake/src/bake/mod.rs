//! `sgbake bake`.

mod output;
mod summary;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use sgbake_core::{Baker, SAMPLES_PER_ROUND};
use sgbake_export::check_output_folder;

pub(crate) use self::output::{Output, write_output};
use self::summary::{Stopwatch, Summary};
use crate::report::{self, Bar};
use crate::setup::SetupArgs;
use crate::{devices, values};

const DEFAULT_SAMPLES: u32 = 256;
const MOST_SAMPLES: u32 = 1 << 24;
const STEP: Duration = Duration::from_millis(200);

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = "Examples:
  sgbake bake room.glb -o out --env sky.hdr
  sgbake bake level.glb -o out --sun 3,-1,-2,-1 --sky 0.3,0.4,0.6 --texel-size 0.05 --size 2048")]
pub(crate) struct Args {
    /// A .glb, .gltf or .obj file
    scene: PathBuf,
    /// The folder to write; an earlier bake there is replaced
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Mean samples per texel, rounded up to a multiple of 8; noisy texels get more than easy ones
    /// [default: 256, or no limit with --target-error or --time]
    #[arg(long, value_name = "N", help_heading = "Quality")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_SAMPLES)))]
    samples: Option<u32>,
    /// Stop when the relative RMS noise before denoising is under this, such as 0.05
    #[arg(long, value_name = "ERROR", value_parser = values::positive, help_heading = "Quality")]
    target_error: Option<f32>,
    /// Stop sampling after about this long
    #[arg(long, value_name = "SECONDS", value_parser = values::positive, help_heading = "Quality")]
    time: Option<f32>,
    /// Print progress and the summary on stdout, as one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    setup: SetupArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    report::set_json(args.json);
    let mut stopwatch = Stopwatch::start();
    let Args { scene: path, output, setup, .. } = args;
    check_output_folder(output)?;
    let (gpu, prepared) = std::thread::scope(|scope| {
        let gpu = scope.spawn(|| devices::open(setup.device.as_deref()));
        let prepare = || -> Result<_> {
            let scene = setup.load_scene(path)?;
            let settings = setup.settings(&scene)?;
            setup.require_light(path, &scene)?;
            Ok((setup.probes.plan(&scene)?, setup.build_atlas(path, &scene)?, scene, settings))
        };
        let prepared = prepare();
        (gpu.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), prepared)
    });
    let ((probes, atlas, scene, settings), gpu) = (prepared?, gpu?);
    stopwatch.lap("load");

    let in_scene = || path.display().to_string();
    let mut baker = Baker::new(&gpu, &scene, &atlas, &settings).with_context(in_scene)?;
    stopwatch.lap("prepare");
    sample(&mut baker, args).with_context(in_scene)?;
    let progress = baker.progress();
    stopwatch.lap("sample");
    let probes = probes.map(|plan| plan.bake(&baker, &scene)).transpose().with_context(in_scene)?;
    let (scene, atlas, probes) = (&scene, &atlas, probes.as_ref());
    let lightmap = &baker.finish().with_context(in_scene)?;
    stopwatch.lap("resolve");
    let samples = progress.samples;
    let bytes =
        write_output(output, &Output { scene_path: path, scene, atlas, setup, samples, lightmap, probes })?.bytes;
    stopwatch.lap("write");
    Summary { gpu: &gpu, scene, atlas, progress, probes, stopwatch: &stopwatch, folder: output, bytes }.report();
    Ok(())
}

/// Samples until the first of the limits is reached, always to the end of a round.
fn sample(baker: &mut Baker, args: &Args) -> Result<()> {
    let open_ended = args.target_error.is_some() || args.time.is_some();
    let most = args.samples.unwrap_or(if open_ended { MOST_SAMPLES } else { DEFAULT_SAMPLES });
    let (start, bar) = (Instant::now(), Bar::new());
    loop {
        let for_error = args.target_error.and_then(|target| baker.samples_for_error(target));
        let goal = most.min(for_error.unwrap_or(MOST_SAMPLES));
        let time_used = args.time.map_or(0.0, |limit| start.elapsed().as_secs_f64() / f64::from(limit));
        let samples = baker.progress().samples;
        let round_ended = baker.step(goal.min(samples + SAMPLES_PER_ROUND), STEP)?;
        if round_ended && (samples >= goal || time_used >= 1.0) {
            return Ok(());
        }
        bar.set(baker.share_done(goal).max(time_used), baker.progress().samples);
    }
}
