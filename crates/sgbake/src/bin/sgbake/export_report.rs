//! What an export reports, for people and for scripts.

use std::path::Path;

use serde_json::{Value, json};
use sgbake_export::{BakeFolder, ExportReport, Target, TextureReport};
use sgbake_scene::Role;

use crate::report::{event, note};

pub(crate) fn of_export(bake: &BakeFolder, target: Target, folder: &Path, report: &ExportReport) {
    print_table(&report.textures);
    let count = |role| bake.scene.instances.iter().filter(|instance| instance.role == role).count();
    let moving = count(Role::Moving);
    let cure = |them| match bake.probes {
        Some(_) => format!("the probes light {them}"),
        None => format!("light {them} in the engine, or bake with --probe-count 500"),
    };
    match moving {
        0 => {}
        1 => note(format_args!("unbaked  1 skinned or animated node has no lightmap: {}", cure("it"))),
        _ => note(format_args!("unbaked  {moving} skinned or animated nodes have no lightmap: {}", cure("them"))),
    }
    let (shown, bytes) = (folder.display(), report.written.bytes);
    note(format_args!("wrote    {shown} ({:.1} MB)", bytes as f64 / 1e6));
    let next = match target {
        Target::Three if folder.is_file() => "give that file's URL to loadBakedScene, of the npm package sgbake-three",
        Target::Three => "serve that folder, as `python3 -m http.server` does from within it, and open index.html",
        Target::Bevy => "with that folder in your assets, add SgbakePlugin and spawn a BakedSceneRoot of its manifest",
        Target::Godot => "with that folder in your project, open lit_scene.tscn",
        _ => "sgbake's docs/format.md explains manifest.json",
    };
    note(format_args!("next     {next}"));
    event(
        "export",
        json!({
            "output": folder.to_string_lossy(),
            "target": target.name(),
            "bytes": bytes,
            "moving_nodes": moving,
            "textures": to_json(&report.textures),
        }),
    );
}

/// The same textures in several formats.
pub(crate) fn of_formats(textures: &[TextureReport]) {
    let stem = |texture: &TextureReport| Path::new(&texture.name).with_extension("");
    let mut sorted = textures.to_vec();
    sorted.sort_by_key(|texture| textures.iter().position(|first| stem(first) == stem(texture)));
    print_table(&sorted);
    event("formats", json!({ "textures": to_json(&sorted) }));
}

fn print_table(textures: &[TextureReport]) {
    let width = textures.iter().map(|texture| texture.name.len()).max().unwrap_or(0);
    note(format_args!("{:width$}  format   levels        size  RMS error     worst", "texture"));
    for TextureReport { name, format, bytes, levels, rms_error, max_error, .. } in textures {
        let (format, kilobytes) = (format.name(), *bytes as f64 / 1e3);
        let [rms, worst] = [rms_error, max_error].map(|error| 100.0 * error);
        note(format_args!("{name:width$}  {format:7}  {levels:6}  {kilobytes:7.0} kB  {rms:8.2}%  {worst:7.2}%"));
    }
}

fn to_json(textures: &[TextureReport]) -> Value {
    let describe = |texture: &TextureReport| {
        json!({
            "name": texture.name,
            "format": texture.format.name(),
            "levels": texture.levels,
            "bytes": texture.bytes,
            "rms_error": texture.rms_error,
            "max_error": texture.max_error,
        })
    };
    textures.iter().map(describe).collect()
}
