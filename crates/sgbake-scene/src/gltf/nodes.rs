//! Flattens the node hierarchy into instances, lights and cameras.

use std::collections::HashSet;

use glam::{DMat4, Vec3};

use super::schema::{Document, Light, Node, label};
use super::{lights, transform};
use crate::error::{Context, Result, Warnings, bail, ensure, lookup};
use crate::extras::Settings;
use crate::{Instance, NamedNode, Overrides, Role, Scene, bounds, limits};

/// What a node hands down to its children.
#[derive(Clone, Copy, Default)]
struct Inherited {
    world_from_node: DMat4,
    settings: Settings,
}

/// Fills in the instances, lights and cameras of a scene that has its meshes.
pub(super) fn place(
    document: &Document,
    overrides: &Overrides,
    scene: &mut Scene,
    warnings: &mut Warnings,
) -> Result<()> {
    limits::NODES.check(document.nodes.len())?;
    let roots = roots(document)?;
    overrides.objects.check("object", document.nodes.iter().map(|node| object_name(document, node)))?;
    overrides.lights.check("light", document.nodes.iter().filter_map(|node| light_name(document, node)))?;
    let animated = animated_nodes(document);
    let mut trial_warnings = Warnings::default();
    let moves = |index| animated.contains(&index) || document.nodes[index].skin.is_some();
    Placer { document, overrides, scene, warnings: &mut trial_warnings }.walk(&roots, moves)?;

    // A turntable or a lone character would otherwise leave nothing to bake.
    let has_role = |role| scene.instances.iter().any(|instance| instance.role == role);
    if has_role(Role::Moving) && !has_role(Role::Lightmapped) {
        warnings.add("every object is skinned or animated", "all are baked as they stand without their animation");
        (scene.instances, scene.lights, scene.cameras, scene.named_nodes) = Default::default();
        Placer { document, overrides, scene, warnings }.walk(&roots, |_| false)?;
    } else {
        warnings.append(trial_warnings);
    }
    check_geometry(document, scene)
}

/// The top nodes of the default scene, once the whole hierarchy is known to be a forest.
fn roots(document: &Document) -> Result<Vec<usize>> {
    let parents = parents(&document.nodes)?;
    if document.scenes.is_empty() {
        return Ok((0..parents.len()).filter(|&node| parents[node].is_none()).collect());
    }
    let index = document.scene.unwrap_or(0);
    let listed = &lookup(&document.scenes, index, "scene")?.nodes;
    let is_listed: HashSet<usize> = listed.iter().copied().collect();
    let (mut roots, mut seen) = (Vec::new(), HashSet::new());
    for &node in listed {
        let parent = *lookup(&parents, node, "node").at(|| format!("scene {index}"))?;
        // Some exporters list every node of the scene, not only its roots.
        let mut ancestors = std::iter::successors(parent, |&ancestor| parents[ancestor]);
        if !ancestors.any(|ancestor| is_listed.contains(&ancestor)) && seen.insert(node) {
            roots.push(node);
        }
    }
    Ok(roots)
}

fn parents(nodes: &[Node]) -> Result<Vec<Option<usize>>> {
    let name = |index: usize| label("node", index, &nodes[index].name);
    let mut parents = vec![None; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        for &child in &node.children {
            lookup(nodes, child, "child node").at(|| name(index))?;
            if let Some(other) = parents[child].replace(index) {
                bail!("{} is a child of both {} and {}", name(child), name(other), name(index));
            }
        }
    }
    // What cannot be reached from a root hangs on a cycle.
    let mut reached = vec![false; nodes.len()];
    let mut pending: Vec<_> = (0..nodes.len()).filter(|&node| parents[node].is_none()).map(|node| (node, 1)).collect();
    while let Some((node, depth)) = pending.pop() {
        limits::DEPTH.check(depth)?;
        reached[node] = true;
        pending.extend(nodes[node].children.iter().map(|&child| (child, depth + 1_usize)));
    }
    let climb = std::iter::successors(reached.iter().position(|&reached| !reached), |&node| parents[node]);
    if let Some(node) = climb.take(nodes.len()).last() {
        bail!("{} is its own ancestor: the nodes form a cycle", name(node));
    }
    Ok(parents)
}

fn animated_nodes(document: &Document) -> HashSet<usize> {
    let targets = document.animations.iter().flat_map(|animation| &animation.channels).map(|channel| &channel.target);
    let pointed_at = |pointer: &str| pointer.strip_prefix("/nodes/")?.split('/').next()?.parse().ok();
    targets.filter_map(|target| target.node.or_else(|| pointed_at(&target.extensions.pointer.pointer))).collect()
}

