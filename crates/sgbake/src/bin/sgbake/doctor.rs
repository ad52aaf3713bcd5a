//! `sgbake doctor`: bakes scenes whose light is known, and reports on the adapter.

use std::env::consts::{ARCH, OS};
use std::io::Write;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use sgbake::baker::{Check, adapters, self_test};
use sgbake::{Gpu, Traversal, describe_adapter};

use crate::devices::DeviceArgs;
use crate::report::{self, event};

const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceArgs,
    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,
}

struct Report {
    /// `None` if none could be opened.
    adapter: Option<wgpu::Adapter>,
    traversal: Option<Traversal>,
    /// Each with its index in `sgbake devices`.
    others: Vec<(usize, String)>,
    checks: Vec<Check>,
    seconds: f64,
    /// Why the adapter cannot be trusted.
    fault: Option<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    report::set_json(args.json);
    let report = Report::new(&args.device);
    match args.json {
        true => event("doctor", report.to_json()),
        false => writeln!(std::io::stdout(), "{}", report.lines().join("\n"))?,
    }
    ensure!(report.fault.is_none(), "{}", report.fault.unwrap_or_default());
    Ok(())
}

impl Report {
    fn new(wanted: &DeviceArgs) -> Self {
        let start = Instant::now();
        let gpu = wanted.open_quietly();
        let checks = gpu.as_ref().map(self_test).unwrap_or_default();
        let fault = match (&gpu, checks.iter().filter(|check| !check.passed()).count()) {
            (Err(error), _) => Some(error.to_string()),
            (_, 0) => None,
            (_, failed) => Some(format!("{failed} of {} checks failed", checks.len())),
        };
        let traversal = gpu.as_ref().ok().map(Gpu::traversal);
        let (adapter, seconds) = (gpu.ok().map(|gpu| gpu.adapter().clone()), start.elapsed().as_secs_f64());
        let mut others: Vec<_> = adapters().iter().map(describe_adapter).enumerate().collect();
        let own = adapter.as_ref().map(describe_adapter);
        if let Some(index) = others.iter().position(|(_, other)| Some(other) == own.as_ref()) {
            others.remove(index);
        }
        Self { adapter, traversal, others, checks, seconds, fault }
    }

    fn verdict(&self) -> String {
        let Some(fault) = &self.fault else { return "all checks passed".into() };
        let other = if self.others.is_empty() { "" } else { "try another adapter with --device, or " };
        match self.adapter {
            None => fault.clone(),
            Some(_) => format!(
                "{fault}, so do not trust this adapter's bakes: {other}update its driver. \
                 Put this report in any bug report"
            ),
        }
    }

    fn lines(&self) -> Vec<String> {
        let mut lines = vec![format!("sgbake   {VERSION} on {OS} {ARCH}")];
        if let Some(adapter) = &self.adapter {
            let info = adapter.get_info();
            lines.push(format!("adapter  {}", describe_adapter(adapter)));
            lines.push(format!("ids      vendor {:#06x}, device {:#06x}", info.vendor, info.device));
            lines.push(format!("driver   {}", [info.driver, info.driver_info].join(" ").trim()));
        }
        lines.extend(self.traversal.map(|traversal| format!("tracing  {traversal} traversal")));
        lines.extend(self.others.iter().map(|(index, other)| format!("other    {index}: {other}")));
        let width = self.checks.iter().map(|check| check.name.len()).max().unwrap_or(0);
        lines.extend(self.checks.iter().map(|check| {
            let (mark, tolerance) = (if check.passed() { "ok" } else { "FAILED" }, 100.0 * check.tolerance);
            let outcome = match &check.error {
                Ok(error) => format!("error {:.2}%, tolerance {tolerance:.2}%", 100.0 * error),
                Err(cause) => cause.clone(),
            };
            format!("{mark:8} {:width$}  {outcome}", check.name)
        }));
        lines.extend([format!("time     {:.1} s", self.seconds), format!("verdict  {}", self.verdict())]);
        lines
    }

    fn to_json(&self) -> Value {
        let adapter = self.adapter.as_ref().map(wgpu::Adapter::get_info).map(|info| {
            json!({
                "name": info.name,
                "backend": format!("{:?}", info.backend),
                "kind": format!("{:?}", info.device_type),
                "vendor": info.vendor,
                "device": info.device,
                "driver": info.driver,
                "driver_info": info.driver_info,
            })
        });
        let check = |check: &Check| {
            json!({
                "name": check.name,
                "passed": check.passed(),
                "error": check.error.as_ref().ok(),
                "tolerance": check.tolerance,
                "failure": check.error.as_ref().err(),
            })
        };
        json!({
            "version": VERSION,
            "os": OS,
            "arch": ARCH,
            "adapter": adapter,
            "traversal": self.traversal.map(|traversal| traversal.to_string()),
            "other_adapters": Value::from_iter(self.others.iter().map(|(index, name)| format!("{index}: {name}"))),
            "checks": Value::from_iter(self.checks.iter().map(check)),
            "seconds": (self.seconds * 1e3).round() / 1e3,
            "passed": self.fault.is_none(),
            "verdict": self.verdict(),
        })
    }
}
