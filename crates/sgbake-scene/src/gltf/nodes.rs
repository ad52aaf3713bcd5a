//! Flattens the node hierarchy into instances, lights and cameras.

use std::collections::HashSet;

use glam::{DMat4, Vec3};

use super::hierarchy::{Hierarchy, Link};
use super::lamps::Lamps;
use super::schema::{Document, Light, Node, label, name_of};
use super::skins::Skins;
use super::{lights, transform};
use crate::error::{Context, Result, Warnings, ensure, lookup};
use crate::extras::Settings;
use crate::marks::Marks;
use crate::{Instance, NamedNode, Overrides, Role, Scene, bounds, limits};

/// What a node hands down to its children.
#[derive(Clone, Default)]
struct Inherited {
    world_from_node: DMat4,
    settings: Settings,
}

/// What is known of the nodes before any is placed.
pub(super) struct Nodes<'a> {
    pub(super) document: &'a Document,
    pub(super) hierarchy: &'a Hierarchy,
    /// One for each of the document's nodes.
    pub(super) marks: &'a [Marks],
    pub(super) skins: &'a Skins,
    pub(super) overrides: &'a Overrides,
}

/// Fills in the instances, lights and cameras of a scene that has its meshes.
pub(super) fn place(nodes: &Nodes, lamps: &mut Lamps, scene: &mut Scene, warnings: &mut Warnings) -> Result<()> {
    let Nodes { document, overrides, .. } = *nodes;
    overrides.objects.check("object", document.nodes.iter().map(|node| document.object_name(node).to_owned()))?;
    overrides.lights.check("light", document.nodes.iter().filter_map(|node| light_name(document, node)))?;
    let mut trial_warnings = Warnings::default();
    Placer { nodes, lamps, animated: Some(animated_nodes(document)), scene, warnings: &mut trial_warnings }.walk()?;

    // A turntable or a lone character would otherwise leave nothing to bake.
    let has_role = |role| scene.instances.iter().any(|instance| instance.role == role);
    if has_role(Role::Moving) && !has_role(Role::Lightmapped) {
        warnings.add("every object is skinned or animated", "all are baked as they stand without their animation");
        (scene.instances, scene.lights, scene.cameras, scene.named_nodes) = Default::default();
        lamps.start_again();
        Placer { nodes, lamps, animated: None, scene, warnings }.walk()?;
    } else {
        warnings.append(trial_warnings);
    }
    check_geometry(document, scene)
}

fn animated_nodes(document: &Document) -> HashSet<usize> {
    document.animation_targets().filter_map(|target| target.node.or_else(|| target.index_in("/nodes/"))).collect()
}

struct Placer<'a, 'b> {
    nodes: &'a Nodes<'a>,
    lamps: &'a mut Lamps<'b>,
    /// `None` to hold everything still.
    animated: Option<HashSet<usize>>,
    scene: &'a mut Scene,
    warnings: &'a mut Warnings,
}

impl Placer<'_, '_> {
    fn walk(&mut self) -> Result<()> {
        let Nodes { document, hierarchy, .. } = *self.nodes;
        let mut states = vec![Inherited::default(); document.nodes.len()];
        for &Link { node, parent, stands_in_for } in &hierarchy.links {
            let mut inherited = parent.map(|parent| states[parent].clone()).unwrap_or_default();
            if let Some(finest) = stands_in_for {
                inherited.settings = states[finest].settings.clone();
            }
            states[node] = self.visit(node, inherited).at(|| label("node", node, &document.nodes[node].name))?;
        }
        Ok(())
    }

    fn visit(&mut self, index: usize, parent: Inherited) -> Result<Inherited> {
        let Nodes { document, overrides, marks, .. } = *self.nodes;
        let (node, marks) = (&document.nodes[index], marks[index]);
        let own = own_settings(document, node, overrides)?;
        let moves = self.animated.as_ref().is_some_and(|animated| animated.contains(&index) || node.skin.is_some());
        let inherited = with_role(parent.settings, moves.then_some(Role::Moving));
        let world_from_node = parent.world_from_node * transform::parent_from_node(node)?;
        ensure!(world_from_node.as_mat4().is_finite(), "its transform overflows");
        if let Some(name) = node.name.clone().filter(|name| !name.is_empty()) {
            self.scene.named_nodes.push(NamedNode { name, position: world_from_node.w_axis.truncate().as_vec3() });
        }

        // An object's own settings come first, then those of its mesh or light, then what its marks and ancestors say.
        let settings =
            |extras, marked| Ok(own.clone().or(Settings::parse(extras)?).or(with_role(inherited.clone(), marked)));
        if let Some(mesh) = node.mesh {
            let data = lookup(&document.meshes, mesh, "mesh")?;
            let settings: Result<_> = settings(&data.extras, marks.collision.then_some(Role::Ignored));
            self.add_instance(index, mesh, world_from_node, settings.at(|| label("mesh", mesh, &data.name))?);
        }
        if let Some(light) = node.extensions.punctual.light {
            let data = lookup(&document.extensions.punctual.lights, light, "light")?;
            // The finest level of detail has the same lamps.
            let repeated = marks.detail.is_some_and(|detail| detail.level > 0).then_some(Role::Ignored);
            let animated = (marks.animated_light && self.animated.is_some()).then_some(Role::Moving);
            let added = settings(&data.extras, repeated.or(animated))
                .and_then(|settings| self.add_light(index, data, world_from_node, settings));
            added.at(|| label("light", light, &data.name))?;
        }
        if let Some(camera) = node.camera {
            let data = lookup(&document.cameras, camera, "camera")?;
            match lights::camera(data, name_of(node, &data.name).to_owned(), world_from_node) {
                Some(camera) => self.scene.cameras.push(camera),
                None => {
                    self.warnings.add("cameras that can show nothing were skipped", label("node", index, &node.name))
                }
            }
        }
        Ok(Inherited { world_from_node, settings: own.or(inherited) })
    }

