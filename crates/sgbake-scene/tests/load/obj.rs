//! OBJ and MTL.

use glam::{Vec2, Vec3, Vec4, vec2, vec3};
use image::ImageFormat;
use sgbake_scene::{AlphaMode, LoadError, Scene, Wrap};

use crate::support::{assert_refused, assert_warns, encode, first_primitive, load_files, png, row, with_mtl};

const VERTICES: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

fn obj(text: &str) -> Result<Scene, LoadError> {
    load_files(&[("model.OBJ", text.as_bytes())])
}

#[test]
fn corners_have_their_own_uvs_and_normals() {
    let scene = obj(&format!("{VERTICES}vt 0.25 0.75\nvt 1\nvn 0 0 2\nf 1/1/1 -2/-1/-1 3//1")).unwrap();
    let primitive = first_primitive(&scene);
    assert_eq!(primitive.positions, [Vec3::ZERO, Vec3::X, Vec3::Y]);
    assert_eq!(primitive.tex_coords, [[vec2(0.25, 0.25), Vec2::ONE, Vec2::ZERO]]);
    assert_eq!(primitive.normals, [Vec3::Z; 3]);
    assert_eq!((scene.materials[0].base_color, scene.materials[0].specular), (Vec4::new(0.8, 0.8, 0.8, 1.0), 0.0));
}

#[test]
fn a_concave_polygon_keeps_its_area_from_any_corner_and_side() {
    let vertices: String = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
        .map(|(x, z)| format!("v {x} 5 {z}\n"))
        .concat();
    for (first, step, side) in (0..8).flat_map(|first| [(first, 1, -1.0), (first, 7, 1.0)]) {
        let face: String = (0..8).map(|corner| format!(" {}", (first + step * corner) % 8 + 1)).collect();
        let scene = obj(&format!("{vertices}f{face}")).unwrap();
        let primitive = first_primitive(&scene);
        let corners =
            primitive.triangles.iter().map(|triangle| triangle.map(|index| primitive.positions[index as usize]));
        let areas: Vec<f32> = corners.map(|[a, b, c]| side * (b - a).cross(c - a).y / 2.0).collect();
        assert!(areas.iter().all(|&area| area >= 0.0) && areas.iter().sum::<f32>() == 7.0, "f{face}: {areas:?}");
    }
}

#[test]
fn smoothing_groups_share_normals() {
    let fold = |first: &str, second: &str| {
        obj(&format!("{VERTICES}v 0 0 1\ns {first}\nf 1 2 3\ns {second}\nf 1 4 2")).unwrap()
    };
    assert!(first_primitive(&fold("off", "0")).normals.is_empty());
    assert!(first_primitive(&fold("1", "1")).normals[0].abs_diff_eq(vec3(0.0, 1.0, 1.0).normalize(), 1e-6));
    for second in ["2", "off"] {
        assert_eq!(first_primitive(&fold("1", second)).normals, [[Vec3::Z; 3], [Vec3::Y; 3]].concat());
    }
}

#[test]
fn objects_or_else_groups_become_nodes() {
    for keyword in ["o", "g"] {
        let scene = obj(&format!("{VERTICES}{keyword} Left wall\nf 1 2 3\n{keyword} Küche\nf 3 2 1\nl 1 2")).unwrap();
        assert_eq!(scene.instances.iter().map(|instance| &instance.name).collect::<Vec<_>>(), ["Left wall", "Küche"]);
        assert_warns(&scene.warnings, "points and lines were skipped: line 8");
    }
}

#[test]
fn vertex_colours_are_srgb_up_to_1_or_255() {
    for (white, grey) in [(1.0, 0.5), (255.0, 127.5)] {
        let scene = obj(&format!("v 0 0 0 {white} {grey} 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")).unwrap();
        assert!(first_primitive(&scene).colors[0].abs_diff_eq(Vec4::new(1.0, 0.21404, 0.0, 1.0), 1e-5));
    }
}

