//! Scenes from memory.

use sgbake::export::{BakeFolder, Fingerprint};
use sgbake::glam::{Affine2, Mat4, Vec2, Vec3, Vec4};
use sgbake::scene::{AlphaMode, Image, Light, LightKind, Material, Role, TextureRef, Wrap};
use sgbake::{Error, Job, Scene, Shard};

use crate::support::{GPU, config, in_package, reference, texels, yard};

fn load(path: &std::path::Path) -> Scene {
    Scene::load(path, &Default::default()).unwrap()
}

fn built_yard() -> Scene {
    Scene { source: None, ..load(&yard()) }
}

fn as_baked(scene: Scene) -> Result<Scene, Error> {
    let mut config = config(16);
    (config.size, config.keep_meshes) = (256, true);
    Job::builder(scene, config).load().map(|plan| Scene::clone(plan.scene()))
}

fn texture(transform: Affine2) -> Option<TextureRef> {
    Some(TextureRef { image: 0, uv_set: 1, transform, wrap: [Wrap::Clamp, Wrap::Mirror], nearest: true })
}

#[test]
fn a_scene_from_memory_bakes_as_its_file_does_and_reaches_a_folder_through_shards() {
    let root = tempfile::tempdir().unwrap();
    let [a, b, out] = ["a", "b", "out"].map(|name| root.path().join(name));
    for (index, folder) in [(0, &a), (1, &b)] {
        let job = Job::builder(built_yard(), config(16)).shard(Shard { index, count: 2 }).output(folder);
        job.start(&GPU).unwrap().finish_shard().unwrap();
    }
    let baked = Job::merge([a, b]).output(&out).start(&GPU).unwrap().finish().unwrap();
    assert!(texels(&baked.lightmap) == reference(config(16)));
    let scene = BakeFolder::open(&out).unwrap().scene;
    assert_eq!((scene.named_nodes, &scene.lights), (load(&yard()).named_nodes, &baked.scene.lights));
}

#[test]
fn the_demo_comes_through_with_its_meshes_materials_images_and_camera() {
    let demo = load(&in_package("assets/demo.glb"));
    let found = as_baked(Scene { source: None, ..demo.clone() }).unwrap();
    assert!(found.materials == demo.materials && found.images == demo.images && !demo.images.is_empty());
    assert_eq!((&found.cameras, found.named_nodes.len()), (&demo.cameras, demo.named_nodes.len()));
    assert!(found.lights[0].direction.abs_diff_eq(demo.lights[0].direction, 1e-6));
    for (found, given) in
        found.meshes.iter().zip(&demo.meshes).flat_map(|(a, b)| a.primitives.iter().zip(&b.primitives))
    {
        assert!(found.positions == given.positions && found.triangles == given.triangles);
        assert!(found.tex_coords == given.tex_coords && found.colors == given.colors);
        assert!(found.normals.iter().zip(&given.normals).all(|(a, b)| a.abs_diff_eq(*b, 1e-6)));
        assert_eq!((found.normals.len(), found.tangents.len()), (given.normals.len(), given.tangents.len()));
    }
}

#[test]
fn every_field_of_a_material_a_light_and_an_instance_comes_through() {
    let mut scene = built_yard();
    let (plain, turned) =
        (texture(Affine2::IDENTITY), Affine2::from_scale_angle_translation(Vec2::new(2.0, -3.0), 0.5, Vec2::X));
    scene.images = vec![Image { width: 2, height: 1, pixels: vec![[1, 2, 3, 4], [250, 251, 252, 253]] }];
    scene.materials[0] = Material {
        name: "All".into(),
        base_color: Vec4::new(0.1, 0.2, 0.3, 0.4),
        base_color_texture: plain,
        metallic: 0.5,
        roughness: 0.6,
        metallic_roughness_texture: plain,
        emission: Vec3::new(0.3, 70.0, 1234.5),
        emission_texture: plain,
        normal_texture: texture(turned),
        normal_scale: 0.7,
        specular: 0.8,
        dielectric_f0: Vec3::new(0.02, 0.04, 0.16),
        transmission: 0.9,
        transmission_texture: plain,
        alpha_mode: AlphaMode::Mask(0.25),
        double_sided: true,
    };
    let lamp = Light { range: Some(9.0), radius: 0.25, direction: Vec3::Z, ..scene.lights[0].clone() };
    let spot = Light { kind: LightKind::Spot { inner_angle: 0.2, outer_angle: 0.4 }, ..lamp.clone() };
    scene.lights = vec![spot, Light { kind: LightKind::Directional, range: None, direction: Vec3::NEG_Y, ..lamp }];
    let mut moving = scene.instances[1].clone();
    (moving.role, scene.instances[1].role, scene.instances[0].lightmap_scale) = (Role::Moving, Role::Occluder, 2.0);
    scene.instances.push(moving);

    let mut found = as_baked(scene.clone()).unwrap();
    let transform = &mut found.materials[0].normal_texture.as_mut().unwrap().transform;
    assert!(std::mem::replace(transform, turned).abs_diff_eq(turned, 1e-5));
    for (found, given) in found.lights.iter_mut().zip(&scene.lights) {
        assert!(found.direction.abs_diff_eq(given.direction, 1e-6) && (found.radius - given.radius).abs() < 1e-6);
        (found.direction, found.radius) = (given.direction, given.radius);
    }
    assert_eq!((&found.materials, &found.images, &found.lights), (&scene.materials, &scene.images, &scene.lights));
    let parts: Vec<_> = found.instances.iter().map(|it| (it.node, it.role, it.lightmap_scale)).collect();
    assert_eq!(parts, [(0, Role::Lightmapped, 2.0), (1, Role::Occluder, 1.0), (2, Role::Moving, 1.0)]);
}

