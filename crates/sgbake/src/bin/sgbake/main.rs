//! Bakes directional lightmaps from a glTF file on the GPU.

mod bake;
mod config;
mod console;
mod devices;
mod doctor;
mod export;
mod export_report;
mod farm;
mod filter_normals;
mod flags;
mod interrupt;
mod memory;
mod merge;
mod pipeline_cache;
mod probe;
mod render;
mod report;
mod sampling;
mod setup;
mod subject;
mod summary;
mod values;
mod view;

use std::io::Write;
use std::process::ExitCode;

use clap::{Arg, CommandFactory, FromArgMatches, Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: memory::Allocator = memory::Allocator;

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
    /// Open a window in which a bake converges, or look at a finished one
    View(Box<view::Args>),
    /// Draw a scene or a finished bake to a picture, with no window
    Render(Box<render::Args>),
    /// Turn a bake into what three.js, Bevy, Godot or your own engine loads
    Export(export::Args),
    /// Join the shards of a bake into a bake folder
    Merge(merge::Args),
    /// Bake on a Slurm cluster: a job array of shards, then a merge
    Farm(Box<farm::Args>),
    /// List the graphics adapters that can bake
    Devices,
    /// Check that an adapter bakes correctly, and print a report on it
    Doctor(doctor::Args),
    /// Fit an environment map with each basis and solver, and compare their errors
    Probe(probe::Args),
    /// Build normal and roughness mips in which distant bumps turn into roughness
    FilterNormals(filter_normals::Args),
    /// Print a script by which a shell completes these commands and their flags
    Completions {
        /// The shell to print it for
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    // Mesa's adapter-ordering layer complains on a machine without a desktop, and we order the adapters ourselves.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    interrupt::survive_file_size_limit();
    hide_device_loss_panics();
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            report::fail(&error);
            ExitCode::FAILURE
        }
    }
}

fn run() -> anyhow::Result<()> {
    // So that `--size -1` is a wrong value of --size, and not an unknown flag.
    let with_negatives =
        |arg: Arg| if arg.get_action().takes_values() { arg.allow_negative_numbers(true) } else { arg };
    let cli = Cli::command().mut_subcommands(|command| command.mut_args(with_negatives));
    let line = config::with_file_flags(cli.clone(), std::env::args_os().collect())?;
    match Cli::from_arg_matches(&cli.get_matches_from(line))?.command {
        Command::Bake(args) => bake::run(&args),
        Command::View(args) => view::run(&args),
        Command::Render(args) => render::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Farm(args) => farm::run(&args),
        Command::Devices => devices::run(),
        Command::Doctor(args) => doctor::run(&args),
        Command::Probe(args) => probe::run(&args),
        Command::FilterNormals(args) => filter_normals::run(&args),
        Command::Completions { shell } => print_completions(shell),
    }
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    // Through a buffer, since clap_complete panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "sgbake", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}

/// wgpu reports a lost device by a panic, which the baker catches and returns as an error with advice.
fn hide_device_loss_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.payload_as_str().is_some_and(|message| message.starts_with("Error in Device::poll")) {
            print(panic);
        }
    }));
}
