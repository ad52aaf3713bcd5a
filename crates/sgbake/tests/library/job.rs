//! Stepping, cancelling, resuming and restarting a job, and what a failure leaves.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use sgbake::export::{BakeFolder, Checkpoint};
use sgbake::glam::Vec3;
use sgbake::{Encoding, Error, Event, Gpu, Job, Phase, Shard, Sun, Warning};

use crate::support::{GPU, config, listen, reference, texels, yard};

#[test]
fn small_steps_previews_and_a_raised_limit_give_the_texels_of_one_run() {
    let mut job = Job::builder(yard(), config(16)).start(&GPU).unwrap();
    let mut shares = vec![job.progress().done];
    while !job.step(Duration::ZERO).unwrap() {
        shares.push(job.progress().done);
    }
    assert!(shares.len() > 2 && shares.is_sorted() && shares[0] == 0.0 && job.progress().done == 1.0, "{shares:?}");
    assert!(texels(&job.preview().unwrap()) == reference(config(16)));
    job.set_samples(40);
    let baked = job.finish().unwrap();
    assert_eq!((baked.summary.progress.samples, baked.summary.bytes), (48, 0));
    assert!(texels(&baked.lightmap) == reference(config(48)));
}

#[test]
fn phases_and_warnings_are_reported_and_the_result_can_be_written_later() {
    let (folder, mut config) = (tempfile::tempdir().unwrap(), config(16));
    (config.dering, config.probe_nodes, config.probe_samples) = (true, vec!["Mark.*".into()], 32);
    let (job, events) = listen(Job::builder(yard(), config).output(folder.path().join("job")));
    let baked = job.start(&GPU).unwrap().finish().unwrap();
    let told: Vec<_> = events.try_iter().filter(|event| !matches!(event, Event::Progress(_))).collect();
    use Phase::*;
    let phases = [Load, Prepare, Sample, Checkpoint, Probes, Resolve, Write];
    let mut expected = phases.map(Event::Began).to_vec();
    expected.insert(1, Event::Warning(Warning::DeringUnused(Encoding::Sg9)));
    assert_eq!(told, expected);
    assert_eq!(baked.summary.times.iter().map(|&(phase, _)| phase).collect::<Vec<_>>(), phases);

    let written = baked.write(folder.path().join("later")).unwrap();
    for file in &written.files {
        assert!(
            fs::read(file).unwrap() == fs::read(folder.path().join("job").join(file.file_name().unwrap())).unwrap()
        );
    }
    assert_eq!((written.files.len(), baked.summary.probes.unwrap().count), (7, 1));
}

#[test]
fn a_cancelled_job_goes_on_in_memory_or_from_its_folder() {
    let (folder, cancel) = (tempfile::tempdir().unwrap(), Arc::new(AtomicBool::new(false)));
    let job = || Job::builder(yard(), config(48)).output(folder.path()).cancel_on(Arc::clone(&cancel)).resume(true);
    let mut first = job().start(&GPU).unwrap();
    while first.progress().samples < 16 {
        first.step(Duration::ZERO).unwrap();
    }
    cancel.store(true, Ordering::Relaxed);
    let error = first.step(Duration::ZERO).unwrap_err();
    assert!(error.is_cancelled() && matches!(error, Error::Resumable { samples: 16, finished: false, .. }), "{error}");

    cancel.store(false, Ordering::Relaxed);
    let (second, events) = listen(job());
    let second = second.start(&GPU).unwrap();
    assert!(events.try_iter().any(|event| event == Event::Resumed { samples: 16 }));
    for job in [first, second] {
        assert!(texels(&job.finish().unwrap().lightmap) == reference(config(48)));
    }
}

#[test]
fn a_restart_gives_the_bake_of_its_config_and_a_refused_one_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut job = Job::builder(yard(), config(16)).output(folder.path()).start(&GPU).unwrap();
    while !job.step(Duration::MAX).unwrap() {}
    let (mut sunny, mut larger, mut misnamed) = (config(32), config(16), config(16));
    (sunny.sun, larger.size, misnamed.shadow_mask) = (Some(Sun::new(5.0, Vec3::NEG_ONE)), 64, vec!["Lmap".into()]);
    for refused in [larger, misnamed] {
        assert!(matches!(job.restart(refused), Err(Error::Invalid(_))) && job.is_done());
    }
    assert!(job.restart_with(config(16), job.plan().settings().clone()).is_err(), "a checkpoint could not tell");

    job.restart(sunny.clone()).unwrap();
    assert!(texels(&job.finish().unwrap().lightmap) == reference(sunny.clone()));
    let resume = |config| Job::builder(yard(), config).output(folder.path()).resume(true).start(&GPU);
    assert!(resume(sunny).unwrap().is_done());
    assert!(matches!(resume(config(32)), Err(Error::CannotResume { .. })));
}

