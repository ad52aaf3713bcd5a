//! What every loaded scene promises. The fuzz targets share this file.

use std::collections::HashSet;

use sgbake_scene::{Material, Primitive, Scene};

pub(crate) fn check(scene: &Scene) {
    let source = scene.source.as_ref().unwrap();
    assert_eq!(source.json["buffers"], serde_json::json!([{ "byteLength": source.buffer.len() }]));
    let mut nodes = HashSet::new();
    for instance in &scene.instances {
        assert!(nodes.insert(instance.node));
        assert_eq!(source.json["nodes"][instance.node]["mesh"], instance.mesh);
        assert!(instance.world_from_object.is_finite() && instance.world_from_object.inverse().is_finite());
        assert!(instance.lightmap_scale > 0.0 && instance.lightmap_scale.is_finite());
    }
    for primitive in scene.meshes.iter().flat_map(|mesh| &mesh.primitives) {
        assert!(primitive.material < scene.materials.len());
        check_primitive(primitive);
    }
    scene.materials.iter().for_each(|material| check_material(material, scene.images.len()));
    for image in &scene.images {
        assert!(!image.pixels.is_empty() && image.pixels.len() == image.width as usize * image.height as usize);
    }
    for light in &scene.lights {
        assert!(light.position.is_finite() && light.direction.is_normalized() && light.radius.is_finite());
        assert!(light.intensity.is_finite() && light.intensity.min_element() >= 0.0);
    }
    assert!(scene.cameras.iter().all(|camera| camera.world_from_camera.is_finite()));
    assert!(scene.bounds().size().is_finite());
}

fn check_primitive(primitive: &Primitive) {
    let Primitive { triangles, positions, normals, tangents, tex_coords, colors, .. } = primitive;
    assert!(triangles.as_flattened().iter().all(|&index| (index as usize) < positions.len()));
    assert!([normals.len(), tangents.len(), colors.len()].iter().all(|&count| count == 0 || count == positions.len()));
    assert!(positions.iter().all(|position| position.is_finite()));
    assert!(normals.iter().all(|normal| normal.is_normalized()));
    assert!(tangents.iter().all(|tangent| tangent.truncate().is_normalized() && tangent.w.abs() == 1.0));
    assert!(tex_coords.iter().all(|set| set.len() == positions.len() && set.iter().all(|uv| uv.is_finite())));
    assert!(colors.iter().flat_map(|color| color.to_array()).all(|channel| (0.0..=1.0).contains(&channel)));
}

fn check_material(material: &Material, images: usize) {
    let scalars = [material.metallic, material.roughness, material.specular, material.transmission];
    let mut factors =
        scalars.into_iter().chain(material.base_color.to_array()).chain(material.dielectric_f0.to_array());
    assert!(factors.all(|factor| (0.0..=1.0).contains(&factor)));
    assert!(
        material.emission.is_finite() && material.emission.min_element() >= 0.0 && material.normal_scale.is_finite()
    );
    let textures = [
        material.base_color_texture,
        material.metallic_roughness_texture,
        material.emission_texture,
        material.normal_texture,
        material.transmission_texture,
    ];
    assert!(textures.iter().flatten().all(|texture| texture.image < images && texture.transform.is_finite()));
}
