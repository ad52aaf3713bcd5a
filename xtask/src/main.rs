//! Development tasks: the demo, the checks and the benchmarks.

mod bench;
mod blender;
mod check_compat;
mod checks;
mod commands;
mod demo;
mod demo_scene;
mod layouts;
mod package;
mod python;
mod setup;
mod test_bevy;
mod test_farm;
mod test_godot;
mod test_ray_queries;

use std::process::ExitCode;

const USAGE: &str = "\
usage: cargo xtask TASK

  demo [--no-view]        Bake the bundled scene, render it to out/demo.png and open the viewer
  test                    Run every check: rustfmt, clippy, rustdoc, the tests and the shaders' validation
    --also-under WRAPPER  Then run the kernels' tests again as `WRAPPER TESTS`, which may choose another driver
  package [FLAG ...]      Run `cargo package` on the published crates, which builds each from its package
  package-blender         Write Blender's add-on to dist/sgbake-blender-VERSION.zip
    --with-binary         With sgbake in it, for this platform
  check-compat            Check the libraries' API against the last release, with cargo-semver-checks
  bench [NAME ...]        Measure error, triangles, texels, samples, lights, kernels, encodings and rebaking, or some
  bench race              Race Blender's Cycles on the demo scene; this downloads Blender, and needs Python 3.11
  test-bevy               Build Bevy, which takes long, and check its picture against `sgbake render`
    --under WRAPPER       Run those tests as `WRAPPER TESTS`, which may choose another driver
  test-blender            Install the add-on into Blender 4.5's module, and check its bakes against Cycles's
    --program             Use the program Blender, and its window too; BLENDER names it
    --under WRAPPER       After --program: run it as `WRAPPER BLENDER`
  test-farm [EXE]         Start a private Slurm on loopback, and check `sgbake farm` (or EXE) against one bake
  test-godot              Check Godot's picture against `sgbake render`, and drive the add-on; GODOT names the program
    --under WRAPPER       Run Godot as `WRAPPER GODOT`
  test-ray-queries        Check hardware traversal against software, on an adapter that has ray queries
    --under WRAPPER       Run those tests as `WRAPPER TESTS`, which may choose such a driver
  make-demo               Generate assets/demo.glb
  layouts                 Optimise the SG bases' hemisphere layouts (slow unless built with --release)";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["demo"] => demo::run(true),
        ["demo", "--no-view"] => demo::run(false),
        ["test"] => checks::run(None),
        ["test", "--also-under", wrapper] => checks::run(Some(wrapper)),
        ["package", ref flags @ ..] => package::run(flags),
        ["package-blender"] => blender::package(false),
        ["package-blender", "--with-binary"] => blender::package(true),
        ["check-compat"] => check_compat::run(),
        ["bench", ref names @ ..] => bench::run(names),
        ["test-bevy"] => test_bevy::run(None),
        ["test-bevy", "--under", wrapper] => test_bevy::run(Some(wrapper)),
        ["test-blender"] => blender::test(),
        ["test-blender", "--program"] => blender::test_program(None),
        ["test-blender", "--program", "--under", wrapper] => blender::test_program(Some(wrapper)),
        ["test-farm"] => test_farm::run(None),
        ["test-farm", sgbake] => test_farm::run(Some(sgbake)),
        ["test-godot"] => test_godot::run(None),
        ["test-godot", "--under", wrapper] => test_godot::run(Some(wrapper)),
        ["test-ray-queries"] => test_ray_queries::run(None),
        ["test-ray-queries", "--under", wrapper] => test_ray_queries::run(Some(wrapper)),
        ["make-demo"] => demo_scene::write(),
        ["layouts"] => layouts::run(),
        ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
