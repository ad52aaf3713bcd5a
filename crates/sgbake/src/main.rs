//! Bakes directional lightmaps from a glTF file on the GPU.

mod bake;
mod devices;
mod filter_normals;
mod probe;
mod report;
mod setup;
mod values;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(version, about, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Bake a scene's lightmaps into a folder
    Bake(Box<bake::Args>),
    /// List the graphics adapters that can bake
    Devices,
    /// Fit an environment map with each basis and solver, and compare their errors
    Probe(probe::Args),
    /// Build normal and roughness mips in which distant bumps turn into roughness
    FilterNormals(filter_normals::Args),
}

fn main() -> ExitCode {
    // Mesa's adapter-ordering layer complains on a machine without a desktop, and we order the adapters ourselves.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    let outcome = match Cli::parse().command {
        Command::Bake(args) => bake::run(&args),
        Command::Devices => devices::run(),
        Command::Probe(args) => probe::run(&args),
        Command::FilterNormals(args) => filter_normals::run(&args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            report::note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
