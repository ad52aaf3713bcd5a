//! From a page's textures back to its layers.

use std::f32::consts::PI;

use glam::{Vec3, Vec4};
use serde::Deserialize;
use sgbake_scene::{KeyLayer, Layer};
use sgbake_sphere::LinearBasis;

use super::{Exported, Layers, key_lights, scale_of, scaled};
use crate::{
    bake_folder::{Texels, glb::items},
    engines::{
        AnyLayer::{self, Key, Plain},
        compact::{self, Components, HalfSize},
        mapping::rgb,
        texture::TexelMap,
    },
    error::{Error, Result},
};

/// Those of one layer that a page may have beside its irradiance.
pub(super) const PLAIN_TEXTURES: [(&str, Layer); 4] = [
    ("specular_color", Layer::SpecularColor),
    ("specular_axis", Layer::SpecularAxis),
    ("occlusion", Layer::Occlusion),
    ("shadow_mask", Layer::ShadowMask),
];

impl Exported {
    pub(super) fn decode_page(&self, page: u32) -> Result<Layers> {
        let (textures, map) = (&self.manifest["textures"], TexelMap::new(&self.scene, &self.atlas, page));
        let has = |key: &str| textures[key].is_object();
        let mut layers = Layers::new();
        let base = [("base_irradiance", Key(KeyLayer::BaseIrradiance)), ("irradiance", Plain(Layer::Irradiance))];
        for (key, layer) in base.into_iter().chain(PLAIN_TEXTURES.map(|(key, layer)| (key, Plain(layer)))) {
            if has(key) {
                let texels = self.texture(page, key, self.atlas.page_size, Some(1))?.remove(0);
                layers.insert(layer, scaled(texels, &textures[key]));
            }
        }
        if has("lightmap") {
            layers.insert(Plain(Layer::Irradiance), self.godot_irradiance(page, &map)?);
        }
        let keyed = self.highlights.as_ref().filter(|highlights| !highlights.key_lights.is_empty());
        let [plain, base]: [fn(u32) -> AnyLayer; 2] =
            [|lobe| Plain(Layer::Coefficient(lobe)), |lobe| Key(KeyLayer::BaseCoefficient(lobe))];
        for (key, layer) in [("lobes", plain), ("base_lobes", base), (compact::KEY, keyed.map_or(plain, |_| base))] {
            if has(key) {
                let irradiance = layer(0).irradiance().and_then(|irradiance| layers.get(&irradiance));
                let lobes = self.lobes(page, key, irradiance.ok_or_else(|| self.unfit(key))?)?;
                layers.extend((0..).map(layer).zip(lobes));
            }
        }
        if let Some(highlights) = keyed {
            let shadows = &highlights.layers(0)[1..];
            let edge_range = <[f32; 2]>::deserialize(&textures["key_shadows"]["edge_range"]).ok();
            let stored = self.texture(page, "key_shadows", self.atlas.page_size, Some(shadows.len()))?;
            for (&layer, mut texels) in shadows.iter().zip(stored) {
                let (span, start) =
                    edge_range.map_or((Vec4::ONE, Vec4::ZERO), |range| compact::byte_mapping(layer, range));
                texels.iter_mut().for_each(|texel| *texel = (Vec4::from(*texel) * span + start).into());
                layers.insert(Key(layer), texels);
            }
            if !has("irradiance") {
                key_lights::add_to_base(&mut layers, highlights, &self.basis, &map)
                    .ok_or_else(|| self.unfit("key_lights"))?;
            }
        }
        for (texel, value) in layers.get_mut(&Plain(Layer::Irradiance)).into_iter().flatten().enumerate() {
            value[3] = f32::from(map.chart(texel).is_some() || rgb(value) != Vec3::ZERO);
        }
        Ok(layers)
    }

    fn unfit(&self, key: &str) -> Error {
        Error::invalid(&self.files.path, format!("the {key} of its manifest do not fit its basis and its textures"))
    }

    fn texture(&self, page: u32, key: &str, edge: u32, layers: Option<usize>) -> Result<Vec<Texels>> {
        self.files.texture(
            &self.manifest["pages"][page as usize][key],
            &self.manifest["textures"][key],
            [edge; 2],
            layers,
        )
    }

    fn lobes(&self, page: u32, key: &str, irradiance: &Texels) -> Result<Vec<Texels>> {
        let (description, count, size) = (&self.manifest["textures"][key], self.basis.len(), self.atlas.page_size);
        if key == compact::KEY {
            let components = Components::deserialize(description).ok().filter(|components| components.fits(count));
            let (components, half) = (components.ok_or_else(|| self.unfit(key))?, HalfSize::new(size));
            let stored = self.texture(page, key, half.size(), Some(components.layer_count()))?;
            return Ok((0..count).map(|lobe| components.decode(lobe, &stored, &half, irradiance)).collect());
        }
        let biases = Vec::<f32>::deserialize(&description["bias"]).ok().filter(|biases| biases.len() == count);
        let (biases, scale) = (biases.ok_or_else(|| self.unfit(key))?, scale_of(description));
        let mut lobes = self.texture(page, key, size, Some(count))?;
        for (lobe, bias) in lobes.iter_mut().zip(biases) {
            for (texel, irradiance) in lobe.iter_mut().zip(irradiance) {
                *texel = (rgb(texel) * scale - bias * rgb(irradiance)).extend(0.0).into();
            }
        }
        Ok(lobes)
    }

    /// What Godot's shader gives at the surface's own normal.
    fn godot_irradiance(&self, page: u32, map: &TexelMap) -> Result<Texels> {
        let (pages, description) = (items(&self.manifest["pages"]), &self.manifest["textures"]["lightmap"]);
        let file = &self.manifest["pages"][page as usize]["lightmap"];
        let place = pages.iter().take(page as usize).filter(|other| other["lightmap"] == *file).count();
        let stack = self.texture(page, "lightmap", self.atlas.page_size, None)?;
        let per_page = if description["directional"] == true { 4 } else { 1 };
        let slices = stack.chunks_exact(per_page).nth(place).ok_or_else(|| self.unfit("pages"))?;
        let irradiance = |texel: usize| {
            let normal = map.frame(texel).map_or(Vec3::ZERO, |frame| frame.z_axis);
            let terms = slices[1..].iter().zip([normal.y, normal.z, normal.x]);
            let linear: Vec3 = terms.map(|(slice, axis)| (2.0 * rgb(&slice[texel]) - 1.0) * axis).sum();
            (rgb(&slices[0][texel]) * (1.0 + 4.0 * linear) * PI * scale_of(description)).extend(1.0).to_array()
        };
        Ok((0..slices[0].len()).map(irradiance).collect())
    }
}
