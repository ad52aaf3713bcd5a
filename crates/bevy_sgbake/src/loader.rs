//! Reads an export's `manifest.json`.

use std::f32::consts::PI;

use bevy::{
    asset::{AssetLoader, LoadContext, io::Reader},
    image::{ImageLoaderSettings, ImageSampler},
    pbr::Lightmap,
    prelude::*,
};
use serde::Deserialize;
use serde_json::Value;

use crate::BakedScene;

#[derive(Deserialize)]
struct Manifest {
    scene: String,
    pages: Vec<Page>,
    instances: Vec<Instance>,
    textures: Textures,
    typical_irradiance: f32,
}

#[derive(Deserialize)]
struct Page {
    irradiance: String,
}

#[derive(Deserialize)]
struct Instance {
    page: usize,
    scale: [f32; 2],
    offset: [f32; 2],
}

#[derive(Deserialize)]
struct Textures {
    irradiance: Texture,
}

#[derive(Deserialize)]
struct Texture {
    scale: f32,
}

/// It claims no extension, so that other JSON files stay with their own loaders. Bevy picks it by the asset's type.
#[derive(TypePath)]
pub(crate) struct ManifestLoader;

impl AssetLoader for ManifestLoader {
    type Asset = BakedScene;
    type Settings = ();
    type Error = BevyError;

    async fn load(&self, reader: &mut dyn Reader, _: &(), context: &mut LoadContext<'_>) -> Result<BakedScene> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        let manifest = parse(&bytes)?;

        let mut pages = Vec::new();
        for page in &manifest.pages {
            let path = context.path().resolve_embed_str(&page.irradiance)?;
            // Whatever the app's default sampler is.
            let filtered = |settings: &mut ImageLoaderSettings| settings.sampler = ImageSampler::linear();
            pages.push(context.load_builder().with_settings(filtered).load::<Image>(path));
        }
        let lightmap = |&Instance { page, scale, offset }: &Instance| {
            let image = pages.get(page).ok_or_else(|| format!("an instance is on page {page}, which is not listed"))?;
            let (min, size) = (Vec2::from(offset), Vec2::from(scale));
            // Bicubic filtering would reach across the gutters.
            Ok(Lightmap { image: image.clone(), uv_rect: Rect { min, max: min + size }, bicubic_sampling: false })
        };
        let lightmaps = manifest.instances.iter().map(lightmap).collect::<Result<_, String>>()?;
        let scene = context.path().resolve_embed_str(&manifest.scene)?;
        Ok(BakedScene {
            gltf: context.load(scene),
            pages,
            lightmaps,
            // Bevy multiplies a texel by the albedo alone, so it needs E/π.
            lightmap_exposure: manifest.textures.irradiance.scale / PI,
            typical_irradiance: manifest.typical_irradiance,
        })
    }
}

fn parse(bytes: &[u8]) -> Result<Manifest> {
    let json: Value = serde_json::from_slice(bytes)?;
    if json["target"] != "bevy" {
        return Err("this manifest is not from `sgbake export --target bevy`".into());
    }
    if json["format"] != 1 {
        return Err(format!("this manifest is in format {}: update bevy_sgbake", json["format"]).into());
    }
    Ok(serde_json::from_value(json)?)
}
