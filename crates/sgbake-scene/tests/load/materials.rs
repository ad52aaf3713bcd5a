//! Materials, textures and image formats.

use glam::{Vec2, Vec3, Vec4, vec2, vec3};
use image::{ImageBuffer, ImageFormat, Luma, LumaA, Rgb};
use serde_json::json;
use sgbake_scene::{AlphaMode, Image, Material, Wrap};

use crate::support::{Gltf, assert_refused, assert_warns, encode, fixture, png, row};

fn textured(file: &[u8]) -> Gltf {
    let mut gltf = Gltf::with_material(json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }));
    gltf.texture(file);
    gltf
}

fn decoded(file: &[u8]) -> Image {
    textured(file).load().images.remove(0)
}

#[test]
fn factors_and_their_extensions() {
    let gltf = Gltf::with_material(json!({
        "pbrMetallicRoughness": { "baseColorFactor": [0.1, 0.2, 1.5, 0.4], "metallicFactor": 0.5, "roughnessFactor": 0.25 },
        "emissiveFactor": [1, 0.5, 0], "alphaMode": "MASK", "doubleSided": true,
        "extensions": {
            "KHR_materials_emissive_strength": { "emissiveStrength": 8 },
            "KHR_materials_ior": { "ior": 3 },
            "KHR_materials_specular": { "specularFactor": 0.75, "specularColorFactor": [1, 2, 8] },
            "KHR_materials_transmission": { "transmissionFactor": 0.125 },
        },
    }));
    let expected = Material {
        base_color: Vec4::new(0.1, 0.2, 1.0, 0.4),
        metallic: 0.5,
        roughness: 0.25,
        emission: vec3(8.0, 4.0, 0.0),
        specular: 0.75,
        dielectric_f0: vec3(0.25, 0.5, 1.0),
        transmission: 0.125,
        alpha_mode: AlphaMode::Mask(0.5),
        double_sided: true,
        ..Material::default()
    };
    let scene = gltf.load();
    assert_eq!(scene.materials, [expected]);
    assert!(scene.has_emitters());
    assert_warns(&scene.warnings, "clamped");
    assert_eq!(Gltf::with_material(json!({})).load().materials, [Material::default()]);
}

#[test]
fn unlit_is_lambertian() {
    let material = json!({ "pbrMetallicRoughness": { "baseColorFactor": [0.5, 0.5, 0.5, 1] }, "extensions": { "KHR_materials_unlit": {} } });
    assert_eq!(Gltf::with_material(material).load().materials, [Material::lambertian(Vec3::splat(0.5))]);
}

#[test]
fn samplers_and_texture_transforms() {
    let mut gltf = textured(&png(&[[0; 4]]));
    gltf.json["textures"][0]["sampler"] =
        gltf.push("samplers", json!({ "magFilter": 9728, "wrapS": 33071, "wrapT": 33648 })).into();
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"]["KHR_texture_transform"] =
        json!({ "offset": [0, 1], "rotation": std::f32::consts::FRAC_PI_2, "scale": [0.5, 0.25], "texCoord": 1 });
    let texture = gltf.load().materials[0].base_color_texture.unwrap();
    assert_eq!((texture.wrap, texture.nearest, texture.uv_set), ([Wrap::Clamp, Wrap::Mirror], true, 1));
    // From the image's lower left corner, a quarter turn counter-clockwise sends u upwards and v to the right.
    assert!(texture.transform.transform_point2(Vec2::X).abs_diff_eq(vec2(0.0, 0.5), 1e-6));
    assert!(texture.transform.transform_point2(Vec2::Y).abs_diff_eq(vec2(0.25, 1.0), 1e-6));
}

#[test]
fn only_used_images_are_decoded_and_each_once() {
    let mut gltf = Gltf::with_material(json!({
        "occlusionTexture": { "index": 0 }, "emissiveTexture": { "index": 1 }, "normalTexture": { "index": 1, "scale": 2 },
    }));
    gltf.texture(b"not an image");
    gltf.texture(&png(&[[1, 2, 3, 4]]));
    let scene = gltf.load();
    assert_eq!(scene.images, [Image { width: 1, height: 1, pixels: vec![[1, 2, 3, 4]] }]);
    assert_eq!(scene.materials[0].normal_scale, 2.0);
    assert_refused(textured(b"not an image").try_load(), "image 0: this is not a PNG");
}

#[test]
fn deep_and_grey_images_become_rgba() {
    let pixel = |file: Vec<u8>| decoded(&file).pixels[0];
    let rgb16 = ImageBuffer::from_pixel(1, 1, Rgb([65535_u16, 0x8080, 0]));
    assert_eq!(pixel(encode(rgb16, ImageFormat::Png)), [255, 128, 0, 255]);
    assert_eq!(pixel(encode(ImageBuffer::from_pixel(1, 1, Luma([0x4040_u16])), ImageFormat::Png)), [64, 64, 64, 255]);
    assert_eq!(pixel(encode(ImageBuffer::from_pixel(1, 1, LumaA([9_u8, 7])), ImageFormat::Png)), [9, 9, 9, 7]);
    assert_eq!(pixel(encode(ImageBuffer::from_pixel(8, 8, Luma([128_u8])), ImageFormat::Jpeg)), [128, 128, 128, 255]);
    for format in [ImageFormat::WebP, ImageFormat::Tga, ImageFormat::Bmp] {
        assert_eq!(pixel(encode(row(&[[1, 2, 3, 4]]), format)), [1, 2, 3, 4], "{format:?}");
    }
}