struct Placer<'a> {
    document: &'a Document,
    overrides: &'a Overrides,
    scene: &'a mut Scene,
    warnings: &'a mut Warnings,
}

impl Placer<'_> {
    fn walk(&mut self, roots: &[usize], moves: impl Fn(usize) -> bool) -> Result<()> {
        let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, Inherited::default())).collect();
        while let Some((index, parent)) = pending.pop() {
            let node = &self.document.nodes[index];
            let state = self.visit(index, parent, moves(index)).at(|| label("node", index, &node.name))?;
            pending.extend(node.children.iter().rev().map(|&child| (child, state)));
        }
        Ok(())
    }

    fn visit(&mut self, index: usize, parent: Inherited, moves: bool) -> Result<Inherited> {
        let node = &self.document.nodes[index];
        let mut own = self.overrides.objects.get(&object_name(self.document, node)).or(Settings::parse(&node.extras)?);
        if node.extensions.visibility.visible == Some(false) {
            own.role = own.role.or(Some(Role::Ignored));
        }
        let mut inherited = parent.settings;
        if moves && inherited.role != Some(Role::Ignored) {
            inherited.role = Some(Role::Moving);
        }
        let world_from_node = parent.world_from_node * transform::parent_from_node(node)?;
        ensure!(world_from_node.as_mat4().is_finite(), "its transform overflows");
        if let Some(name) = node.name.clone().filter(|name| !name.is_empty()) {
            self.scene.named_nodes.push(NamedNode { name, position: world_from_node.w_axis.truncate().as_vec3() });
        }

        // An object's own settings come first, then those of its mesh or light, then its ancestors'.
        let settings = |extras| Ok(own.or(Settings::parse(extras)?).or(inherited));
        if let Some(mesh) = node.mesh {
            let data = lookup(&self.document.meshes, mesh, "mesh")?;
            let settings: Result<_> = settings(&data.extras);
            self.add_instance(index, mesh, world_from_node, settings.at(|| label("mesh", mesh, &data.name))?);
        }
        if let Some(light) = node.extensions.punctual.light {
            let data = lookup(&self.document.extensions.punctual.lights, light, "light")?;
            let added =
                settings(&data.extras).and_then(|settings| self.add_light(index, data, world_from_node, settings));
            added.at(|| label("light", light, &data.name))?;
        }
        if let Some(camera) = node.camera {
            let data = lookup(&self.document.cameras, camera, "camera")?;
            match lights::camera(data, name_of(node, &data.name), world_from_node) {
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
        let name = &self.document.nodes[node].name;
        let role = settings.role.unwrap_or_default();
        if role == Role::Moving {
            self.warnings.add("skinned or animated objects are left out of the bake", label("node", node, name));
        }
        let Some(world_from_object) = transform::invertible(world_from_node) else {
            return self.warnings.add("objects scaled to nothing were skipped", label("node", node, name));
        };
        let (name, lightmap_scale) = (name.clone().unwrap_or_default(), settings.scale.unwrap_or(1.0));
        self.scene.instances.push(Instance { node, name, mesh, world_from_object, role, lightmap_scale });
    }

    fn add_light(&mut self, index: usize, light: &Light, world_from_node: DMat4, settings: Settings) -> Result<()> {
        let node = &self.document.nodes[index];
        match settings.role.unwrap_or_default() {
            Role::Ignored => {}
            Role::Moving => {
                self.warnings.add("animated lights are left out of the bake", label("node", index, &node.name))
            }
            Role::Lightmapped | Role::Occluder => {
                let name = name_of(node, &light.name);
                let radius = self.overrides.lights.get(&name).or(settings).radius.unwrap_or(0.0);
                self.scene.lights.push(lights::light(light, name, world_from_node, radius)?);
            }
        }
        Ok(())
    }
}

fn name_of(node: &Node, fallback: &Option<String>) -> String {
    [&node.name, fallback].into_iter().flatten().find(|name| !name.is_empty()).cloned().unwrap_or_default()
}

fn object_name(document: &Document, node: &Node) -> String {
    name_of(node, node.mesh.and_then(|mesh| document.meshes.get(mesh)).map_or(&None, |mesh| &mesh.name))
}

fn light_name(document: &Document, node: &Node) -> Option<String> {
    Some(name_of(node, &document.extensions.punctual.lights.get(node.extensions.punctual.light?)?.name))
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
