//! Reading an export back, to see what an engine will get.

mod key_lights;
mod pages;

use std::{
    borrow::Cow,
    collections::HashMap,
    fs,
    ops::Range,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use glam::{Vec3, Vec4};
use serde_json::Value;
use sgbake_scene::{Atlas, Highlights, KeyLayer, Layer, LightmapSource, Scene};
use sgbake_sphere::{Basis, LinearBasis};

use super::{AnyLayer, TextureFormat, single_file, texture};
use crate::{
    bake_folder::{Manifest, ProbeSet, Texels, load_scene},
    error::{At, Error, Result},
    output::{MANIFEST, json},
};

type Layers = HashMap<AnyLayer, Texels>;
type SourceResult = Result<Texels, Box<dyn std::error::Error + Send + Sync>>;

/// An export on disk: a folder, or one `.glb`. Its texels are decoded as they are read through [`LightmapSource`].
///
/// An export for Godot reads as a flat lightmap.
#[non_exhaustive]
pub struct Exported {
    /// The scene, with its instances in the roles that they had.
    pub scene: Arc<Scene>,
    /// The scene's lightmap layout.
    pub atlas: Arc<Atlas>,
    /// The functions that the coefficients multiply; flat if the export has none.
    pub basis: Basis,
    /// Light probes, if it has any.
    pub probes: Option<ProbeSet>,
    /// What the bake recorded of its settings.
    pub settings: Value,
    highlights: Option<Highlights>,
    manifest: Value,
    files: Files,
    /// Readers go through a page's layers before they turn to the next.
    last_page: Mutex<Option<(u32, Layers)>>,
}

struct Files {
    path: PathBuf,
    packed: Option<single_file::Packed>,
}

impl Files {
    fn read(&self, name: &str) -> Result<Cow<'_, [u8]>> {
        let path = self.path.join(name);
        match &self.packed {
            Some(packed) => {
                packed.file(name).map(Cow::from).ok_or_else(|| Error::invalid(&path, "is missing or cut short"))
            }
            None => fs::read(&path).map(Cow::from).at(&path),
        }
    }

    /// The layers of a texture, each of `size`. `None` takes as many as there are.
    fn texture(&self, name: &Value, description: &Value, size: [u32; 2], layers: Option<usize>) -> Result<Vec<Texels>> {
        let format = TextureFormat::STORED.iter().find(|format| description["format"] == format.name());
        let (Some(name), Some(&format)) = (name.as_str(), format) else {
            return Err(Error::invalid(
                &self.path,
                "its manifest lists a texture with no file, or in an unknown format",
            ));
        };
        let path = self.path.join(name);
        let found = texture::decode_file(format, &self.read(name)?, size).at(&path)?;
        match layers.filter(|&wanted| wanted != found.len()) {
            Some(wanted) => Err(Error::invalid(&path, format!("has {} layers, not {wanted}", found.len()))),
            None => found.iter().try_for_each(|layer| super::check_finite(layer, &path)).map(|()| found),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    if path.ends_with(MANIFEST) && path.is_file() { path.parent().unwrap_or(path) } else { path }
}

fn scale_of(description: &Value) -> f32 {
    description["scale"].as_f64().unwrap_or(1.0) as f32
}

/// A texture's scale leaves its alpha alone.
fn scaled(texels: Texels, description: &Value) -> Texels {
    let scale = Vec3::splat(scale_of(description)).extend(1.0);
    texels.into_iter().map(|texel| (Vec4::from(texel) * scale).into()).collect()
}

impl Exported {
    /// Whether `path` is an export's folder, its `manifest.json` or its one `.glb`.
    pub fn is_at(path: &Path) -> bool {
        let manifest = fs::read(folder_of(path).join(MANIFEST)).ok().and_then(|text| json::parse(&text).ok());
        manifest.map_or_else(|| single_file::holds_export(path), |manifest| manifest["target"].is_string())
    }

    /// Opens what [`is_at`](Self::is_at) accepts.
    pub fn open(path: &Path) -> Result<Self> {
        let path = folder_of(path);
        let packed = path.is_file().then(|| single_file::Packed::read(path)).transpose()?;
        let files = Files { path: path.to_owned(), packed };
        let manifest_path = path.join(MANIFEST);
        let json = match &files.packed {
            Some(packed) => packed.manifest().clone(),
            None => json::parse(&files.read(MANIFEST)?).at(&manifest_path)?,
        };
        let manifest = Manifest::of_export(&json).at(&manifest_path)?;
        let scene_path = if files.packed.is_some() { path.to_owned() } else { path.join(&manifest.scene) };
        let (scene, atlas) = load_scene(&scene_path, &manifest)?;

        let textures = &json["textures"];
        let has_lobes = ["lobes", super::compact::KEY].iter().any(|key| textures[key].is_object());
        let basis = if has_lobes { manifest.basis.to_basis().at(&manifest_path)? } else { Basis::Flat };
        let probes = manifest.probes.as_ref().map(|name| ProbeSet::parse(&files.read(name)?).at(&path.join(name)));
        let reflections = manifest.reflections.as_ref().map(|stored| {
            let description = &textures["reflections"];
            let mut layers = files.texture(&json["reflections"]["image"], description, stored.image_size(), Some(1))?;
            stored.with_texels(scaled(layers.remove(0), description)).at(&manifest_path)
        });
        let highlights =
            Highlights::new(manifest.key_lights.iter().map(Into::into).collect(), reflections.transpose()?);
        Ok(Self {
            scene: Arc::new(scene),
            atlas: Arc::new(atlas),
            basis,
            probes: probes.transpose()?,
            settings: manifest.settings,
            highlights: (highlights != Highlights::default()).then_some(highlights),
            manifest: json,
            files,
            last_page: Mutex::default(),
        })
    }

    /// The layers that every page has.
    pub fn layers(&self) -> Vec<Layer> {
        let present = pages::PLAIN_TEXTURES.into_iter().filter(|(key, _)| self.manifest["textures"][key].is_object());
        let lobes = (0..self.basis.len() as u32).map(Layer::Coefficient);
        [Layer::Irradiance].into_iter().chain(lobes).chain(present.map(|(_, layer)| layer)).collect()
    }

    fn read(&self, page: u32, layer: AnyLayer, rows: Range<u32>) -> SourceResult {
        let mut last = self.last_page.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let (_, layers) = match last.take().filter(|(index, _)| *index == page) {
            Some(kept) => last.insert(kept),
            None => last.insert((page, self.decode_page(page)?)),
        };
        let [start, end] = [rows.start, rows.end].map(|row| row as usize * self.atlas.page_size as usize);
        let missing = || Error::invalid(&self.files.path, format!("has no {layer:?} for rows {rows:?} of page {page}"));
        Ok(layers.get(&layer).and_then(|texels| texels.get(start..end)).ok_or_else(missing)?.to_vec())
    }
}

impl LightmapSource for Exported {
    fn read_rows(&self, page: u32, layer: Layer, rows: Range<u32>) -> SourceResult {
        self.read(page, AnyLayer::Plain(layer), rows)
    }

    fn highlights(&self) -> Option<&Highlights> {
        self.highlights.as_ref()
    }

    fn read_key_rows(&self, page: u32, layer: KeyLayer, rows: Range<u32>) -> SourceResult {
        self.read(page, AnyLayer::Key(layer), rows)
    }
}
