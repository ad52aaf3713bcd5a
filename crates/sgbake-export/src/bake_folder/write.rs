//! Writing a bake folder.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use sgbake_scene::{Atlas, Layer, LightmapSource, Scene};
use sgbake_sphere::{Domain, Encoding, LinearBasis, Solver};

use super::{
    ProbeSet,
    exr_file::{self, Texels},
    glb,
    highlights::StoredReflections,
    manifest::{self, Manifest, Page},
    page_files::{channel_names, key_channel_names, key_stem},
    preview::{self, LightMeter},
};
use crate::{
    error::{At, Error, Result},
    output::{
        FORMAT, GENERATOR, Written, json,
        staging::{Contents, Staging, check_folder},
    },
};

/// Everything that goes into a bake folder.
#[derive(Clone, Copy)]
pub struct Bake<'a> {
    /// It must have its [`source`](Scene::source).
    pub scene: &'a Scene,
    /// The scene's lightmap layout.
    pub atlas: &'a Atlas,
    /// The basis of the coefficient layers, over the hemisphere.
    pub encoding: Encoding,
    /// How the coefficients were fitted.
    pub solver: Solver,
    /// The texels. They are read once, page by page, and within each file from the top down.
    pub lightmap: &'a dyn LightmapSource,
    /// Whether to write [`Layer::Occlusion`].
    pub occlusion: bool,
    /// The light of each channel of [`Layer::ShadowMask`], which is written unless this is empty.
    pub shadow_mask_lights: &'a [String],
    /// Light probes, if any were baked.
    pub probes: Option<&'a ProbeSet>,
    /// Recorded in the manifest as it is.
    pub settings: &'a serde_json::Value,
    /// The files that were baked. They are never replaced, even if an earlier bake wrote them.
    pub inputs: &'a [PathBuf],
}

/// Checks, before a long bake, that [`write_bake`] will be able to write to `folder`.
/// It leaves nothing behind, not even the folder.
pub fn check_output_folder(folder: &Path) -> Result<()> {
    check_folder(folder, Contents::Bake)
}

/// Writes `bake` to `folder`, in place of any earlier bake there.
///
/// However this ends, the folder's manifest describes one whole bake, and files that sgbake did not write are
/// untouched. The same bake gives the same bytes.
pub fn write_bake(folder: &Path, bake: &Bake) -> Result<Written> {
    let mut staging = Staging::begin(folder, Contents::Bake, bake.inputs)?;
    let basis = bake.encoding.basis(Domain::Hemisphere);
    let mut meter = LightMeter::default();
    let mut pages = (0..bake.atlas.page_count)
        .map(|page| write_page(&mut staging, bake, page, basis.len() as u32, &mut meter))
        .collect::<Result<Vec<_>>>()?;
    for (index, page) in pages.iter_mut().enumerate() {
        let (size, irradiance) = (bake.atlas.page_size, staging.path(&page.irradiance));
        let band = |rows| exr_file::read(&irradiance, [size; 2], &channel_names(Layer::Irradiance)[..3], rows);
        let name = format!("irradiance_{index}.png");
        page.preview = Some(staging.add(&name, |path| preview::write(path, size, meter.exposure(), band))?);
    }
    let scene = staging.add("scene.glb", |path| glb::write(path, bake.scene, bake.atlas))?;
    let probes = match bake.probes {
        Some(probes) => {
            Some(staging.add_bytes("probes.json", probes.to_text().at(&folder.join("probes.json"))?.as_bytes())?)
        }
        None => None,
    };
    let highlights = bake.lightmap.highlights();
    let reflections = highlights.and_then(|highlights| highlights.reflections.as_ref());
    let reflections = reflections.map(|reflections| StoredReflections::write(&mut staging, reflections)).transpose()?;
    let (instances, unbaked) = manifest::list_instances(bake.scene, bake.atlas);
    let manifest = Manifest {
        format: FORMAT,
        generator: GENERATOR.into(),
        scene,
        page_size: bake.atlas.page_size,
        texel_size: if bake.atlas.texel_size.is_finite() { bake.atlas.texel_size } else { 0.0 },
        encoding: bake.encoding.to_string(),
        solver: bake.solver.to_string(),
        basis: (&basis).into(),
        pages,
        instances,
        unbaked,
        shadow_mask_lights: bake.shadow_mask_lights.to_vec(),
        probes,
        key_lights: highlights.iter().flat_map(|highlights| &highlights.key_lights).map(Into::into).collect(),
        reflections,
        settings: bake.settings.clone(),
    };
    staging.commit(|prefix| {
        let mut manifest = manifest.clone();
        manifest.file_names().for_each(|name| name.insert_str(0, prefix));
        json::to_value(&manifest)
    })
}

