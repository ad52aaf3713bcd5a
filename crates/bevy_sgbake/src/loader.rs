//! Loads an export from its `manifest.json`.

use std::f32::consts::PI;

use bevy::{
    asset::{AssetLoader, AssetPath, LoadContext, RenderAssetUsages, io::Reader},
    image::{CompressedImageFormats, ImageSampler, ImageType},
    pbr::Lightmap,
    prelude::*,
    render::render_resource::{TextureViewDescriptor, TextureViewDimension},
};

use crate::{
    BakedScene,
    manifest::{Instance, Manifest},
    material::{self, BakedLighting},
    probes,
};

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
        let manifest = Manifest::parse(&bytes)?;
        let mut files = Files(context);

        let mut pages = Vec::new();
        for page in &manifest.pages {
            pages.push(files.texture(&page.irradiance, TextureViewDimension::D2).await?);
        }
        let lightmap = |&Instance { page, scale, offset }: &Instance| {
            let image = pages.get(page).ok_or_else(|| format!("an instance is on page {page}, which is not listed"))?;
            let (min, size) = (Vec2::from(offset), Vec2::from(scale));
            // Bicubic filtering would reach across the gutters.
            let uv_rect = Rect { min, max: min + size };
            Ok((page, Lightmap { image: image.clone(), uv_rect, bicubic_sampling: false }))
        };
        let lightmaps = manifest.instances.iter().map(lightmap).collect::<Result<_, String>>()?;

        let (mut reflections, mut reflection_probes) = (None, Vec::new());
        if let Some((stored, texture)) = manifest.reflections.as_ref().zip(manifest.textures.reflections.as_ref()) {
            let image = files.image(&stored.image).await?;
            reflection_probes = probes::environment_maps(&stored.probes, &image, texture.scale, files.0)?;
            reflections = Some(files.0.add_labeled_asset(stored.image.clone(), image));
        }
        let irradiance_volume = match &manifest.probes {
            Some(name) => {
                let bytes = files.bytes(name).await?;
                Some(probes::irradiance_volume(&bytes, files.0).map_err(|error| format!("{name}: {error}"))?)
            }
            None => None,
        };
        let lighting = files.lighting(&manifest, &pages, reflections).await?;
        let scene = files.path(&manifest.scene)?;
        Ok(BakedScene {
            gltf: context.load(scene),
            lightmaps,
            lighting,
            irradiance_volume,
            reflection_probes,
            // Bevy multiplies a texel by the albedo alone, so it needs E/π.
            lightmap_exposure: manifest.textures.irradiance.scale / PI,
            typical_irradiance: manifest.typical_irradiance,
        })
    }
}

/// Those beside the manifest.
struct Files<'a, 'b>(&'a mut LoadContext<'b>);

impl Files<'_, '_> {
    fn path(&self, name: &str) -> Result<AssetPath<'static>> {
        Ok(self.0.path().resolve_embed_str(name)?)
    }

    async fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        let path = self.path(name)?;
        Ok(self.0.read_asset_bytes(path).await?)
    }

    /// It is linear and filtered, whatever the app's defaults are.
    async fn image(&mut self, name: &str) -> Result<Image> {
        let (bytes, kind) = (self.bytes(name).await?, ImageType::Extension("ktx2"));
        let usage = RenderAssetUsages::default();
        let image = Image::from_buffer(&bytes, kind, CompressedImageFormats::BC, false, ImageSampler::linear(), usage);
        Ok(image.map_err(|error| format!("{name}: {error}"))?)
    }

    /// Bevy would take an array of one layer for a plain texture.
    async fn texture(&mut self, name: &str, dimension: TextureViewDimension) -> Result<Handle<Image>> {
        let mut image = self.image(name).await?;
        image.texture_view_descriptor = Some(TextureViewDescriptor { dimension: Some(dimension), ..default() });
        Ok(self.0.add_labeled_asset(name.to_owned(), image))
    }

    async fn optional(
        &mut self,
        name: Option<&String>,
        dimension: TextureViewDimension,
    ) -> Result<Option<Handle<Image>>> {
        let Some(name) = name else { return Ok(None) };
        self.texture(name, dimension).await.map(Some)
    }

    /// For each page; none if the export has no lobes.
    async fn lighting(
        &mut self,
        manifest: &Manifest,
        irradiance: &[Handle<Image>],
        reflections: Option<Handle<Image>>,
    ) -> Result<Vec<BakedLighting>> {
        use TextureViewDimension::{D2, D2Array};
        let Some((constants, table)) = material::describe(manifest)? else { return Ok(Vec::new()) };
        let table = self.0.add_labeled_asset("table", table);
        let mut pages = Vec::new();
        for (page, irradiance) in manifest.pages.iter().zip(irradiance) {
            pages.push(BakedLighting {
                constants: constants.clone(),
                irradiance: self
                    .optional(page.base_irradiance.as_ref(), D2)
                    .await?
                    .unwrap_or_else(|| irradiance.clone()),
                tangents: self.optional(page.tangents.as_ref(), D2).await?,
                lobes: self.optional(page.base_lobes.as_ref().or(page.lobes.as_ref()), D2Array).await?,
                key_shadows: self.optional(page.key_shadows.as_ref(), D2Array).await?,
                reflections: reflections.clone(),
                table: table.clone(),
            });
        }
        Ok(pages)
    }
}
