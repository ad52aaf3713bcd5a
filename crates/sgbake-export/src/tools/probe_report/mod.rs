//! How well each basis and solver fits an environment map, as text, JSON and a web page.

mod html;
#[cfg(test)]
mod tests;

use std::path::Path;

use glam::DVec3;
use serde_json::{Value, json};
use sgbake_sphere::{Basis, DistantLight, LightRig, Probe, ProbeFit, luminance};

use crate::{
    error::{At, Result},
    output::{
        Written,
        plain_files::{stem, write_files},
    },
};

const HEADINGS: [&str; 8] = ["basis", "solver", "radiance RMS", "sMAPE", "irradiance RMS", "sMAPE", "bytes", "time"];

/// Fits of one environment map. `docs/probe.md` describes the outputs.
#[derive(Clone, Copy, Debug)]
pub struct ProbeReport<'a> {
    /// The map's file.
    pub source: &'a Path,
    /// The map.
    pub probe: &'a Probe,
    /// One row each.
    pub fits: &'a [ProbeFit],
    /// The lights found in the map, if any were asked for.
    pub lights: Option<&'a LightRig>,
}

impl ProbeReport<'_> {
    /// The lights as command-line flags if there are any, or else the fits as a table.
    pub fn to_text(&self) -> String {
        self.lights.map_or_else(|| table(self.fits), light_flags)
    }

    /// The lights as a JSON object if there are any, or else the fits as a JSON array.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.lights.map_or_else(|| self.fits.iter().map(summary).collect(), rig_json))
    }

    /// Writes `NAME_report.html`, which holds its pictures, and `NAME_coefficients.json`.
    pub fn write(&self, folder: &Path) -> Result<Written> {
        let name = stem(self.source);
        let mut coefficients = json!({ "format": 1, "fits": self.fits.iter().map(fit_json).collect::<Value>() });
        if let Some(rig) = self.lights {
            coefficients["extracted"] = rig_json(rig);
        }
        let files = [
            (format!("{name}_report.html"), html::page(self).at(folder)?.into_bytes()),
            (format!("{name}_coefficients.json"), format!("{coefficients:#}\n").into_bytes()),
        ];
        write_files(folder, &files, &[self.source])
    }
}

/// As f32 RGB.
fn bytes(fit: &ProbeFit) -> usize {
    fit.amplitudes.len() * size_of::<[f32; 3]>()
}

/// Six significant digits, whether the map is of a night or of noon in physical units.
fn number(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { (5.0 - value.abs().log10().floor()).clamp(0.0, 12.0) };
    format!("{value:.*}", decimals as usize)
}

fn cells(fit: &ProbeFit) -> [String; 8] {
    [
        fit.encoding.to_string(),
        fit.solver.to_string(),
        number(fit.radiance.rms),
        format!("{:.1}%", 100.0 * fit.radiance.smape),
        number(fit.irradiance.rms),
        format!("{:.1}%", 100.0 * fit.irradiance.smape),
        bytes(fit).to_string(),
        format!("{:.1} ms", 1e3 * fit.time.as_secs_f64()),
    ]
}

fn table(fits: &[ProbeFit]) -> String {
    let rows: Vec<_> = [HEADINGS.map(String::from)].into_iter().chain(fits.iter().map(cells)).collect();
    let pad = |(column, cell): (usize, &String)| {
        let width = rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
        if column < 2 { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
    };
    rows.iter().map(|row| row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ") + "\n").collect()
}

/// `LUX,X,Y,Z`, with the direction in which the light travels.
fn sun_value(light: &DistantLight) -> String {
    let DVec3 { x, y, z } = -light.direction;
    format!("{},{x:.4},{y:.4},{z:.4}", number(luminance(light.illuminance)))
}

fn light_flags(rig: &LightRig) -> String {
    let sun = |light: &DistantLight| {
        let DVec3 { x, y, z } = light.illuminance / luminance(light.illuminance);
        format!("--sun {}  # colour {x:.3},{y:.3},{z:.3}\n", sun_value(light))
    };
    let sky = format!("--sky {}\n", rig.ambient.to_array().map(number).join(","));
    rig.lights.iter().map(sun).chain([sky]).collect()
}

fn rig_json(rig: &LightRig) -> Value {
    let light = |light: &DistantLight| {
        json!({
            "towards": light.direction.to_array(),
            "illuminance": light.illuminance.to_array(),
            "sun": sun_value(light),
        })
    };
    json!({ "lights": rig.lights.iter().map(light).collect::<Value>(), "ambient": rig.ambient.to_array() })
}

fn summary(fit: &ProbeFit) -> Value {
    json!({
        "basis": fit.encoding.name(),
        "solver": fit.solver.name(),
        "radiance_rms": fit.radiance.rms,
        "radiance_smape": fit.radiance.smape,
        "irradiance_rms": fit.irradiance.rms,
        "irradiance_smape": fit.irradiance.smape,
        "bytes": bytes(fit),
        "seconds": fit.time.as_secs_f64(),
    })
}

fn fit_json(fit: &ProbeFit) -> Value {
    let mut json = summary(fit);
    if let Basis::Sg(lobes) = &fit.basis {
        json["axes"] = lobes.iter().map(|lobe| json!(lobe.axis.to_array())).collect();
        json["sharpness"] = lobes.iter().map(|lobe| lobe.sharpness).collect();
    }
    json["coefficients"] = fit.amplitudes.iter().map(|amplitude| json!(amplitude.to_array())).collect();
    json
}
