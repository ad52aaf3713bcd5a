//! What a lamp has beyond `KHR_lights_punctual`: an area, a measured profile, or Blender's falloffs.
//!
//! The loader records each one's settings, and the text of its IES file, in the document's `extras`. So `scene.glb`
//! needs neither the settings file nor the IES files.

use std::collections::HashMap;
use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::error::{Context, Result, bail, ensure};
use crate::extras::{LampSettings, Settings, Shape};
use crate::{IesProfile, Light, Scene};

pub(crate) const RECORDS: &str = "lightmap_lamps";
pub(crate) const PROFILES: &str = "lightmap_ies";

/// The shape of a point or spot light's emission. The default adds nothing to the light.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Luminaire {
    /// Makes it an area light, which has no cone, radius or profile.
    pub area: Option<Area>,
    /// Scales its intensity by the profile over its peak.
    pub profile: Option<Arc<IesProfile>>,
    /// Its +X and +Y in world space. It points along −Z.
    pub axes: [Vec3; 2],
    /// A spot fades by a smoothstep of the cosine, and its radius blurs that edge.
    pub smooth_cone: bool,
    /// It falls off as 1 / (d² + radius²), as a disc that always faces the lit point does.
    pub soft_falloff: bool,
}

/// A flat light that shines from one side. It cannot be seen, and blocks nothing.
///
/// Its flux is π times the light's intensity, whatever its spread.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Area {
    /// Along its +X and +Y, in metres.
    pub size: Vec2,
    /// An ellipse, and no rectangle.
    pub is_round: bool,
    /// The full angle within which its light leaves, in radians. At π it is Lambertian.
    pub spread: f32,
}

impl Area {
    /// A Lambertian one.
    pub fn new(size: Vec2, is_round: bool) -> Self {
        Self { size, is_round, spread: PI }
    }

    /// In square metres.
    pub fn area(&self) -> f32 {
        self.size.element_product() * if self.is_round { PI / 4.0 } else { 1.0 }
    }
}

impl Luminaire {
    /// Its axes, made perpendicular to each other and to the light's direction.
    pub fn axes_of(&self, light: &Light) -> [Vec3; 2] {
        let z = -light.direction.normalize_or(Vec3::NEG_Y);
        let x = self.axes[0].reject_from_normalized(z).normalize_or(z.any_orthonormal_vector());
        [x, z.cross(x) * z.cross(x).dot(self.axes[1]).signum()]
    }

    /// The `sgbake` extras that give it to a glTF light of this `intensity`. Its profile goes into
    /// `document`.
    #[doc(hidden)]
    pub fn describe(&self, intensity: f32, document: &mut Value) -> Value {
        let ies = self.profile.as_ref().map(|profile| {
            let known = &mut document["extras"][PROFILES];
            let files = || known.as_object().into_iter().flatten();
            let same = files().find(|(_, text)| *text == profile.text()).map(|(name, _)| name.clone());
            let name = same.unwrap_or_else(|| format!("profile-{}.ies", files().count()));
            known[&name] = profile.text().into();
            name
        });
        json!(LampSettings {
            shape: self.area.map(|area| if area.is_round { Shape::Ellipse } else { Shape::Rectangle }),
            size: self.area.map(|area| area.size.to_array()),
            spread: self.area.map(|area| area.spread.to_degrees().min(180.0)),
            ies,
            ies_scale: self.profile.as_ref().map(|profile| intensity / profile.peak()),
            smooth_cone: Some(self.smooth_cone),
            soft_falloff: Some(self.soft_falloff),
            radius: None,
        })
    }

    /// `None` if the settings add nothing to a light.
    pub(crate) fn of(settings: &LampSettings, axes: [Vec3; 2], profiles: &mut Profiles) -> Result<Option<Self>> {
        let area = area(settings)?;
        ensure!(area.is_none() || settings.ies.is_none(), "an area light takes no IES profile");
        ensure!(settings.ies.is_some() || settings.ies_scale.is_none(), "it has an ies-scale, but no ies file");
        let profile = settings.ies.as_deref().map(|name| profiles.get(name)).transpose()?;
        let [smooth_cone, soft_falloff] = [settings.smooth_cone, settings.soft_falloff].map(Option::unwrap_or_default);
        let adds = area.is_some() || profile.is_some() || smooth_cone || soft_falloff;
        Ok(adds.then_some(Self { area, profile, axes, smooth_cone, soft_falloff }))
    }
}

