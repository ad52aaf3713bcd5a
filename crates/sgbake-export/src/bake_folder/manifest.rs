//! `manifest.json`, key for key.

use glam::{DVec3, Vec2};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sgbake_scene::{Atlas, Placement, Role, Scene};
use sgbake_sphere::{Basis, Lobe};

use super::highlights::{self, StoredKeyLight, StoredReflections};
use crate::output::json;

const MAX_PAGE_SIZE: u32 = 1 << 16;
const MAX_SH_ORDER: usize = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub(crate) format: u32,
    pub(crate) generator: String,
    pub(crate) scene: String,
    pub(crate) page_size: u32,
    pub(crate) texel_size: f32,
    pub(crate) encoding: String,
    pub(crate) solver: String,
    pub(crate) basis: StoredBasis,
    pub(crate) pages: Vec<Page>,
    pub(crate) instances: Vec<StoredInstance>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) unbaked: Vec<UnbakedInstance>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) shadow_mask_lights: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) probes: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) key_lights: Vec<StoredKeyLight>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reflections: Option<StoredReflections>,
    #[serde(default)]
    pub(crate) settings: Value,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Page {
    pub(crate) irradiance: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) lobes: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) specular: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) occlusion: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) shadow_mask: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) base_irradiance: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) base_lobes: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) key_shadows: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) preview: Option<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct StoredInstance {
    pub(crate) node: usize,
    pub(crate) page: u32,
    pub(crate) scale: [f32; 2],
    pub(crate) offset: [f32; 2],
}

/// A node with a mesh but no lightmap, and why.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct UnbakedInstance {
    pub(crate) node: usize,
    #[serde(with = "StoredRole")]
    pub(crate) role: Role,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Role", rename_all = "snake_case")]
enum StoredRole {
    /// It was to have a lightmap, but has no surface.
    #[serde(rename = "empty")]
    Lightmapped,
    Occluder,
    Moving,
    Ignored,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum StoredBasis {
    Sg { axes: Vec<[f64; 3]>, sharpness: Sharpness },
    Sh { order: usize },
    Flat,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "a sharpness that is a number or a list of numbers")]
pub(crate) enum Sharpness {
    Shared(f64),
    PerLobe(Vec<f64>),
}

impl From<&Basis> for StoredBasis {
    fn from(basis: &Basis) -> Self {
        match basis {
            Basis::Sg(lobes) => {
                let values: Vec<_> = lobes.iter().map(|lobe| lobe.sharpness).collect();
                let sharpness = match values[..] {
                    [first, ..] if values.iter().all(|&value| value == first) => Sharpness::Shared(first),
                    _ => Sharpness::PerLobe(values),
                };
                Self::Sg { axes: lobes.iter().map(|lobe| lobe.axis.to_array()).collect(), sharpness }
            }
            Basis::Sh { order } => Self::Sh { order: *order },
            Basis::Flat => Self::Flat,
        }
    }
}

impl StoredBasis {
    pub(crate) fn to_basis(&self) -> Result<Basis, String> {
        let (axes, sharpness) = match self {
            Self::Flat => return Ok(Basis::Flat),
            &Self::Sh { order: order @ 1..=MAX_SH_ORDER } => return Ok(Basis::Sh { order }),
            Self::Sh { order } => return Err(format!("basis.order is {order}, but must be 1 to {MAX_SH_ORDER}")),
            Self::Sg { axes, sharpness: Sharpness::Shared(value) } => (axes, vec![*value; axes.len()]),
            Self::Sg { axes, sharpness: Sharpness::PerLobe(values) } => (axes, values.clone()),
        };
        if axes.len() != sharpness.len() {
            return Err(format!("the basis has {} axes but {} sharpness values", axes.len(), sharpness.len()));
        }
        let lobes: Vec<_> =
            axes.iter().zip(sharpness).map(|(&axis, sharpness)| Lobe { axis: DVec3::from(axis), sharpness }).collect();
        match lobes.iter().position(|lobe| (lobe.axis.length() - 1.0).abs() > 1e-2 || lobe.sharpness < 0.0) {
            Some(index) => Err(format!("lobe {index} needs a unit axis and a sharpness of at least 0")),
            None => Ok(Basis::Sg(lobes)),
        }
    }
}

