//! Reading a bake folder.

use std::{
    collections::{HashMap, VecDeque},
    fs, io,
    ops::Range,
    path::{Path, PathBuf},
};

use sgbake_scene::{Atlas, Highlights, KeyLayer, Layer, LightmapSource, LoadOptions, Reading, Role, Scene};
use sgbake_sphere::{Basis, Domain, Encoding, LinearBasis, Solver};

use super::{
    ProbeSet,
    exr_file::{self, Texels},
    glb, highlights,
    manifest::Manifest,
    page_files::{channel_names, key_channel_names},
};
use crate::{
    error::{At, Error, Result},
    output::MANIFEST,
};

/// A bake on disk. Its texels stay there until they are read through [`LightmapSource`].
#[derive(Debug)]
#[non_exhaustive]
pub struct BakeFolder {
    /// The scene, with its vertices already split for the atlas and its instances in the roles that they had.
    pub scene: Scene,
    /// The scene's lightmap layout.
    pub atlas: Atlas,
    /// The name of the basis.
    pub encoding: Encoding,
    /// The functions that the coefficients multiply. Use these: another release may lay out `encoding` differently.
    pub basis: Basis,
    /// How the coefficients were fitted.
    pub solver: Solver,
    /// The light of each channel of [`Layer::ShadowMask`].
    pub shadow_mask_lights: Vec<String>,
    /// Light probes, if any were baked.
    pub probes: Option<ProbeSet>,
    /// What the bake recorded of its settings.
    pub settings: serde_json::Value,
    pub(crate) highlights: Option<Highlights>,
    pub(crate) path: PathBuf,
    pub(crate) manifest: Manifest,
}

impl BakeFolder {
    /// Opens a bake by its folder or its `manifest.json`, and checks that its files fit together.
    pub fn open(path: &Path) -> Result<Self> {
        let folder = if path.ends_with(MANIFEST) && path.is_file() { path.parent().unwrap_or(path) } else { path };
        let manifest_path = folder.join(MANIFEST);
        let text = fs::read(&manifest_path).or_else(|cause| match cause.kind() {
            io::ErrorKind::NotFound if !folder.exists() => Err(Error::invalid(folder, "there is no such folder")),
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
                Err(Error::invalid(folder, format!("is not a bake folder: it holds no {MANIFEST}")))
            }
            _ => Err(cause).at(&manifest_path),
        })?;
        let manifest = Manifest::parse(&text).at(&manifest_path)?;
        let invalid = |reason| Error::invalid(&manifest_path, reason);
        let (encoding, solver) =
            (manifest.encoding.parse::<Encoding>().map_err(invalid)?, manifest.solver.parse().map_err(invalid)?);
        let basis = manifest.basis.to_basis().at(&manifest_path)?;
        let needed = encoding.basis(Domain::Hemisphere).len();
        if basis.len() != needed {
            return Err(Error::invalid(
                &manifest_path,
                format!("{encoding} has {needed} functions, but the basis has {}", basis.len()),
            ));
        }

