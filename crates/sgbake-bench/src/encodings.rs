//! Each basis and solver against path-traced ground truth, on the demo scene.

use anyhow::Result;
use sgbake_sphere::{Domain, Encoding, LinearBasis, Solver};

use crate::picture::Picture;
use crate::print_header;
use crate::runner::{DEMO, Runner};

/// The whole room, normal-mapped bricks that the lamp grazes, a brass ball, and the glossy floor in the sun.
const SHOTS: [(&str, &[&str]); 4] = [
    ("room", &[]),
    ("bricks", &["--eye", "1.65,1.9,-2.5", "--look-at", "1.85,1.9,-3", "--fov", "18"]),
    ("brass", &["--eye", "0.74,0.7,-0.11", "--look-at", "0.34,0.495,-0.81", "--fov", "7"]),
    ("floor", &["--eye", "1.5,0.7,1.5", "--look-at", "0,0,0.4", "--fov", "25"]),
];
const RGBA16F_BYTES: usize = 8;

pub(crate) fn compare(runner: &Runner) -> Result<()> {
    let bake = |encoding: Encoding, solver: Solver, samples: &str| {
        let flags = ["--size", "384", "--samples", samples, "--basis", encoding.name(), "--solver", solver.name()];
        runner.bake("out", &[&DEMO, &flags])
    };
    let render = |shot: &[&str], view: &[&str]| {
        runner.sgbake(&[&["render", "out", "-o", "shot.exr", "--resolution", "40x40"], shot, view].concat())?;
        Picture::read(&runner.path("shot.exr"))
    };
    let percent = |share: f64| format!("{:.1}%", 100.0 * share);

    print_header(&[&["basis", "solver", "bytes a texel"], &SHOTS.map(|shot| shot.0)[..]].concat());
    bake(Encoding::default(), Solver::default(), "16")?;
    let (mut truths, mut noises) = (Vec::new(), Vec::new());
    for (_, shot) in SHOTS {
        let half = |seed| render(shot, &["--view", "truth", "--truth-samples", "1024", "--seed", seed]);
        let (first, second) = (half("1")?, half("2")?);
        noises.push(percent(first.relative_mean_difference(&second) / 2.0));
        truths.push(first.blend(&second));
    }
    println!("| ground truth's own noise | | | {} |", noises.join(" | "));

    let bases = Encoding::ALL.map(|encoding| (encoding, Solver::default()));
    let solvers = Solver::ALL.into_iter().filter(|&solver| solver != Solver::default());
    for (encoding, solver) in bases.into_iter().chain(solvers.map(|solver| (Encoding::default(), solver))) {
        bake(encoding, solver, "64")?;
        let error =
            |(&(_, shot), truth)| Ok(percent(render(shot, &["--supersample", "4"])?.relative_mean_difference(truth)));
        let errors: Vec<String> = SHOTS.iter().zip(&truths).map(error).collect::<Result<_>>()?;
        let bytes = RGBA16F_BYTES * (1 + encoding.basis(Domain::Hemisphere).len());
        println!("| {encoding} | {solver} | {bytes} | {} |", errors.join(" | "));
    }
    Ok(())
}