    fn add_instance(&mut self, node: usize, mesh: usize, world_from_node: DMat4, settings: Settings) {
        if self.scene.meshes[mesh].primitives.is_empty() {
            return;
        }
        let Node { name, skin, .. } = &self.nodes.document.nodes[node];
        let role = settings.role.unwrap_or_default();
        if role == Role::Moving {
            self.warnings.add("skinned or animated objects are left out of the bake", label("node", node, name));
        }
        let pose = skin.and_then(|skin| self.nodes.skins.pose(skin, mesh));
        if pose.is_some_and(|pose| pose.bends) && matches!(role, Role::Lightmapped | Role::Occluder) {
            let problem = "skinned objects whose joints bend them are baked in their bind pose";
            self.warnings.add(problem, label("node", node, name));
        }
        let world_from_mesh = pose.map_or(world_from_node, |pose| pose.world_from_mesh);
        let Some(world_from_object) = transform::invertible(world_from_mesh) else {
            return self.warnings.add("objects scaled to nothing were skipped", label("node", node, name));
        };
        let (name, lightmap_scale) = (name.clone().unwrap_or_default(), settings.scale.unwrap_or(1.0));
        self.scene.instances.push(Instance { node, name, mesh, world_from_object, role, lightmap_scale });
    }

    fn add_light(&mut self, index: usize, light: &Light, world_from_node: DMat4, settings: Settings) -> Result<()> {
        let node = &self.nodes.document.nodes[index];
        match settings.role.unwrap_or_default() {
            Role::Ignored => {}
            Role::Moving => {
                self.warnings.add("animated lights are left out of the bake", label("node", index, &node.name))
            }
            Role::Lightmapped | Role::Occluder => {
                let name = name_of(node, &light.name);
                self.scene.lights.push(self.lamps.add(light, name, world_from_node, settings.lamp)?);
            }
        }
        Ok(())
    }
}

/// The settings that a node does not inherit.
pub(super) fn own_settings(document: &Document, node: &Node, overrides: &Overrides) -> Result<Settings> {
    let own = overrides.objects.get(document.object_name(node)).or(Settings::parse(&node.extras)?);
    let hidden = (node.extensions.visibility.visible == Some(false)).then_some(Role::Ignored);
    Ok(Settings { role: own.role.or(hidden), ..own })
}

/// What is ignored stays so.
fn with_role(settings: Settings, role: Option<Role>) -> Settings {
    if settings.role == Some(Role::Ignored) { settings } else { Settings { role: role.or(settings.role), ..settings } }
}

fn light_name(document: &Document, node: &Node) -> Option<String> {
    Some(name_of(node, &document.extensions.punctual.lights.get(node.extensions.punctual.light?)?.name).to_owned())
}

fn check_geometry(document: &Document, scene: &Scene) -> Result<()> {
    let sizes = scene.meshes.iter().map(|mesh| mesh.primitives.iter().map(|primitive| primitive.triangles.len()).sum());
    let sizes: Vec<usize> = sizes.collect();
    limits::TRIANGLES
        .check_sum(scene.instances.iter().map(|instance| sizes[instance.mesh]))
        .at(|| "with every instance counted")?;
    for instance in &scene.instances {
        let mut corners = bounds::corners(&scene.meshes[instance.mesh], instance.world_from_object);
        ensure!(
            corners.all(|corner| corner.abs().cmple(Vec3::splat(limits::COORDINATE)).all()),
            "{} reaches beyond the limit of {:e} metres from the origin",
            label("node", instance.node, &document.nodes[instance.node].name),
            limits::COORDINATE
        );
    }
    Ok(())
}
