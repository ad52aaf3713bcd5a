//! `sgbake probe`: compares the bases and solvers on an environment map.

use std::{
    io::{self, Write},
    path::PathBuf,
    str::FromStr,
};

use anyhow::{Context, Result};
use clap::{
    builder::{PossibleValuesParser, TypedValueParser},
    error::ErrorKind,
    value_parser,
};
use sgbake_export::ProbeReport;
use sgbake_scene::Environment;
use sgbake_sphere::{Encoding, LatLong, Probe, ProbeOptions, Sh, Solver, UnknownName};

use crate::report::{note, warn};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A lat-long environment map (.hdr or .exr)
    #[arg(value_name = "ENV")]
    environment: PathBuf,
    /// Write an HTML report with pictures, and the coefficients, to this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Try only these bases, separated by commas
    #[arg(long, value_delimiter = ',')]
    #[arg(value_parser = one_of::<Encoding>(&Encoding::ALL.map(Encoding::name)))]
    basis: Vec<Encoding>,
    /// Try only these solvers, separated by commas
    #[arg(long, value_delimiter = ',')]
    #[arg(value_parser = one_of::<Solver>(&Solver::ALL.map(Solver::name)))]
    solver: Vec<Solver>,
    /// The sharpness of every lobe [default: half the number of lobes]
    #[arg(long, value_parser = |text: &str| number_within(text, 0.5, 1000.0))]
    sharpness: Option<f64>,
    /// Take N uniform samples, which can miss a small sun [default: 65,536, half of them spread by luminance]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=10_000_000))]
    samples: Option<u32>,
    /// The running average's acceleration: 1 is none
    #[arg(long, value_name = "ALPHA", default_value_t = ProbeOptions::default().acceleration)]
    #[arg(value_parser = |text: &str| number_within(text, 1.0, 3.0))]
    acceleration: f64,
    /// In place of the table, print up to N (1 to 3) dominant lights and a sky, as flags for `sgbake bake`
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=3))]
    extract_lights: Option<u8>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn one_of<T>(names: &[&'static str]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: FromStr<Err = UnknownName> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names.iter().copied()).try_map(|name| name.parse())
}

fn number_within(text: &str, least: f64, most: f64) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| (least..=most).contains(number));
    number.ok_or_else(|| format!("expected a number from {least} to {most}"))
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut pairs = pairs(&args.basis, &args.solver);
    if pairs.is_empty() {
        let message = "spherical harmonics need signs: choose running-average, least-squares or projection\n";
        clap::Error::raw(ErrorKind::ArgumentConflict, message).exit();
    }
    if args.extract_lights.is_some() && args.output.is_none() {
        pairs.clear();
    }
    let Environment { width, height, radiance, warnings, .. } = Environment::load(&args.environment)?;
    warnings.iter().for_each(|warning| warn("environment", warning));
    let map = LatLong::new(width as usize, height as usize, radiance);

    let options =
        ProbeOptions { uniform_samples: args.samples, sharpness: args.sharpness, acceleration: args.acceleration };
    let probe = Probe::new(&map, options);
    let fits: Vec<_> = pairs.into_iter().map(|(encoding, solver)| probe.fit(encoding, solver)).collect();
    let lights =
        args.extract_lights.map(|count| Sh::from_lat_long(6, &map.resized(512, 256)).extract_lights(count.into()));
    let report = ProbeReport { source: &args.environment, probe: &probe, fits: &fits, lights: lights.as_ref() };

    if let Some(folder) = &args.output {
        report.write(folder)?.files.iter().for_each(|file| note(format_args!("Wrote {}", file.display())));
    }
    let text = if args.json { report.to_json() } else { report.to_text() };
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other.context("cannot write to standard output"),
    }
}

/// The rows of the table. An empty choice stands for all.
fn pairs(encodings: &[Encoding], solvers: &[Solver]) -> Vec<(Encoding, Solver)> {
    let suits = |encoding: Encoding, solver: Solver| match encoding {
        Encoding::Sh1 | Encoding::Sh2 => !solver.is_non_negative(),
        // Every solver finds the same constant.
        Encoding::Flat => !solvers.is_empty() || solver == Solver::LeastSquares,
        _ => true,
    };
    let encodings = if encodings.is_empty() { &Encoding::ALL } else { encodings };
    let solvers = if solvers.is_empty() { &Solver::ALL } else { solvers };
    let all = encodings.iter().flat_map(|&encoding| solvers.iter().map(move |&solver| (encoding, solver)));
    all.filter(|&(encoding, solver)| suits(encoding, solver)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_basis_is_tried_with_the_solvers_that_suit_it() {
        assert_eq!(pairs(&[], &[]).len(), 4 * 5 + 2 * 3 + 1);
        assert_eq!(pairs(&[Encoding::Sg12], &[]), Solver::ALL.map(|solver| (Encoding::Sg12, solver)));
        assert_eq!(pairs(&[Encoding::Sh1, Encoding::Flat], &[Solver::Nnls]), [(Encoding::Flat, Solver::Nnls)]);
    }
}
