//! The report as one web page, with no script and no other file.

use base64::{Engine, engine::general_purpose::STANDARD};
use png::EncodingError;
use sgbake_sphere::{Approximation, LatLong, ProbeFit, luminance};

use super::{HEADINGS, ProbeReport, cells, light_flags, number};
use crate::output::encode_png;

const STYLE: &str = "\
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em; background: #1c1d20; color: #ddd }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 4px 10px; text-align: right; white-space: nowrap }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left }
tbody tr { border-top: 1px solid #3a3b40 }
thead { position: sticky; top: 0; background: #1c1d20 }
img { display: block }
p { max-width: 50em }";

const LEGEND: &str = "\
All pictures share one exposure and tone curve. Irradiance is E/π, the radiance of a white diffuse surface. A negative
channel shows as 0, and is hatched in magenta. Errors are over pixels and channels, not weighted by solid angle.";

pub(super) fn page(report: &ProbeReport) -> Result<String, EncodingError> {
    let title = escape(&report.source.file_name().unwrap_or_default().to_string_lossy());
    let lights = report.lights.map(|rig| format!("<h2>Lights</h2>\n<pre>{}</pre>\n", light_flags(rig)));
    let lights = lights.unwrap_or_default();
    let errors: String = report.fits.iter().map(|fit| row("td", &cells(fit))).collect();
    let (headings, pictures) = (row("th", &HEADINGS), pictures(report)?);
    let picture_headings = row("th", &["basis", "solver", "radiance", "irradiance", "irradiance error × 4"]);
    let coefficients: String = report.fits.iter().map(coefficients).collect();
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{title}: sgbake probe</title>\n\
         <style>\n{STYLE}\n</style>\n<h1>{title}</h1>\n<p>{LEGEND}</p>\n{lights}\
         <h2>Errors</h2>\n<table><thead>{headings}</thead><tbody>\n{errors}</tbody></table>\n\
         <h2>Pictures</h2>\n<table><thead>{picture_headings}</thead><tbody>\n{pictures}</tbody></table>\n\
         <h2>Coefficients</h2>\n{coefficients}</html>\n"
    ))
}

fn pictures(report: &ProbeReport) -> Result<String, EncodingError> {
    let (radiance, irradiance) = (report.probe.radiance(), report.probe.irradiance());
    let total: f64 = irradiance.texels().iter().map(|texel| luminance(texel.as_dvec3())).sum();
    let exposure = if total > 0.0 { 0.6 * irradiance.texels().len() as f64 / total } else { 1.0 };
    let reference = [image(radiance, exposure, "radiance")?, image(irradiance, exposure, "irradiance")?];
    let mut rows = row("td", &["reference", "", &reference[0], &reference[1], ""]);
    for fit in report.fits {
        let images = [
            image(&fit.radiance.map, exposure, "radiance")?,
            image(&fit.irradiance.map, exposure, "irradiance")?,
            image(&difference(&fit.irradiance, irradiance), 4.0 * exposure, "irradiance error")?,
        ];
        rows += &row("td", &[fit.encoding.name(), fit.solver.name(), &images[0], &images[1], &images[2]]);
    }
    Ok(rows)
}

fn difference(found: &Approximation, reference: &LatLong) -> LatLong {
    let texels = found.map.texels().iter().zip(reference.texels()).map(|(a, b)| (a - b).abs());
    LatLong::new(reference.width(), reference.height(), texels.collect())
}

fn image(map: &LatLong, exposure: f64, description: &str) -> Result<String, EncodingError> {
    let (width, height) = (map.width(), map.height());
    let pixel = |(i, texel): (usize, &glam::Vec3)| {
        let exposed = texel.as_dvec3() * exposure;
        if exposed.min_element() < -1e-4 && (i % width + i / width).is_multiple_of(8) {
            return [150, 0, 150];
        }
        exposed.to_array().map(tone_map)
    };
    let samples: Vec<u8> = map.texels().iter().enumerate().flat_map(pixel).collect();
    let data = STANDARD.encode(encode_png([width as u32, height as u32], png::ColorType::Rgb, &samples)?);
    Ok(format!(
        "<img alt=\"{description}\" width=\"{width}\" height=\"{height}\" src=\"data:image/png;base64,{data}\">"
    ))
}

/// Reinhard's curve, then a display gamma of 2.2.
fn tone_map(exposed: f64) -> u8 {
    (255.0 * (1.0 - 1.0 / (1.0 + exposed.max(0.0))).powf(1.0 / 2.2)).round() as u8
}

fn coefficients(fit: &ProbeFit) -> String {
    let line = |amplitude: &glam::DVec3| amplitude.to_array().map(|value| format!("{:>16}", number(value))).concat();
    let lines = fit.amplitudes.iter().map(line).collect::<Vec<_>>().join("\n");
    format!("<details><summary>{}, {}</summary><pre>{lines}</pre></details>\n", fit.encoding, fit.solver)
}

fn row(tag: &str, cells: &[impl AsRef<str>]) -> String {
    let cells: String = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", cell.as_ref())).collect();
    format!("<tr>{cells}</tr>\n")
}

/// For the content of an element, not for an attribute.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
