//! What the loader has recognised. It keeps that in the `extras` of the document's nodes, so that `scene.glb` tells
//! engines, and tells the loader again without the settings of the bake.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::{Instance, Role, Scene, naming};

const GROUP: &str = "lightmap_lod_group";
const LEVEL: &str = "lightmap_lod_level";
const COLLISION: &str = "lightmap_collision";
const ANIMATED_LIGHT: &str = "lightmap_animated_light";

/// An instance's place among the levels of detail of one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct DetailLevel {
    /// The object. They are numbered from 0, in the order of their first instances.
    pub group: u32,
    /// 0 is the finest. A level may have several instances.
    pub level: u32,
}

/// The marks of one node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Marks {
    pub(crate) detail: Option<DetailLevel>,
    pub(crate) collision: bool,
    pub(crate) animated_light: bool,
}

impl Marks {
    pub(crate) fn read(extras: &Value) -> Self {
        let number = |key: &str| extras[key].as_u64().and_then(|number| u32::try_from(number).ok());
        Self {
            detail: number(GROUP).zip(number(LEVEL)).map(|(group, level)| DetailLevel { group, level }),
            collision: extras[COLLISION] == true,
            animated_light: extras[ANIMATED_LIGHT] == true,
        }
    }

    /// Replaces any marks that the node has.
    pub(crate) fn write(self, node: &mut Value) {
        set_extra(node, GROUP, self.detail.map(|detail| detail.group.into()));
        set_extra(node, LEVEL, self.detail.map(|detail| detail.level.into()));
        set_extra(node, COLLISION, self.collision.then_some(true.into()));
        set_extra(node, ANIMATED_LIGHT, self.animated_light.then_some(true.into()));
    }
}

/// `None` removes the key. Extras that are not an object move to the key `value`.
pub(crate) fn set_extra(owner: &mut Value, key: &str, value: Option<Value>) {
    let Some(value) = value else {
        return drop(owner.get_mut("extras").and_then(Value::as_object_mut).map(|extras| extras.shift_remove(key)));
    };
    let extras = &mut owner["extras"];
    if !extras.is_object() && !extras.is_null() {
        *extras = json!({ "value": extras.take() });
    }
    extras[key] = value;
}

impl Scene {
    /// The level of detail of each instance, if it is one. An engine draws one level of a group at a time.
    ///
    /// They come from `MSFT_lod` and from siblings named like `Rock_LOD1`. In a scene without a
    /// [`source`](Self::source), all instances are siblings.
    pub fn detail_levels(&self) -> Vec<Option<DetailLevel>> {
        let mut levels = match self.source {
            Some(_) => self.instances.iter().map(|instance| self.marks(instance).detail).collect(),
            None => levels_by_name(&self.instances),
        };
        let mut groups = HashMap::new();
        for detail in levels.iter_mut().flatten() {
            let next = groups.len() as u32;
            detail.group = *groups.entry(detail.group).or_insert(next);
        }
        levels
    }

    /// Whether each instance is [ignored](Role::Ignored) because its name makes it a collision mesh.
    pub fn collision_meshes(&self) -> Vec<bool> {
        self.instances.iter().map(|instance| instance.role == Role::Ignored && self.marks(instance).collision).collect()
    }

    fn marks(&self, instance: &Instance) -> Marks {
        let extras = self.source.as_ref().map(|source| &source.json["nodes"][instance.node]["extras"]);
        extras.map(Marks::read).unwrap_or_default()
    }
}

fn levels_by_name(instances: &[Instance]) -> Vec<Option<DetailLevel>> {
    let shown = instances.iter().enumerate().filter(|(_, instance)| instance.role != Role::Ignored);
    let names: Vec<_> = shown.map(|(index, instance)| (index, instance.name.as_str())).collect();
    let mut levels = vec![None; instances.len()];
    for (group, members) in (0..).zip(naming::levels_by_name(&names)) {
        for (index, level) in naming::ranked(members) {
            levels[index] = Some(DetailLevel { group, level });
        }
    }
    levels
}