#[test]
fn text_as_people_save_it() {
    let typed = "# a comment \\\n  V\t+1.5  −2. 3E0 # here\nv 1,5 0,250 1D1\nv .5,\u{A0}0, \\\n 0\n\nf 1 2 3#end\n\x1A";
    for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
        for bytes in crate::text::encodings(&typed.replace('\n', ending)) {
            let scene = load_files(&[("model.obj", &bytes)]).unwrap();
            assert_eq!(
                first_primitive(&scene).positions,
                [vec3(1.5, -2.0, 3.0), vec3(1.5, 0.25, 10.0), vec3(0.5, 0.0, 0.0)]
            );
        }
    }
}

#[test]
fn mistakes_name_their_line() {
    for (line, words) in [
        ("f 1 2 4", "line 4: vertex index 4 is out of range"),
        ("f 1/1 2/1 3/1", "texture coordinate index 1"),
        ("f 0 1 2", "counts from 1"),
        ("f -4 1 2", "index -4"),
        ("v 1 2", "needs 3 numbers"),
        ("v 1 2 x", "\"x\" is not a number"),
        ("v 1,234 0 0", "decimals or thousands"),
    ] {
        assert_refused(obj(&format!("{VERTICES}{line}")), words);
    }
    assert_refused(with_mtl("Kd 1 red", &[]), "a b.mtl\": line 2");
    assert_refused(with_mtl("map_Kd gone.png", &[]), "\"gone.png\": there is no such file");
    assert_refused(with_mtl("map_Kd ../../a.png", &[]), "--allow-outside-files");
    assert_refused(obj("mtllib ../a.mtl"), "--allow-outside-files");
    assert_warns(&obj(&format!("mtllib gone.mtl\n{VERTICES}f 1 2 3")).unwrap().warnings, "gone.mtl");
}

#[test]
fn material_factors() {
    let scene = with_mtl("Kd 0.5 0.25 0\nKs 0.25\nKe 8 4 0\nNs 250\nNi 3\nd 0.75\nillum 2", &[]).unwrap();
    let material = &scene.materials[0];
    assert_eq!((material.base_color, material.alpha_mode), (Vec4::new(0.5, 0.25, 0.0, 0.75), AlphaMode::Blend));
    assert_eq!((material.emission, material.dielectric_f0), (vec3(8.0, 4.0, 0.0), Vec3::splat(0.25)));
    assert_eq!((material.specular, material.roughness, material.metallic), (0.5, 0.5, 0.0));
    assert_eq!(with_mtl("Ks 1 1 1\nillum 1", &[]).unwrap().materials[0].specular, 0.0);
}

#[test]
fn colour_and_alpha_maps_become_one_png() {
    let color = encode(row(&[[10, 20, 30, 255]]), ImageFormat::Tga);
    let mask = png(&[[0, 0, 0, 255], [200, 200, 200, 255]]);
    let statements = "Kd 0 0 0\nmap_Kd -s 2 4 -o 0.5 0.25 0 -clamp on old leaf.tga\nmap_d mask.png";
    let scene = with_mtl(statements, &[("my looks/old leaf.tga", &color), ("mask.png", &mask)]).unwrap();
    assert_eq!(scene.images[0].pixels, [[10, 20, 30, 0], [10, 20, 30, 200]]);
    let texture = scene.materials[0].base_color_texture.unwrap();
    assert_eq!((scene.materials[0].base_color, texture.wrap), (Vec4::ONE, [Wrap::Clamp; 2]));
    // OBJ's (1, 1) goes to (2.5, 4.25), and glTF's v is 1 − OBJ's.
    assert_eq!(texture.transform.transform_point2(vec2(1.0, 0.0)), vec2(2.5, -3.25));
    assert_eq!(scene.source.unwrap().json["images"][0]["mimeType"], "image/png");
}

#[test]
fn a_bump_map_is_used_only_if_it_holds_normals() {
    let bump = |pixel| with_mtl("map_Bump -bm 0.5 bump.png", &[("bump.png", &png(&[pixel]))]).unwrap();
    assert_eq!(bump([120, 130, 250, 255]).materials[0].normal_scale, 0.5);
    let heights = bump([250, 250, 250, 255]);
    assert_eq!(heights.materials[0].normal_texture, None);
    assert_warns(&heights.warnings, "height maps");
}