fn area(settings: &LampSettings) -> Result<Option<Area>> {
    let (shape, size) = match (settings.shape, settings.size) {
        (None, None) if settings.spread.is_none() => return Ok(None),
        (_, None) => bail!("an area light needs a size"),
        (shape, Some(size)) => (shape.unwrap_or(Shape::Rectangle), Vec2::from(size)),
    };
    let is_even = matches!(shape, Shape::Square | Shape::Disc);
    ensure!(!is_even || size.x == size.y, "a square or a disc has one size, not {size}");
    let spread = settings.spread.map_or(PI, f32::to_radians);
    Ok(Some(Area { size, is_round: matches!(shape, Shape::Disc | Shape::Ellipse), spread }))
}

/// Gives the text of an IES file by the name that a light has for it.
pub(crate) type ReadProfile<'a> = &'a dyn Fn(&str) -> Result<String>;

/// The IES files of a scene, each read once.
pub(crate) struct Profiles<'a> {
    read: ReadProfile<'a>,
    pub(crate) found: HashMap<String, Arc<IesProfile>>,
}

impl<'a> Profiles<'a> {
    pub(crate) fn new(read: ReadProfile<'a>) -> Self {
        Self { read, found: HashMap::new() }
    }

    fn get(&mut self, name: &str) -> Result<Arc<IesProfile>> {
        if !self.found.contains_key(name) {
            let profile = (self.read)(name).and_then(|text| IesProfile::parse(&text)).at(|| name)?;
            self.found.insert(name.to_owned(), profile.into());
        }
        Ok(self.found[name].clone())
    }
}

pub(crate) fn recorded_profile(document: &Value, name: &str) -> Result<String> {
    let Some(text) = document["extras"][PROFILES][name].as_str() else { bail!("the document does not hold this file") };
    Ok(text.to_owned())
}

/// A light's name, and how many lights before it have that name too.
pub(crate) type LightId = (String, usize);

/// The settings with which a light was loaded.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) light: LightId,
    pub(crate) axes: [[f32; 3]; 2],
    pub(crate) sgbake: Value,
}

pub(crate) fn recorded_lamps(document: &Value) -> HashMap<LightId, (LampSettings, [Vec3; 2])> {
    let read = |entry: &Value| {
        let Record { light, axes, .. } = Record::deserialize(entry).ok()?;
        Some((light, (Settings::parse(entry).ok()?.lamp, axes.map(Vec3::from))))
    };
    document["extras"][RECORDS].as_array().into_iter().flatten().filter_map(read).collect()
}

/// Gives lights their [`LightId`]s, in order.
#[derive(Default)]
pub(crate) struct LightIds(HashMap<String, usize>);

impl LightIds {
    pub(crate) fn next(&mut self, name: &str) -> LightId {
        let count = self.0.entry(name.to_owned()).or_default();
        *count += 1;
        (name.to_owned(), *count - 1)
    }
}

impl Scene {
    /// What each of its lights has beyond `KHR_lights_punctual`. This is kept in the [`source`](Self::source), by the
    /// light's name.
    pub fn luminaires(&self) -> Vec<Option<Luminaire>> {
        let document = self.source.as_ref().map_or(&Value::Null, |source| &source.json);
        let read = |name: &str| recorded_profile(document, name);
        let (recorded, mut profiles, mut ids) = (recorded_lamps(document), Profiles::new(&read), LightIds::default());
        let luminaire = |light: &Light| {
            let (settings, axes) = recorded.get(&ids.next(&light.name))?;
            Luminaire::of(settings, *axes, &mut profiles).ok()?
        };
        self.lights.iter().map(luminaire).collect()
    }
}
