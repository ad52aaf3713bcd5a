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
    manifest::{self, Manifest, Page},
    page_files::channel_names,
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
        let band = |rows| exr_file::read(&irradiance, size, &channel_names(Layer::Irradiance)[..3], rows);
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
                let texels = read_band(bake.lightmap, page, layer, size, rows.clone())?;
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
    Ok(Page {
        irradiance,
        lobes: file_if(coefficients > 0, "lobes", &(0..coefficients).map(Layer::Coefficient).collect::<Vec<_>>())?,
        specular: file_if(coefficients > 0, "specular", &[Layer::SpecularColor, Layer::SpecularAxis])?,
        occlusion: file_if(bake.occlusion, "occlusion", &[Layer::Occlusion])?,
        shadow_mask: file_if(!bake.shadow_mask_lights.is_empty(), "shadow_mask", &[Layer::ShadowMask])?,
        preview: None,
    })
}

fn read_band(source: &dyn LightmapSource, page: u32, layer: Layer, size: u32, rows: Range<u32>) -> Result<Texels> {
    let expected = size as usize * rows.len();
    let texels = source.read_rows(page, layer, rows).map_err(Error::Lightmap)?;
    if texels.len() != expected {
        return Err(Error::Lightmap(
            format!("{layer:?} of page {page} gave {} texels, not {expected}", texels.len()).into(),
        ));
    }
    Ok(texels)
}
