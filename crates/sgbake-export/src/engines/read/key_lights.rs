//! A compact export has only the base light. The layers of all light, which the views beside the lit one show, are that
//! and its key lights.

use std::f64::consts::TAU;

use glam::{Vec3, Vec4};
use sgbake_scene::{Highlights, KeyLayer, KeyLight, Layer};
use sgbake_sphere::{Basis, Domain, Gram, LinearBasis};

use super::Layers;
use crate::engines::{
    AnyLayer::{Key, Plain},
    texture::TexelMap,
};

/// `None` if a layer is missing.
pub(super) fn add_to_base(layers: &mut Layers, highlights: &Highlights, basis: &Basis, map: &TexelMap) -> Option<()> {
    let count = basis.len();
    let mut irradiance = layers.get(&Key(KeyLayer::BaseIrradiance))?.clone();
    let base_lobe = |lobe| layers.get(&Key(KeyLayer::BaseCoefficient(lobe))).cloned();
    let mut lobes = (0..count as u32).map(base_lobe).collect::<Option<Vec<_>>>()?;
    let (inverse, mut values) = (Gram::new(basis, Domain::Hemisphere).inverse(), vec![0.0; count]);
    let add = |texel: &mut [f32; 4], color: Vec3| *texel = (Vec4::from(*texel) + color.extend(0.0)).into();
    for channel in 0..highlights.channel_count() {
        let shadows = layers.get(&Key(KeyLayer::Visibility(channel / 2)))?;
        let choices = layers.get(&Key(KeyLayer::Choice(channel / 4)));
        for (texel, shadow) in shadows.iter().enumerate() {
            let [edge, strength] = shadow.as_chunks().0[channel as usize % 2];
            let visibility = edge.clamp(0.0, 1.0) * strength;
            let Some(frame) = (visibility > 0.0).then(|| map.frame(texel)).flatten() else { continue };
            let index =
                choices.map_or(channel as usize, |choices| choices[texel][channel as usize % 4].round() as usize);
            let (towards, arriving) = arriving_light(highlights.key_lights.get(index)?, map.position(texel)?);
            let (towards, arriving) = (frame.transpose() * towards, arriving * visibility);
            if towards.z <= 0.0 {
                continue;
            }
            add(&mut irradiance[texel], arriving * towards.z);
            // The least-squares fit of one direction: G⁻¹ B(ω) over the hemisphere's area.
            basis.evaluate(towards.as_dvec3(), &mut values);
            for (lobe, row) in lobes.iter_mut().zip(inverse.chunks(count)) {
                let weight: f64 = row.iter().zip(&values).map(|(entry, value)| entry * value).sum();
                add(&mut lobe[texel], arriving * (weight / TAU) as f32);
            }
        }
    }
    layers.insert(Plain(Layer::Irradiance), irradiance);
    layers.extend((0..).map(|lobe| Plain(Layer::Coefficient(lobe))).zip(lobes));
    Some(())
}

/// The direction to a light, and its irradiance on a surface that faces it: `key_light_at` of `shading.wgsl`.
fn arriving_light(key: &KeyLight, position: Vec3) -> (Vec3, Vec3) {
    let [place, direction, intensity, cone] = key.table_rows();
    if direction.w != 0.0 {
        return (-direction.truncate(), intensity.truncate());
    }
    let (towards, distance) = (place.truncate() - position).normalize_and_length();
    let cone = (cone.y - towards.dot(direction.truncate()) * cone.x).clamp(0.0, 1.0);
    let window = 1.0 - (distance * intensity.w).min(1.0).powi(4);
    (towards, intensity.truncate() * window * (cone / distance.max(place.w).max(1e-6)).powi(2))
}
