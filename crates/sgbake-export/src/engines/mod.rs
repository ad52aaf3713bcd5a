//! Turning a bake into what an engine loads.
//!
//! A target is a module with one function, which adds its files to a [`Job`] and describes them in its manifest.

mod bevy;
mod compact;
mod generic;
mod godot;
mod layers;
mod light_probes;
mod mapping;
mod measure;
mod read;
mod reflections;
mod scene;
mod shading;
mod single_file;
mod texture;
mod three;

use std::{fs, path::Path};

use serde_json::{Value, json};
use sgbake_scene::{KeyLayer, Layer};

pub use self::{
    read::Exported,
    texture::{Mips, TextureFormat},
};
use crate::{
    bake_folder::{BakeFolder, Texels},
    error::{At, Error, Result},
    output::{
        GENERATOR, Written, json,
        staging::{Contents, Staging, check_folder},
    },
};

/// Who will load an export.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// Any engine, by way of `docs/format.md`.
    #[default]
    Generic,
    /// three.js.
    Three,
    /// Bevy, with the `bevy_sgbake` plugin.
    Bevy,
    /// Godot 4.4 or later.
    Godot,
}

impl Target {
    /// Every target.
    pub const ALL: &[Self] = &[Self::Generic, Self::Three, Self::Bevy, Self::Godot];

    /// Its name in the manifest.
    pub fn name(self) -> &'static str {
        match self {
            Self::Generic => "generic",
            Self::Three => "three",
            Self::Bevy => "bevy",
            Self::Godot => "godot",
        }
    }

    /// The formats that it can load, its default first.
    pub fn formats(self) -> &'static [TextureFormat] {
        match self {
            Self::Generic => TextureFormat::ALL,
            Self::Three => {
                &[TextureFormat::Rgba16f, TextureFormat::Rgb9e5, TextureFormat::Bc6h, TextureFormat::Compact]
            }
            Self::Bevy => &[TextureFormat::Rgba16f, TextureFormat::Rgb9e5, TextureFormat::Bc6h],
            Self::Godot => &[TextureFormat::Exr],
        }
    }

    /// Bevy's and Godot's shaders read the full-size level alone.
    pub fn reads_mips(self) -> bool {
        matches!(self, Self::Generic | Self::Three)
    }
}

/// What to export.
#[derive(Clone, Debug, Default)]
pub struct ExportOptions {
    /// Who will load it.
    pub target: Target,
    /// One of the target's [`formats`](Target::formats); `None` for its default.
    pub format: Option<TextureFormat>,
    /// How many mip levels.
    pub mips: Mips,
    /// Leaves out the lobes and all that is made from them.
    pub flat: bool,
    /// The lights whose direct light is not in the bake, so that the engine must add it. Those of the shadow mask
    /// need not be listed.
    pub realtime_lights: Vec<String>,
}

impl ExportOptions {
    /// Checks, before a long bake, that pages of `page_size` can be exported to `folder`. It leaves nothing behind.
    pub fn check(&self, page_size: u32, folder: &Path) -> Result<()> {
        self.format_for(page_size).at(folder)?;
        if !single_file::is_wanted(folder) {
            return check_folder(folder, Contents::Export);
        }
        if !matches!(self.target, Target::Generic | Target::Three) {
            return Err(Error::invalid(folder, "only the three and generic targets can be one .glb: name a folder"));
        }
        single_file::check(folder)
    }

    fn format_for(&self, page_size: u32) -> Result<TextureFormat, String> {
        let (target, formats) = (self.target.name(), self.target.formats());
        let format = self.format.unwrap_or(formats[0]);
        if !formats.contains(&format) {
            let names = formats.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ");
            return Err(format!("the {target} target cannot load {}: use {names}", format.name()));
        }
        if format == TextureFormat::Bc6h && self.target != Target::Generic && !page_size.is_multiple_of(4) {
            return Err(format!(
                "the {target} target needs a page size that is a multiple of 4 for bc6h, not {page_size}"
            ));
        }
        Ok(format)
    }
}

/// What an export wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportReport {
    /// All the files, and any warnings.
    pub written: Written,
    /// The textures among them.
    pub textures: Vec<TextureReport>,
}

/// The size of a texture file, and how far it is from the bake once decoded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TextureReport {
    /// The file's name.
    pub name: String,
    /// Its format.
    pub format: TextureFormat,
    /// Its size.
    pub bytes: u64,
    /// Its mip levels, the full-size one included.
    pub levels: u32,
    /// The root mean square, over covered texels, of the error's length over the value's: 0.01 is 1%.
    pub rms_error: f32,
    /// The greatest such error.
    pub max_error: f32,
}

/// An export in the making.
struct Job<'a> {
    bake: &'a BakeFolder,
    options: &'a ExportOptions,
    format: TextureFormat,
    staging: Staging,
    /// Starts as the bake's, without the keys that name files.
    manifest: Value,
    textures: Vec<TextureReport>,
    warnings: Vec<String>,
}

