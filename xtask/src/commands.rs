//! Running other programs from the workspace's root.

use std::{
    env,
    ffi::OsStr,
    path::{self, Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

pub(crate) fn root() -> PathBuf {
    // Cargo sets this at run time too, which stays right if the checkout has moved since the build.
    let xtask = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| env!("CARGO_MANIFEST_DIR").into());
    Path::new(&xtask).parent().expect("xtask lies in the workspace").to_owned()
}

pub(crate) fn command(program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(root());
    command
}

/// A program's name as it is, or its path such that it means the same in another folder.
pub(crate) fn from_anywhere(program: &str) -> Result<PathBuf> {
    Ok(if program.contains(path::is_separator) { path::absolute(program)? } else { program.into() })
}

/// `WRAPPER PROGRAM`, or the program alone.
pub(crate) fn under(wrapper: Option<&str>, program: impl AsRef<OsStr>) -> Result<Command> {
    let Some(wrapper) = wrapper else { return Ok(command(program, &[])) };
    let mut wrapped = command(from_anywhere(wrapper)?, &[]);
    wrapped.arg(program);
    Ok(wrapped)
}

pub(crate) fn cargo(arguments: &[&str]) -> Command {
    command(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()), arguments)
}

/// The command as one would type it.
pub(crate) fn describe(command: &Command) -> String {
    let program = Path::new(command.get_program()).file_stem().unwrap_or_default();
    [program].into_iter().chain(command.get_args()).map(OsStr::to_string_lossy).collect::<Vec<_>>().join(" ")
}

/// Shows the command, runs it, and fails if it does.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let line = describe(command);
    eprintln!("$ {line}");
    let status = command.status().with_context(|| format!("could not start `{line}`"))?;
    ensure!(status.success(), "`{line}` failed ({status})");
    Ok(())
}

/// What a command prints, if it can be run and succeeds.
pub(crate) fn output(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Cargo's messages about what a command built.
pub(crate) struct Build(Vec<Value>);

impl Build {
    pub(crate) fn run(arguments: &[&str]) -> Result<Self> {
        let mut build = cargo(arguments);
        let line = describe(&build);
        eprintln!("$ {line}");
        let output = build.arg("--message-format=json-render-diagnostics").stderr(Stdio::inherit()).output();
        let output = output.with_context(|| format!("could not start `{line}`"))?;
        ensure!(output.status.success(), "`{line}` failed ({})", output.status);
        let lines = output.stdout.split(|&byte| byte == b'\n');
        Ok(Self(lines.filter_map(|line| serde_json::from_slice(line).ok()).collect()))
    }

    pub(crate) fn sgbake(&self) -> Result<PathBuf> {
        self.executable("sgbake", false)
    }

    pub(crate) fn tests(&self, target: &str) -> Result<PathBuf> {
        self.executable(target, true)
    }

    fn executable(&self, target: &str, is_test: bool) -> Result<PathBuf> {
        (self.0.iter())
            .filter(|message| message["target"]["name"] == target && message["profile"]["test"] == is_test)
            .find_map(|message| message["executable"].as_str().map(PathBuf::from))
            .with_context(|| format!("cargo built no executable for {target}"))
    }
}
