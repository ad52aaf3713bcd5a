//! Compressed geometry, against the formula that it was made from.

use glam::{Vec2, vec3};

use crate::support::{Gltf, first_primitive, fixture, load};

#[test]
fn every_encoding_gives_the_saddle() {
    for name in ["draco", "quantised", "meshopt-ext", "meshopt-khr"] {
        let scene = load(&fixture(&format!("saddle-{name}.glb"))).unwrap();
        let (primitive, world_from_object) = (first_primitive(&scene), scene.instances[0].world_from_object);
        let points: Vec<_> =
            primitive.positions.iter().map(|&point| world_from_object.transform_point3(point)).collect();
        assert_eq!((points.len(), primitive.triangles.len()), (25, 32), "{name}");
        for (vertex, point) in points.iter().enumerate() {
            let Vec2 { x, y } = (4.0 * point.truncate()).round() / 4.0;
            assert!(point.abs_diff_eq(vec3(x, y, x * y), 1e-3), "{name}: {point}");
            assert!(primitive.normals[vertex].abs_diff_eq(vec3(-y, -x, 1.0).normalize(), 0.02), "{name}");
            assert!(primitive.tex_coords[0][vertex].abs_diff_eq(Vec2::new(x, y), 1e-3), "{name}");
            assert!(primitive.colors[vertex].abs_diff_eq(vec3(x, y, 0.0).extend(1.0), 0.01), "{name}");
        }
        for [a, b, c] in primitive.triangles.iter().map(|triangle| triangle.map(|index| points[index as usize])) {
            assert!(((b - a).cross(c - a).z - 1.0 / 16.0).abs() < 1e-3, "{name}");
        }

        let source = scene.source.clone().unwrap();
        assert!(!source.json.to_string().contains("_compression"), "{name}");
        let again = Gltf { json: source.json, buffer: source.buffer }.load();
        assert_eq!(first_primitive(&again).positions, primitive.positions, "{name}");
    }
}
