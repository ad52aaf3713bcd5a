//! Chooses the key lights, and deals them out to channels.

use sgbake_scene::{Highlights, KeyLight, Light, LightKind, Luminaire};

use crate::packing::brightness;

/// Each has a channel to itself, and must leave some for the lamps.
const MOST_SUNS: usize = 4;

/// The key lights among `candidates`, each with its number there, in order of their channels. The suns come first.
pub(super) fn choose<'a>(candidates: impl Iterator<Item = (usize, &'a Light)>) -> Vec<(usize, KeyLight)> {
    let mut brightest_first: Vec<_> = candidates.filter(|(_, light)| brightness(light.intensity) > 0.0).collect();
    brightest_first.sort_by(|a, b| brightness(b.1.intensity).total_cmp(&brightness(a.1.intensity)));
    let (suns, lamps): (Vec<_>, Vec<_>) =
        brightest_first.into_iter().partition(|(_, light)| light.kind == LightKind::Directional);

    let mut keys: Vec<_> = (suns.into_iter().take(MOST_SUNS).zip(0..))
        .map(|((source, sun), channel)| (source, KeyLight::new(sun.clone(), channel)))
        .collect();
    let sun_count = keys.len();
    for (source, lamp) in lamps.into_iter().take(Highlights::MAX_KEY_LIGHTS - sun_count) {
        // Lamps compete only within a channel, so each joins the one whose nearest lamp is farthest away.
        let room = |channel: u32| {
            let others = keys.iter().filter(|(_, key)| key.channel == channel);
            others.map(|(_, key)| key.light.position.distance_squared(lamp.position)).fold(f32::INFINITY, f32::min)
        };
        let channels = (sun_count as u32..Highlights::MAX_CHANNELS).rev();
        let channel = channels.max_by(|&a, &b| room(a).total_cmp(&room(b))).expect("the suns leave some channels");
        keys.push((source, KeyLight::new(lamp.clone(), channel)));
    }
    keys.sort_by_key(|(_, key)| key.channel);
    keys
}

/// A smooth cone is not glTF's, so it goes into the light's visibility, as a profile does.
pub(super) fn for_engine(mut key: KeyLight, luminaire: Option<&Luminaire>) -> KeyLight {
    if luminaire.is_some_and(|luminaire| luminaire.smooth_cone) {
        key.light.kind = LightKind::Point;
    }
    key
}
