//! Gives lights their settings, and records those in the document.

use std::collections::HashMap;

use glam::{DMat4, Vec3};
use serde_json::{Map, Value, json};

use super::{lights, schema};
use crate::error::{Result, bail, ensure};
use crate::extras::LampSettings;
use crate::files::{Folder, read_file};
use crate::luminaire::{self, LightId, LightIds, PROFILES, Profiles, RECORDS, ReadProfile, Record};
use crate::marks::set_extra;
use crate::{Light, LightKind, Luminaire, Overrides, Reading, decode_text};

/// The narrowest half-angle of the cone that stands for an area light, in radians.
const NARROWEST: f32 = 1e-3;

/// The text of an IES file. One that is not to be found is taken from the document, if an earlier load put it there.
pub(super) fn read_profile(
    name: &str,
    document: &Value,
    folder: Option<&Folder>,
    overrides: &Overrides,
) -> Result<String> {
    let recorded = luminaire::recorded_profile(document, name);
    let bytes = match folder {
        _ if overrides.reading == Reading::Marked && recorded.is_ok() => return recorded,
        _ if overrides.lights.names_profile(name) => read_file(name.as_ref()),
        Some(folder) => folder.read(&[name]),
        None => return recorded,
    };
    match bytes {
        Ok(bytes) => Ok(decode_text(&bytes)?.text),
        Err(error) => recorded.or(Err(error)),
    }
}

pub(super) struct Lamps<'a> {
    overrides: &'a Overrides,
    earlier: HashMap<LightId, (LampSettings, [Vec3; 2])>,
    profiles: Profiles<'a>,
    ids: LightIds,
    records: Vec<Record>,
}

impl<'a> Lamps<'a> {
    pub(super) fn new(document: &Value, overrides: &'a Overrides, read: ReadProfile<'a>) -> Self {
        let earlier =
            luminaire::recorded_lamps(if overrides.reading == Reading::Marked { document } else { &Value::Null });
        Self { overrides, earlier, profiles: Profiles::new(read), ids: LightIds::default(), records: Vec::new() }
    }

    /// Forgets the lights so far.
    pub(super) fn start_again(&mut self) {
        (self.ids, self.records) = Default::default();
    }

    /// The scene's next light. `authored` is what its document says.
    pub(super) fn add(
        &mut self,
        data: &schema::Light,
        name: &str,
        world_from_light: DMat4,
        authored: LampSettings,
    ) -> Result<Light> {
        let id = self.ids.next(name);
        let earlier = self.earlier.remove(&id).unwrap_or_default().0;
        let settings = self.overrides.lights.get(name).lamp.or(earlier).or(authored.clone());
        let mut light = lights::light(data, name.to_owned(), world_from_light, settings.radius.unwrap_or(0.0))?;
        let axes = [world_from_light.x_axis, world_from_light.y_axis]
            .map(|axis| axis.truncate().normalize_or_zero().as_vec3());
        let luminaire = Luminaire::of(&settings, axes, &mut self.profiles)?;
        if let Some(luminaire) = &luminaire {
            reshape(
                &mut light,
                luminaire,
                data.color.map_or(Vec3::ONE, Vec3::from) * settings.ies_scale.unwrap_or(1.0),
            )?;
        }
        if luminaire.is_some() || settings != authored {
            self.records.push(Record { light: id, axes: axes.map(Vec3::into), sgbake: json!(settings) });
        }
        Ok(light)
    }

    /// The document's extras, for [`write`].
    pub(super) fn finish(self) -> [Option<Value>; 2] {
        let mut files: Vec<_> = self.profiles.found.into_iter().collect();
        files.sort_by(|a, b| a.0.cmp(&b.0));
        let files: Map<_, _> = files.into_iter().map(|(name, profile)| (name, profile.text().into())).collect();
        [(!self.records.is_empty()).then(|| json!(self.records)), (!files.is_empty()).then(|| files.into())]
    }
}

pub(super) fn write(document: &mut Value, [records, files]: [Option<Value>; 2]) {
    set_extra(document, RECORDS, records);
    set_extra(document, PROFILES, files);
}

/// Makes the light the nearest that a punctual one comes to its luminaire.
fn reshape(light: &mut Light, luminaire: &Luminaire, profile_tint: Vec3) -> Result<()> {
    if light.kind == LightKind::Directional && (luminaire.area.is_some() || luminaire.profile.is_some()) {
        bail!("a directional light can have no area and no IES profile");
    }
    if let Some(area) = luminaire.area {
        let outer_angle = (0.5 * area.spread).max(NARROWEST);
        (light.kind, light.radius) = (LightKind::Spot { inner_angle: 0.0, outer_angle }, 0.0);
    }
    if let Some(profile) = &luminaire.profile {
        light.intensity = profile_tint * profile.peak();
        ensure!(
            light.intensity.is_finite() && light.intensity.min_element() >= 0.0,
            "its colour or its ies-scale is out of range"
        );
    }
    Ok(())
}
