//! Each basis and solver against path-traced ground truth, on the demo scene.

use anyhow::Result;
use sgbake_sphere::{Domain, Encoding, LinearBasis, Solver};

use crate::picture::Picture;
use crate::print_header;
use crate::runner::{DEMO, Runner};

/// The whole room, the normal-mapped wall and the glossy floor.
const SHOTS: [(&str, &[&str]); 3] = [
    ("room", &[]),
    ("bricks", &["--eye", "0,1.6,-1.6", "--look-at", "-0.4,1.9,-3", "--fov", "25"]),
    ("floor", &["--eye", "1.5,0.7,1.5", "--look-at", "0,0,0", "--fov", "25"]),
];

pub(crate) fn compare(runner: &Runner) -> Result<()> {
    let render = |shot: &[&str], view: &[&str]| {
        runner.sgbake(&[&["render", "out", "-o", "shot.exr", "--resolution", "96x54"], shot, view].concat())?;
        Picture::read(&runner.path("shot.exr"))
    };
    let bases = Encoding::ALL.map(|encoding| (encoding, Solver::default()));
    let solvers = Solver::ALL.into_iter().filter(|&solver| solver != Solver::default());
    let mut truths = Vec::new();
    print_header(&[&["basis", "solver", "floats a texel", "seconds"], &SHOTS.map(|shot| shot.0)[..]].concat());
    for (encoding, solver) in bases.into_iter().chain(solvers.map(|solver| (Encoding::default(), solver))) {
        let flags = ["--size", "256", "--samples", "64", "--basis", encoding.name(), "--solver", solver.name()];
        let seconds = runner.bake("out", &[&DEMO, &flags])?.seconds;
        let mut errors = Vec::new();
        for (index, (_, shot)) in SHOTS.into_iter().enumerate() {
            if truths.len() == index {
                truths.push(render(shot, &["--view", "truth", "--truth-samples", "2048"])?);
            }
            let lit = render(shot, &["--supersample", "4"])?;
            errors.push(format!("{:.1}%", 100.0 * lit.relative_mean_difference(&truths[index])));
        }
        let floats = 3 + 3 * encoding.basis(Domain::Hemisphere).len();
        println!("| {encoding} | {solver} | {floats} | {seconds:.0} | {} |", errors.join(" | "));
    }
    Ok(())
}