impl StoredInstance {
    pub(crate) fn placement(&self) -> Placement {
        Placement { page: self.page, scale: Vec2::from(self.scale), offset: Vec2::from(self.offset) }
    }
}

/// The scene's instances with a lightmap, and those without.
pub(crate) fn list_instances(scene: &Scene, atlas: &Atlas) -> (Vec<StoredInstance>, Vec<UnbakedInstance>) {
    let (mut baked, mut unbaked) = (vec![], vec![]);
    for (instance, placement) in scene.instances.iter().zip(&atlas.placements) {
        let node = instance.node;
        match *placement {
            Some(Placement { page, scale, offset }) => {
                baked.push(StoredInstance { node, page, scale: scale.to_array(), offset: offset.to_array() });
            }
            None => unbaked.push(UnbakedInstance { node, role: instance.role }),
        }
    }
    (baked, unbaked)
}

impl Manifest {
    /// Parses a manifest, and checks all that can be checked without the files that it names.
    pub(crate) fn parse(text: &[u8]) -> Result<Self, String> {
        let json = json::parse(text)?;
        json::check_format(&json)?;
        if let Some(target) = json["target"].as_str() {
            return Err(format!(
                "describes an export for {target}, not a bake: give the folder that it was exported from"
            ));
        }
        // From the text, so that errors have line numbers.
        Self::checked(serde_json::from_slice(json::without_mark(text)).map_err(|error| error.to_string())?)
    }

    /// What an export's manifest shares with a bake's. The pages are its own, so here they are blank.
    pub(crate) fn of_export(json: &Value) -> Result<Self, String> {
        json::check_format(json)?;
        let pages = json["pages"].as_array().map_or(&[][..], Vec::as_slice);
        let mut names =
            pages.iter().filter_map(Value::as_object).flat_map(|page| page.values().filter_map(Value::as_str));
        names.try_for_each(check_name)?;
        let mut shared = json.clone();
        shared["pages"] = vec![serde_json::json!({ "irradiance": "blank" }); pages.len()].into();
        Self::checked(Self::deserialize(shared).map_err(|error| error.to_string())?)
    }

    fn checked(mut manifest: Self) -> Result<Self, String> {
        if !(1..=MAX_PAGE_SIZE).contains(&manifest.page_size) {
            return Err(format!("page_size is {}, but must be 1 to {MAX_PAGE_SIZE}", manifest.page_size));
        }
        if manifest.pages.is_empty() {
            return Err("lists no pages".into());
        }
        for StoredInstance { node, page, scale, offset } in &manifest.instances {
            if *page as usize >= manifest.pages.len() {
                return Err(format!(
                    "node {node} is on page {page}, but the last page is {}",
                    manifest.pages.len() - 1
                ));
            }
            if !scale.iter().chain(offset).all(|value| value.is_finite()) {
                return Err(format!("node {node} has a scale or an offset that is out of range"));
            }
        }
        highlights::check(&manifest.key_lights, manifest.reflections.as_ref())?;
        manifest.file_names().try_for_each(|name| check_name(name))?;
        Ok(manifest)
    }

    pub(crate) fn file_names(&mut self) -> impl Iterator<Item = &mut String> {
        let pages = self.pages.iter_mut().flat_map(|page| {
            let Page {
                irradiance,
                lobes,
                specular,
                occlusion,
                shadow_mask,
                base_irradiance,
                base_lobes,
                key_shadows,
                preview,
            } = page;
            [lobes, specular, occlusion, shadow_mask, base_irradiance, base_lobes, key_shadows, preview]
                .into_iter()
                .flatten()
                .chain([irradiance])
        });
        let reflections = self.reflections.as_mut().map(|reflections| &mut reflections.image);
        pages.chain(&mut self.probes).chain(reflections).chain([&mut self.scene])
    }
}

fn check_name(name: &str) -> Result<(), String> {
    if name.contains([':', '\\']) || name.split('/').any(|part| matches!(part, "" | "..")) {
        return Err(format!("names the file {name:?}, which is not inside the bake folder"));
    }
    Ok(())
}
