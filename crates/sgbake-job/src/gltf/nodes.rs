//! A node for each instance, light, camera and named place, in that order and with no hierarchy.

use std::collections::HashSet;

use glam::{Mat3, Quat, Vec3};
use serde_json::{Value, json};
use sgbake_scene::{Camera, DetailLevel, Instance, Light, LightKind, Luminaire, Projection, Role, Scene};

use super::document::Document;
use super::materials::split_light;

const LIGHTS: &str = "KHR_lights_punctual";
/// glTF wants a camera's clip distances, which a scene does not have. In metres.
const NEAR: f32 = 0.01;
const FAR: f32 = 1e4;

pub(super) fn add(document: &mut Document, scene: &Scene) {
    let mut nodes: Vec<_> = scene.instances.iter().map(instance_node).collect();
    for ((node, detail), is_collision) in nodes.iter_mut().zip(scene.detail_levels()).zip(scene.collision_meshes()) {
        if let Some(DetailLevel { group, level, .. }) = detail {
            (node["extras"]["lightmap_lod_group"], node["extras"]["lightmap_lod_level"]) = (group.into(), level.into());
        }
        if is_collision {
            node["extras"]["lightmap_collision"] = true.into();
        }
    }
    for (index, (light, luminaire)) in scene.lights.iter().zip(scene.luminaires()).enumerate() {
        let mut node = light_node(light);
        luminaire.inspect(|luminaire| add_luminaire(&mut node, light, luminaire, &mut document.json));
        document.extend(&mut node, LIGHTS, json!({ "light": index }));
        nodes.push(node);
    }
    if !scene.lights.is_empty() {
        document.json["extensions"][LIGHTS]["lights"] = scene.lights.iter().map(describe_light).collect();
    }
    for Camera { name, world_from_camera, projection } in &scene.cameras {
        let camera = document.push("cameras", describe_lens(*projection));
        nodes.push(json!({ "name": name, "camera": camera, "matrix": world_from_camera.to_cols_array() }));
    }
    // A scene that was loaded lists its instances, lights and cameras among its named nodes.
    let key = |name, position: Vec3| (name, position.to_array().map(f32::to_bits));
    let placed: HashSet<_> = (scene.instances.iter().map(|it| key(&it.name, it.world_from_object.w_axis.truncate())))
        .chain(scene.lights.iter().map(|it| key(&it.name, it.position)))
        .chain(scene.cameras.iter().map(|it| key(&it.name, it.world_from_camera.w_axis.truncate())))
        .collect();
    let marks = scene.named_nodes.iter().filter(|mark| !placed.contains(&key(&mark.name, mark.position)));
    nodes.extend(marks.map(|mark| json!({ "name": mark.name, "translation": mark.position.to_array() })));

    document.json["scene"] = json!(0);
    document.json["scenes"] = json!([{ "nodes": Vec::from_iter(0..nodes.len()) }]);
    document.json["nodes"] = nodes.into();
}

fn instance_node(instance: &Instance) -> Value {
    let &Instance { node: _, ref name, mesh, world_from_object, role, lightmap_scale } = instance;
    let role = match role {
        Role::Lightmapped => "lightmapped",
        Role::Occluder => "occluder",
        Role::Moving | Role::Ignored => "ignored",
    };
    let extras = json!({ "sgbake": { "role": role, "scale": lightmap_scale } });
    json!({ "name": name, "mesh": mesh, "matrix": world_from_object.to_cols_array(), "extras": extras })
}

fn light_node(light: &Light) -> Value {
    let radius = if light.kind == LightKind::Directional { light.radius.to_degrees() } else { light.radius };
    let extras = json!({ "sgbake": { "radius": radius } });
    let mut node = json!({ "name": light.name, "translation": light.position.to_array(), "extras": extras });
    if light.kind != LightKind::Point {
        let rotation = light.direction.try_normalize().map(|direction| Quat::from_rotation_arc(Vec3::NEG_Z, direction));
        node["rotation"] = json!(rotation.map(|rotation| rotation.to_array()));
    }
    node
}

fn add_luminaire(node: &mut Value, light: &Light, luminaire: &Luminaire, document: &mut Value) {
    let ([x, y], z) = (luminaire.axes_of(light), -light.direction.normalize_or(Vec3::NEG_Y));
    node["rotation"] = json!(Quat::from_mat3(&Mat3::from_cols(x, z.cross(x), z)).normalize().to_array());
    node["scale"] = json!([1.0, z.cross(x).dot(y).signum(), 1.0]);
    node["extras"]["sgbake"] = luminaire.describe(split_light(light.intensity).1, document);
    node["extras"]["sgbake"]["radius"] = light.radius.into();
}

fn describe_light(light: &Light) -> Value {
    let (color, intensity) = split_light(light.intensity);
    let mut out = match light.kind {
        LightKind::Directional => json!({ "type": "directional" }),
        LightKind::Point => json!({ "type": "point" }),
        LightKind::Spot { inner_angle, outer_angle } => {
            json!({ "type": "spot", "spot": { "innerConeAngle": inner_angle, "outerConeAngle": outer_angle } })
        }
    };
    (out["color"], out["intensity"]) = (json!(color), json!(intensity));
    if let Some(range) = light.range {
        out["range"] = json!(range);
    }
    out
}

fn describe_lens(projection: Projection) -> Value {
    match projection {
        Projection::Perspective { y_fov } => {
            json!({ "type": "perspective", "perspective": { "yfov": y_fov, "znear": NEAR } })
        }
        Projection::Orthographic { half_height } => {
            let lens = json!({ "xmag": half_height, "ymag": half_height, "znear": NEAR, "zfar": FAR });
            json!({ "type": "orthographic", "orthographic": lens })
        }
    }
}