#[test]
fn shards_merge_in_memory_and_only_a_shard_ends_as_one() {
    let root = tempfile::tempdir().unwrap();
    let folders = ["a", "b"].map(|name| root.path().join(name));
    let shard = |index| Job::builder(yard(), config(16)).shard(Shard { index, count: 2 });
    for (index, folder) in (0..).zip(&folders) {
        assert!(matches!(shard(index).output(folder).start(&GPU).unwrap().finish(), Err(Error::Invalid(_))));
        assert!(shard(index).output(folder).start(&GPU).unwrap().finish_shard().unwrap().bytes > 0);
    }
    let merged = Job::merge(&folders).start(&GPU).unwrap();
    assert!(merged.is_done() && texels(&merged.resolve().unwrap().lightmap) == reference(config(16)));
    assert!(matches!(merged.finish_shard(), Err(Error::Invalid(_))));
    assert!(matches!(shard(0).load(), Err(Error::Invalid(_))), "a shard needs a folder");
    assert!(matches!(Job::merge(&folders[..0]).load(), Err(Error::Shards(_))));
}

#[test]
fn a_device_that_is_lost_while_sampling_leaves_the_checkpoint_whole() {
    let (folder, gpu) = (tempfile::tempdir().unwrap(), Gpu::new(None).unwrap());
    let mut job = Job::builder(yard(), config(16)).output(folder.path()).start(&gpu).unwrap();
    while !job.step(Duration::MAX).unwrap() {}
    job.save().unwrap();
    let saved = fs::read(Checkpoint::path_in(folder.path())).unwrap();

    gpu.device().destroy();
    job.set_samples(64);
    let error = job.step(Duration::MAX).unwrap_err().to_string();
    assert!(error.starts_with("the graphics device failed") && error.contains("holds 16 samples"), "{error}");
    for refused in [job.save(), job.preview().map(drop), job.finish().map(drop)] {
        assert!(refused.unwrap_err().to_string().contains("the bake has failed"));
    }
    assert!(fs::read(Checkpoint::path_in(folder.path())).unwrap() == saved);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2, "the checkpoint and the cache");
}

#[test]
fn a_failure_after_sampling_keeps_all_the_samples_and_the_earlier_output() {
    let with_probes = |samples| {
        let mut config = config(samples);
        (config.probe_nodes, config.probe_samples) = (vec!["Mark.air".into()], 32);
        config
    };
    for (phase, drop_checkpoint) in [(Phase::Probes, false), (Phase::Resolve, true), (Phase::Write, false)] {
        let (folder, gpu) = (tempfile::tempdir().unwrap(), Gpu::new(None).unwrap());
        let job = |samples| Job::builder(yard(), with_probes(samples)).output(folder.path()).resume(true);
        let earlier = texels(&job(16).start(&GPU).unwrap().finish().unwrap().lightmap);
        let (before, device) = (texels(&BakeFolder::open(folder.path()).unwrap()), gpu.device().clone());
        let failing = job(48).drop_checkpoint(drop_checkpoint).on_event(move |event| {
            if event == Event::Began(phase) {
                device.destroy();
            }
        });
        let error = failing.start(&gpu).unwrap().finish().unwrap_err();
        assert!(matches!(error, Error::Resumable { samples: 48, finished: true, .. }), "{phase}: {error}");
        assert!(error.to_string().contains("the graphics device failed") && !error.is_cancelled(), "{error}");
        assert!(texels(&BakeFolder::open(folder.path()).unwrap()) == before);

        let resumed = job(48).start(&GPU).unwrap().finish().unwrap();
        assert_eq!(resumed.summary.progress.rays, 0);
        assert!(texels(&resumed.lightmap) == reference(config(48)) && texels(&resumed.lightmap) != earlier);
    }
}