        let (scene, atlas) = load_scene(&folder.join(&manifest.scene), &manifest)?;
        let probes = manifest.probes.as_ref().map(|name| {
            let path = folder.join(name);
            ProbeSet::parse(&fs::read(&path).at(&path)?).at(&path)
        });
        let bake = Self {
            scene,
            atlas,
            encoding,
            basis,
            solver,
            shadow_mask_lights: manifest.shadow_mask_lights.clone(),
            probes: probes.transpose()?,
            settings: manifest.settings.clone(),
            highlights: highlights::read(folder, &manifest.key_lights, manifest.reflections.as_ref())?,
            path: folder.to_owned(),
            manifest,
        };
        for page in 0..bake.atlas.page_count {
            for layer in bake.layers() {
                exr_file::open(&bake.file(page, layer)?, [bake.atlas.page_size; 2], &channel_names(layer))?;
            }
            for layer in bake.key_layers() {
                exr_file::open(&bake.key_file(page, layer)?, [bake.atlas.page_size; 2], &key_channel_names(layer))?;
            }
        }
        Ok(bake)
    }

    /// The layers that every page has.
    pub fn layers(&self) -> Vec<Layer> {
        let optional = [Layer::SpecularColor, Layer::SpecularAxis, Layer::Occlusion, Layer::ShadowMask];
        let present = optional.into_iter().filter(|&layer| self.manifest.pages[0].file(layer).is_some());
        [Layer::Irradiance]
            .into_iter()
            .chain((0..self.basis.len() as u32).map(Layer::Coefficient))
            .chain(present)
            .collect()
    }

    pub(crate) fn key_layers(&self) -> Vec<KeyLayer> {
        self.highlights.as_ref().map(|highlights| highlights.layers(self.basis.len() as u32)).unwrap_or_default()
    }

    pub(crate) fn file(&self, page: u32, layer: Layer) -> Result<PathBuf> {
        self.listed(self.manifest.pages.get(page as usize).and_then(|page| page.file(layer)), page, layer)
    }

    pub(crate) fn key_file(&self, page: u32, layer: KeyLayer) -> Result<PathBuf> {
        self.listed(self.manifest.pages.get(page as usize).and_then(|page| page.key_file(layer)), page, layer)
    }

    fn listed(&self, name: Option<&str>, page: u32, layer: impl std::fmt::Debug) -> Result<PathBuf> {
        let missing = || {
            Error::invalid(&self.path.join(MANIFEST), format!("lists no file with the layer {layer:?} for page {page}"))
        };
        Ok(self.path.join(name.ok_or_else(missing)?))
    }

    pub(crate) fn read(&self, page: u32, layer: Layer, rows: Range<u32>) -> Result<Texels> {
        self.read_file(&self.file(page, layer)?, &channel_names(layer), rows)
    }

    pub(crate) fn read_key(&self, page: u32, layer: KeyLayer, rows: Range<u32>) -> Result<Texels> {
        self.read_file(&self.key_file(page, layer)?, &key_channel_names(layer), rows)
    }

    fn read_file(&self, path: &Path, names: &[String], rows: Range<u32>) -> Result<Texels> {
        let size = self.atlas.page_size;
        if rows.end > size {
            return Err(Error::invalid(path, format!("has {size} rows, not {}", rows.end)));
        }
        exr_file::read(path, [size; 2], names, rows)
    }
}

impl LightmapSource for BakeFolder {
    fn read_rows(
        &self,
        page: u32,
        layer: Layer,
        rows: Range<u32>,
    ) -> Result<Texels, Box<dyn std::error::Error + Send + Sync>> {
        Ok(self.read(page, layer, rows)?)
    }

    fn highlights(&self) -> Option<&Highlights> {
        self.highlights.as_ref()
    }

    fn read_key_rows(
        &self,
        page: u32,
        layer: KeyLayer,
        rows: Range<u32>,
    ) -> Result<Texels, Box<dyn std::error::Error + Send + Sync>> {
        Ok(self.read_key(page, layer, rows)?)
    }
}

/// A baked scene, and the atlas that its vertices and its manifest hold.
pub(crate) fn load_scene(path: &Path, manifest: &Manifest) -> Result<(Scene, Atlas)> {
    let mut options = LoadOptions::default();
    options.overrides.set_reading(Reading::Marked);
    let mut scene = Scene::load(path, &options)?;
    let atlas = restore_atlas(&mut scene, manifest).at(path)?;
    Ok((scene, atlas))
}

/// Also gives the instances the roles that they were baked in, which a settings file may have chosen.
fn restore_atlas(scene: &mut Scene, manifest: &Manifest) -> Result<Atlas, String> {
    let mut placed: HashMap<usize, VecDeque<_>> = HashMap::new();
    for instance in &manifest.instances {
        placed.entry(instance.node).or_default().push_back(instance.placement());
    }
    let roles: HashMap<_, _> = manifest.unbaked.iter().map(|instance| (instance.node, instance.role)).collect();
    let mut placements = vec![];
    for instance in &mut scene.instances {
        let placement = placed.get_mut(&instance.node).and_then(VecDeque::pop_front);
        instance.role = match placement {
            Some(_) => Role::Lightmapped,
            None => roles.get(&instance.node).copied().unwrap_or(Role::Ignored),
        };
        placements.push(placement);
    }
    if let Some(node) = placed.iter().filter(|(_, left)| !left.is_empty()).map(|(node, _)| node).min() {
        return Err(format!("has no mesh at node {node}, to which the manifest gives a lightmap"));
    }
    let mut meshes = vec![None; scene.meshes.len()];
    for (instance, placement) in scene.instances.iter().zip(&placements) {
        if placement.is_some() && meshes[instance.mesh].is_none() {
            meshes[instance.mesh] = Some(glb::read_layout(scene, instance.mesh)?);
        }
    }
    let (page_size, page_count) = (manifest.page_size, manifest.pages.len() as u32);
    Ok(Atlas { page_size, page_count, texel_size: manifest.texel_size, meshes, placements, ..Atlas::default() })
}
