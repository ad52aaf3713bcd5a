//! MTL statements as modellers and scanners write them.

use glam::{Vec2, Vec3, Vec4, vec3};
use sgbake_scene::{AlphaMode, Material, Scene, Wrap};

use crate::support::{assert_warns, load_files, png, with_mtl};

/// Without a warning.
#[track_caller]
fn material(statements: &str) -> Material {
    let mut scene = with_mtl(statements, &[]).unwrap();
    assert!(scene.warnings.is_empty(), "{:?}", scene.warnings);
    scene.materials.remove(0)
}

fn roughness_and_metallic(scene: &Scene) -> [f32; 2] {
    let material = &scene.materials[0];
    let [_, green, blue, _] = scene.images[material.metallic_roughness_texture.unwrap().image].pixels[0];
    [material.roughness * f32::from(green), material.metallic * f32::from(blue)]
}

#[test]
fn options_may_follow_the_file_name() {
    let file = png(&[[128, 128, 255, 255]]);
    for statement in ["bump a - b -s.png -bm 0.5 -s 2 2 -clamp on", "bump -s 2 2 \"a - b -s.png\" -CLAMP on\t-bm .5"] {
        let material = &with_mtl(statement, &[("a - b -s.png", &file)]).unwrap().materials[0];
        let texture = material.normal_texture.unwrap();
        assert_eq!((material.normal_scale, texture.wrap), (0.5, [Wrap::Clamp; 2]), "{statement}");
        assert_eq!(texture.transform.transform_vector2(Vec2::ONE), Vec2::splat(2.0));
    }
}

#[test]
fn a_lone_tr_of_1_is_opaque() {
    let scanned = with_mtl("Tr 1.000000", &[]).unwrap();
    assert_eq!((scanned.materials[0].base_color.w, scanned.materials[0].alpha_mode), (1.0, AlphaMode::Opaque));
    assert_warns(&scanned.warnings, "taken as opaque");
    assert_eq!(material("Tr 0.25").base_color.w, 0.75);
    assert_eq!(with_mtl("Tr 1\nd 0", &[]).unwrap().materials[0].base_color.w, 0.0);
}

#[test]
fn maps_of_roughness_metalness_and_exponent_share_a_texture() {
    let (grey, packed) = (png(&[[51, 51, 51, 255]]), png(&[[10, 20, 30, 40]]));
    let files: [(_, &[u8]); 2] = [("grey.png", &grey), ("packed.png", &packed)];
    for (statements, expected) in [
        ("Pr 0\nPm 0\nmap_Pr grey.png\nmap_Pm packed.png -imfchan b\nmap_Ns packed.png", [51.0, 30.0]),
        ("Pr 0.5\nmap_Pm -mm 0.2 2 grey.png", [127.5, 153.0]),
        // An exponent of 200 × 0.2 is a roughness of 1 − √0.04.
        ("Ns 200\nmap_Ns grey.png", [204.0, 0.0]),
    ] {
        assert_eq!(roughness_and_metallic(&with_mtl(statements, &files).unwrap()), expected, "{statements}");
    }
    let obj = b"mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl a\nf 1 2 3";
    let mtl = b"# Blender 4.5.0 MTL File: 'a.blend'\nnewmtl a\nmap_Ns grey.png\nmap_refl grey.png";
    assert_eq!(roughness_and_metallic(&load_files(&[("a.obj", obj), ("a.mtl", mtl), files[0]]).unwrap()), [51.0; 2]);

    let scene = with_mtl("Ks 0 0 0\nmap_Ks grey.png", &files).unwrap();
    let specular = scene.specular_textures().unwrap();
    assert_eq!((scene.materials[0].specular, specular.images[0].pixels[0][3]), (1.0, 102));
    assert!(specular.materials[0][0].is_some());
}

#[test]
fn tf_is_the_light_that_glass_passes() {
    let glass = material("Kd 0 0 0\nTf 0.5 0.25 0\nillum 7");
    assert_eq!(glass.base_color.truncate() * glass.transmission, vec3(0.5, 0.25, 0.0));
    for opaque in ["Tf 1 1 1\nillum 4", "Tf 0 0 0\nillum 7", "d 0.25\nTr 0.75\nTf 0.25 0.25 0.25\nillum 2"] {
        assert_eq!(material(opaque).transmission, 0.0, "{opaque}");
    }
    assert_warns(&with_mtl("Tf 0.5 0.25 0\nillum 2", &[]).unwrap().warnings, "`Tf without illum 6, 7 or 9`");
}

#[test]
fn colours_may_be_xyz() {
    let material = material("Kd xyz 0.4124 0.2126 0.0193\nKe XYZ 1.9009 2 2.1781");
    assert!(material.base_color.abs_diff_eq(Vec4::new(1.0, 0.0, 0.0, 1.0), 1e-3), "{material:?}");
    assert!(material.emission.abs_diff_eq(Vec3::splat(2.0), 1e-3), "{material:?}");
}

#[test]
fn what_is_not_read_is_named_unless_it_changes_nothing() {
    for (statement, keyword) in
        [("Kd spectral clay.rfl", "kd"), ("disp a.png", "disp"), ("Pc 0.5", "pc"), ("Tf x", "tf")]
    {
        assert_warns(&with_mtl(statement, &[]).unwrap().warnings, &format!("skipped: `{keyword}` of \"Paint #2\""));
    }
    assert_eq!(material("Ka 1 1 1\nPc 0.000\nPcr 0.03\naniso 0\nnewmtl unused\ndisp a.png"), material(""));
}