/// Exports `bake` to `folder`, in place of any earlier export there, as safely as [`write_bake`](crate::write_bake).
///
/// If its name ends in `.glb`, it is one file instead: the scene, with all else inside it.
pub fn export(bake: &BakeFolder, options: &ExportOptions, folder: &Path) -> Result<ExportReport> {
    options.check(bake.atlas.page_size, folder)?;
    if single_file::is_wanted(folder) {
        let parts = tempfile::tempdir().at(&std::env::temp_dir())?;
        let ExportReport { written, textures } = export(bake, options, parts.path())?;
        let written = Written { warnings: written.warnings, ..single_file::write(parts.path(), folder)? };
        return Ok(ExportReport { written, textures });
    }
    let format = options.format_for(bake.atlas.page_size).at(folder)?;
    let staging = Staging::begin(folder, Contents::Export, &[])?;
    let mut job = Job {
        bake,
        options,
        format,
        staging,
        manifest: start_manifest(bake, options),
        textures: vec![],
        warnings: vec![],
    };
    match options.target {
        Target::Generic => generic::write(&mut job)?,
        Target::Three => three::write(&mut job)?,
        Target::Bevy => bevy::write(&mut job)?,
        Target::Godot => godot::write(&mut job)?,
    }
    if matches!(options.target, Target::Three | Target::Bevy) && !bake.shadow_mask_lights.is_empty() {
        let lights = bake.shadow_mask_lights.join(", ");
        job.warnings.push(format!("this target has no shadow mask: turn on real-time shadows for {lights}"));
    }
    let mut written = job.staging.commit(|prefix| with_prefix(job.manifest.clone(), prefix))?;
    written.warnings.extend(job.warnings);
    if options.target == Target::Godot {
        godot::set_import_options(folder, &written)?;
    }
    Ok(ExportReport { written, textures: job.textures })
}

fn start_manifest(bake: &BakeFolder, options: &ExportOptions) -> Value {
    let mut json = json::to_value(&bake.manifest);
    json["generator"] = GENERATOR.into();
    json["target"] = options.target.name().into();
    json["realtime_lights"] = json!(realtime_lights(bake, options));
    // An export gets published, and the map's folder is nobody's business.
    if let Some(Value::String(path)) = json.pointer_mut("/settings/env") {
        *path = path.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
    }
    if let Some(object) = json.as_object_mut() {
        object.retain(|key, _| !matches!(key.as_str(), "scene" | "pages" | "probes" | "key_lights" | "reflections"));
    }
    json
}

fn realtime_lights<'a>(bake: &'a BakeFolder, options: &'a ExportOptions) -> Vec<&'a str> {
    let mut names: Vec<_> =
        options.realtime_lights.iter().chain(&bake.shadow_mask_lights).map(String::as_str).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// Puts `prefix` before the name of every file.
fn with_prefix(mut manifest: Value, prefix: &str) -> Value {
    fn apply(value: &mut Value, prefix: &str) {
        match value {
            Value::String(name) => name.insert_str(0, prefix),
            Value::Array(items) => items.iter_mut().for_each(|item| apply(item, prefix)),
            Value::Object(fields) => fields.values_mut().for_each(|field| apply(field, prefix)),
            _ => {}
        }
    }
    for pointer in ["/scene", "/pages", "/probes", "/reflections/image", "/sky"] {
        if let Some(value) = manifest.pointer_mut(pointer) {
            apply(value, prefix);
        }
    }
    manifest
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum AnyLayer {
    Plain(Layer),
    Key(KeyLayer),
}

impl From<Layer> for AnyLayer {
    fn from(layer: Layer) -> Self {
        Self::Plain(layer)
    }
}

impl AnyLayer {
    /// For a coefficient, the irradiance of the same light.
    fn irradiance(self) -> Option<Self> {
        match self {
            Self::Plain(Layer::Coefficient(_)) => Some(Layer::Irradiance.into()),
            Self::Key(KeyLayer::BaseCoefficient(_)) => Some(Self::Key(KeyLayer::BaseIrradiance)),
            _ => None,
        }
    }
}

fn check_finite(texels: &[[f32; 4]], file: &Path) -> Result<()> {
    let is_finite = texels.as_flattened().iter().all(|value| value.is_finite());
    if is_finite { Ok(()) } else { Err(Error::invalid(file, "has texels that are NaN or infinite")) }
}

/// A whole page of a layer.
fn read_layer(bake: &BakeFolder, page: u32, layer: AnyLayer) -> Result<Texels> {
    let rows = 0..bake.atlas.page_size;
    let (texels, file) = match layer {
        AnyLayer::Plain(layer) => (bake.read(page, layer, rows)?, bake.file(page, layer)?),
        AnyLayer::Key(layer) => (bake.read_key(page, layer, rows)?, bake.key_file(page, layer)?),
    };
    check_finite(&texels, &file).map(|()| texels)
}

impl Job<'_> {
    /// Whether the export has directional data.
    fn has_lobes(&self) -> bool {
        !self.options.flat && self.bake.layers().contains(&Layer::Coefficient(0))
    }

    fn read(&self, page: u32, layer: impl Into<AnyLayer>) -> Result<Texels> {
        read_layer(self.bake, page, layer.into())
    }

    /// Copies one of the bake's files, and names it in the manifest under `key`.
    fn copy(&mut self, key: &str, from: &str, name: &str) -> Result<()> {
        let from = self.bake.path.join(from);
        let bytes = fs::read(&from).at(&from)?;
        self.manifest[key] = self.staging.add_bytes(name, &bytes)?.into();
        Ok(())
    }
}