fn write_page(
    staging: &mut Staging,
    bake: &Bake,
    page: u32,
    coefficients: u32,
    meter: &mut LightMeter,
) -> Result<Page> {
    let size = bake.atlas.page_size;
    let mut file = |stem: &str, layers: &[Layer]| {
        let names: Vec<_> = layers.iter().copied().map(channel_names).collect();
        let band = |rows: Range<u32>| {
            let read = |&layer: &Layer| {
                let texels = checked(bake.lightmap.read_rows(page, layer, rows.clone()), layer, size, &rows)?;
                if layer == Layer::Irradiance {
                    meter.add(&texels);
                }
                Ok(texels)
            };
            layers.iter().map(read).collect()
        };
        staging.add(&format!("{stem}_{page}.exr"), |path| exr_file::write(path, [size; 2], &names, band))
    };
    let irradiance = file("irradiance", &[Layer::Irradiance])?;
    let mut file_if = |wanted: bool, stem: &str, layers: &[Layer]| wanted.then(|| file(stem, layers)).transpose();
    let plain = Page {
        irradiance,
        lobes: file_if(coefficients > 0, "lobes", &(0..coefficients).map(Layer::Coefficient).collect::<Vec<_>>())?,
        specular: file_if(coefficients > 0, "specular", &[Layer::SpecularColor, Layer::SpecularAxis])?,
        occlusion: file_if(bake.occlusion, "occlusion", &[Layer::Occlusion])?,
        shadow_mask: file_if(!bake.shadow_mask_lights.is_empty(), "shadow_mask", &[Layer::ShadowMask])?,
        ..Page::default()
    };
    let keys = bake.lightmap.highlights().map(|highlights| highlights.layers(coefficients)).unwrap_or_default();
    let mut key_file = |stem: &str| {
        let layers: Vec<_> = keys.iter().copied().filter(|&layer| key_stem(layer) == stem).collect();
        let names: Vec<_> = layers.iter().copied().map(key_channel_names).collect();
        let band = |rows: Range<u32>| {
            layers
                .iter()
                .map(|&layer| checked(bake.lightmap.read_key_rows(page, layer, rows.clone()), layer, size, &rows))
                .collect()
        };
        let add = || staging.add(&format!("{stem}_{page}.exr"), |path| exr_file::write(path, [size; 2], &names, band));
        (!layers.is_empty()).then(add).transpose()
    };
    Ok(Page {
        base_irradiance: key_file("base_irradiance")?,
        base_lobes: key_file("base_lobes")?,
        key_shadows: key_file("key_shadows")?,
        ..plain
    })
}

/// What a lightmap gave for some rows of a layer.
fn checked(
    read: Result<Texels, Box<dyn std::error::Error + Send + Sync>>,
    layer: impl std::fmt::Debug,
    size: u32,
    rows: &Range<u32>,
) -> Result<Texels> {
    let (texels, expected) = (read.map_err(Error::Lightmap)?, size as usize * rows.len());
    if texels.len() != expected {
        return Err(Error::Lightmap(format!("{layer:?} gave {} texels, not {expected}", texels.len()).into()));
    }
    Ok(texels)
}
