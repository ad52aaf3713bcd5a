//! Bakes a scene's file into a folder, and continues from that folder's checkpoint if it has one.
//!
//! ```sh
//! cargo run --release --example file -- assets/demo.glb out
//! ```

use sgbake::glam::Vec3;
use sgbake::{BakeConfig, Event, Gpu, Job};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [scene, folder] = &arguments[..] else { return Err("usage: file SCENE FOLDER".into()) };

    let mut config = BakeConfig::default();
    config.size = 128;
    config.samples = Some(32);
    config.sky = Some(Vec3::new(4200.0, 5600.0, 8200.0));

    let job = Job::builder(scene, config).output(folder).resume(true).on_event(|event| match event {
        Event::Began(phase) => eprintln!("{phase}"),
        Event::Warning(warning) => eprintln!("warning: {warning}"),
        _ => {}
    });
    let summary = job.start(&Gpu::new(None)?)?.finish()?.summary;
    println!("{} texels, {} samples each", summary.texels, summary.progress.samples);
    Ok(())
}