#[test]
fn palette_webp_and_basis_images_show_their_quadrants() {
    let quadrants = [
        (8, 8, [255, 0, 0, 255]),
        (24, 8, [0, 255, 0, 255]),
        (8, 24, [0, 0, 255, 255]),
        (24, 24, [255, 255, 255, 128]),
    ];
    for (name, extension) in [
        ("quadrants-palette.png", None),
        ("quadrants-lossy.webp", Some("EXT_texture_webp")),
        ("quadrants-etc1s.ktx2", Some("KHR_texture_basisu")),
        ("quadrants-uastc.ktx2", Some("KHR_texture_basisu")),
    ] {
        let mut gltf = textured(&std::fs::read(fixture(name)).unwrap());
        if let Some(extension) = extension {
            gltf.json["extensionsRequired"] = json!([extension]);
            gltf.json["textures"][0] = json!({ "extensions": { extension: { "source": 0 } } });
        }
        let image = gltf.load().images.remove(0);
        assert_eq!((image.width, image.height), (32, 32));
        for (x, y, expected) in quadrants {
            let pixel = image.pixels[32 * y + x];
            assert!(pixel.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 6), "{name}: {pixel:?} for {expected:?}");
        }
    }
}

#[test]
fn specular_glossiness_factors_are_a_coloured_dielectric() {
    let source =
        json!({ "diffuseFactor": [0.5, 0.25, 0, 1], "specularFactor": [0.1, 0.2, 0.3], "glossinessFactor": 0.75 });
    let scene = Gltf::with_material(json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": source } })).load();
    let diffuse = Material::lambertian(vec3(0.5, 0.25, 0.0));
    assert_eq!(
        scene.materials,
        [Material { specular: 1.0, dielectric_f0: vec3(0.1, 0.2, 0.3), roughness: 0.25, ..diffuse }]
    );
}

#[test]
fn specular_glossiness_textures_keep_their_reflectance() {
    let diffuse = [[200, 100, 50, 77], [0, 0, 0, 255], [150, 150, 150, 255]];
    let specular = [[56, 56, 56, 255], [255, 220, 140, 55], [130, 130, 130, 0]];
    let source = json!({ "diffuseTexture": { "index": 0 }, "specularGlossinessTexture": { "index": 1 } });
    let mut gltf = Gltf::with_material(json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": source } }));
    gltf.texture(&png(&diffuse));
    gltf.texture(&png(&specular));
    let scene = gltf.load();
    let material = &scene.materials[0];
    assert_eq!((scene.images.len(), material.metallic, material.roughness), (2, 1.0, 1.0));

    let decode = |value: f32| if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
    let linear = |[r, g, b, _]: [u8; 4]| (vec3(r.into(), g.into(), b.into()) / 255.0).map(decode);
    for texel in 0..3 {
        let base = scene.images[material.base_color_texture.unwrap().image].pixels[texel];
        let [_, roughness, metallic, _] =
            scene.images[material.metallic_roughness_texture.unwrap().image].pixels[texel];
        assert_eq!((base[3], roughness), (diffuse[texel][3], 255 - specular[texel][3]));
        let (base, metallic, f0) = (linear(base), f32::from(metallic) / 255.0, linear(specular[texel]));
        assert!(material.dielectric_f0.lerp(base, metallic).abs_diff_eq(f0, 0.005), "specular of texel {texel}");
        let expected = linear(diffuse[texel]) * (1.0 - f0.max_element());
        assert!((base * (1.0 - metallic) * 0.96).abs_diff_eq(expected, 0.005), "diffuse of texel {texel}");
    }
}

#[test]
fn specular_textures_come_with_images_of_their_own() {
    let textures = json!({ "specularTexture": { "index": 1, "texCoord": 1 }, "specularColorTexture": { "index": 2 } });
    let mut gltf = textured(&png(&[[9; 4]]));
    gltf.json["materials"][0]["extensions"]["KHR_materials_specular"] = textures;
    gltf.texture(&png(&[[0, 0, 0, 100]]));
    gltf.texture(&png(&[[200, 100, 50, 255]]));
    let scene = gltf.load();
    let specular = scene.specular_textures().unwrap();
    let images: Vec<_> = scene.images.iter().chain(&specular.images).collect();
    let found = specular.materials[0].map(|texture| texture.map(|it| (images[it.image].pixels[0], it.uv_set)));
    assert_eq!(found, [Some(([0, 0, 0, 100], 1)), Some(([200, 100, 50, 255], 0))]);

    gltf.json["materials"][0]["extensions"]["KHR_materials_specular"]["specularColorTexture"]["texCoord"] = 2.into();
    let scene = gltf.load();
    assert_eq!(scene.specular_textures().unwrap().materials[0].map(|texture| texture.is_some()), [true, false]);
    assert_warns(&scene.warnings, "third UV set were skipped: material 0");
}

#[test]
fn images_that_gltf_does_not_allow_become_png() {
    let stored = |gltf: Gltf| {
        let source = gltf.load().source.unwrap();
        let image = &source.json["images"][0];
        let offset = &source.json["bufferViews"][image["bufferView"].as_u64().unwrap() as usize]["byteOffset"];
        (image["mimeType"].clone(), image::guess_format(&source.buffer[offset.as_u64().unwrap() as usize..]).unwrap())
    };
    for format in [ImageFormat::Tga, ImageFormat::Bmp, ImageFormat::WebP, ImageFormat::Png] {
        let mut gltf = textured(&encode(row(&[[1, 2, 3, 4]]), format));
        gltf.json["images"][0]["mimeType"] = "image/jpeg".into();
        assert_eq!(stored(gltf), (json!("image/png"), ImageFormat::Png), "{format:?}");
    }
    let mut gltf = textured(&encode(row(&[[1, 2, 3, 4]]), ImageFormat::WebP));
    gltf.json["textures"][0] = json!({ "extensions": { "EXT_texture_webp": { "source": 0 } } });
    assert_eq!(stored(gltf).1, ImageFormat::WebP);
}