#[test]
fn a_loaded_scene_keeps_its_document_unless_it_was_changed() {
    let mut scene = load(&yard());
    let document = |scene: &Scene| scene.source.as_ref().unwrap().json.clone();
    assert_eq!(document(&as_baked(scene.clone()).unwrap()), document(&scene));

    scene.instances[1].world_from_object = Mat4::from_translation(Vec3::new(1.0, 0.5, 0.0));
    let baked = as_baked(scene.clone()).unwrap();
    let written = Scene::from_source(baked.source.clone().unwrap(), &Default::default()).unwrap();
    assert_eq!([&baked, &written].map(Fingerprint::of_scene), [Fingerprint::of_scene(&scene); 2]);
}

#[test]
fn an_unsound_scene_is_refused_with_the_cause() {
    let refusal = |edit: fn(&mut Scene), words: &str| {
        let mut scene = built_yard();
        edit(&mut scene);
        let error = as_baked(scene).map(drop).unwrap_err();
        assert!(matches!(&error, Error::Scene { reason, .. } if reason.contains(words)), "{error}");
    };
    refusal(|scene| *scene = Scene::default(), "no triangles");
    refusal(|scene| scene.instances[0].mesh = 7, "mesh index 7 is out of range");
    refusal(|scene| scene.materials.clear(), "material index 0 is out of range");
    refusal(|scene| scene.meshes[0].primitives[0].triangles[0][0] = 99, "vertex index 99 is out of range");
    refusal(|scene| scene.meshes[0].primitives[0].normals = vec![Vec3::Y], "NORMAL has 1 values for 6 vertices");
    refusal(|scene| scene.materials[0].roughness = f32::NAN, "not finite, at /materials/0/pbrMetallicRoughness/rough");
    refusal(|scene| scene.lights[0].intensity.y = f32::INFINITY, "not finite");
    refusal(
        |scene| scene.materials[0].base_color_texture = texture(Affine2::IDENTITY),
        "image index 0 is out of range",
    );
    refusal(|scene| scene.images.push(Image { width: 2, height: 2, pixels: vec![[0; 4]] }), "1 pixels, not 2 × 2");
    let shear = |scene: &mut Scene| {
        scene.materials[0].normal_texture = texture(Affine2::from_cols(Vec2::X, Vec2::ONE, Vec2::ZERO));
    };
    refusal(shear, "is not a scale, a rotation and an offset");
}

#[test]
fn luminaires_come_through_when_a_loaded_scene_is_changed() {
    let folder = tempfile::tempdir().unwrap();
    let mut document: serde_json::Value = serde_json::from_slice(&std::fs::read(yard()).unwrap()).unwrap();
    document["nodes"][2]["extras"] = serde_json::json!({ "sgbake_ies": "lamp.ies", "sgbake_soft_falloff": true });
    std::fs::write(folder.path().join("yard.gltf"), document.to_string()).unwrap();
    std::fs::copy(yard().with_extension("bin"), folder.path().join("yard.bin")).unwrap();
    std::fs::write(folder.path().join("lamp.ies"), "TILT=NONE\n1 1 1 2 1 1 2 0 0 0 1 1 1 0 90 0 40 10").unwrap();
    let mut scene = load(&folder.path().join("yard.gltf"));
    scene.lights[0].intensity *= 2.0;

    let found = as_baked(scene.clone()).unwrap();
    let [given, kept] = [&scene, &found].map(|scene| scene.luminaires().remove(0).unwrap());
    assert_eq!((kept.profile, kept.soft_falloff), (given.profile, true));
    assert!(found.lights[0].intensity.abs_diff_eq(scene.lights[0].intensity, 1e-3));
}
