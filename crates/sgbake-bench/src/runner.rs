//! Runs `sgbake` in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

/// The demo scene and its sky.
pub(crate) const DEMO: [&str; 3] = ["demo.glb", "--sky", "4200,5600,8200"];

pub(crate) struct Runner {
    program: PathBuf,
    folder: TempDir,
}

/// One bake, as a whole process.
pub(crate) struct Measured {
    pub(crate) seconds: f64,
    /// The most resident memory, on Linux. It includes the device's only if that is a software one.
    pub(crate) peak_bytes: Option<f64>,
    summary: Value,
}

impl Measured {
    pub(crate) fn count(&self, name: &str) -> f64 {
        self.summary[name].as_f64().unwrap_or(f64::NAN)
    }

    pub(crate) fn stage(&self, name: &str) -> f64 {
        self.summary["seconds"][name].as_f64().unwrap_or(0.0)
    }
}

impl Runner {
    pub(crate) fn new() -> Result<Self> {
        let program = env::current_exe()?.with_file_name(format!("sgbake{}", env::consts::EXE_SUFFIX));
        let runner = Self { program, folder: tempfile::tempdir()? };
        fs::write(runner.path(DEMO[0]), include_bytes!("../../../assets/demo.glb"))?;
        Ok(runner)
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(self.folder.path()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// What the command prints.
    pub(crate) fn sgbake(&self, arguments: &[&str]) -> Result<String> {
        printed(self.command().args(arguments).output().with_context(|| self.program.display().to_string())?)
    }

    pub(crate) fn bake(&self, output: &str, arguments: &[&[&str]]) -> Result<Measured> {
        let start = Instant::now();
        let child = self.command().args(["bake", "--json", "-o", output]).args(arguments.concat()).spawn()?;
        let process = child.id();
        let watcher = thread::spawn(move || watch_memory(process));
        let lines = printed(child.wait_with_output()?)?;
        let seconds = start.elapsed().as_secs_f64();
        let summary = serde_json::from_str(lines.lines().last().unwrap_or_default())?;
        Ok(Measured { seconds, peak_bytes: watcher.join().ok().flatten(), summary })
    }
}

fn printed(output: Output) -> Result<String> {
    ensure!(output.status.success(), "sgbake failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

/// The kernel's high-water mark, as last seen before the process ended.
fn watch_memory(process: u32) -> Option<f64> {
    let read = || {
        thread::sleep(Duration::from_millis(20));
        let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse::<f64>().ok()
    };
    std::iter::from_fn(read).last().map(|kilobytes| 1024.0 * kilobytes)
}
