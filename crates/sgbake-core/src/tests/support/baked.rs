//! A finished bake, looked up through the mesh, its UVs and a bilinear filter.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use glam::{DVec3, Mat3, Vec2, Vec3, Vec4};
use sgbake_scene::{Atlas, Highlights, KeyLayer, Layer, LightmapSource, Scene};
use sgbake_sphere::{Basis, Domain, Encoding, LinearBasis};

use crate::Lightmap;

type Page = Rc<Vec<Vec4>>;

pub(crate) struct Baked {
    scene: Scene,
    atlas: Atlas,
    basis: Basis,
    lightmap: Lightmap,
    pages: RefCell<HashMap<(u32, Layer), Page>>,
}

struct Spot {
    page: u32,
    uv: Vec2,
    world_from_lobes: Mat3,
}

impl Baked {
    pub(super) fn new(scene: Scene, atlas: Atlas, encoding: Encoding, lightmap: Lightmap) -> Self {
        Self { scene, atlas, basis: encoding.basis(Domain::Hemisphere), lightmap, pages: RefCell::default() }
    }

    pub(crate) fn page(&self, page: u32, layer: Layer) -> Page {
        let read = || self.lightmap.read_rows(page, layer, 0..self.atlas.page_size).unwrap();
        let mut pages = self.pages.borrow_mut();
        Rc::clone(pages.entry((page, layer)).or_insert_with(|| Rc::new(read().into_iter().map(Vec4::from).collect())))
    }

    /// The nearest lightmapped point under `point` whose face looks along `normal`.
    fn locate(&self, point: Vec3, normal: Vec3) -> Spot {
        let mut found = Vec::new();
        for (instance, placement) in self.scene.instances.iter().zip(&self.atlas.placements) {
            let (Some(placement), Some(mesh)) = (placement, &self.atlas.meshes[instance.mesh]) else { continue };
            let (layout, matrix) = (&mesh.primitives[0], instance.world_from_object);
            let positions = &self.scene.meshes[instance.mesh].primitives[0].positions;
            let mirror = matrix.determinant().signum();
            for corners in layout.triangles.iter().map(|triangle| triangle.map(|vertex| vertex as usize)) {
                let [a, b, c] = corners.map(|i| matrix.transform_point3(positions[layout.source_vertices[i] as usize]));
                let face = (b - a).cross(c - a).normalize_or_zero() * mirror;
                if face.dot(normal) < 0.7 {
                    continue;
                }
                let [u, v, height] = (Mat3::from_cols(b - a, c - a, face).inverse() * (point - a)).to_array();
                if u.min(v).min(1.0 - u - v) < -1e-5 {
                    continue;
                }
                let mix = |values: [Vec4; 3]| values[0] * (1.0 - u - v) + values[1] * u + values[2] * v;
                let uv = mix(corners.map(|i| layout.uvs[i].extend(0.0).extend(0.0))).truncate().truncate();
                let stored = mix(corners.map(|i| layout.tangents[i]));
                let tangent = matrix.transform_vector3(stored.truncate()).reject_from(normal).normalize();
                let world_from_lobes = Mat3::from_cols(tangent, normal.cross(tangent) * stored.w * mirror, normal);
                found.push((
                    height.abs(),
                    Spot { page: placement.page, uv: uv * placement.scale + placement.offset, world_from_lobes },
                ));
            }
        }
        found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_else(|| panic!("no lightmap at {point}")).1
    }

    fn filter(&self, spot: &Spot, layer: Layer) -> Vec4 {
        self.bilinear(spot, &self.page(spot.page, layer))
    }

    fn bilinear(&self, spot: &Spot, texels: &[Vec4]) -> Vec4 {
        let size = self.atlas.page_size as f32;
        let place = spot.uv * size - 0.5;
        let at = |offset: Vec2| {
            let texel = (place.floor() + offset).clamp(Vec2::ZERO, Vec2::splat(size - 1.0));
            texels[(texel.y * size + texel.x) as usize]
        };
        let blend = place - place.floor();
        at(Vec2::ZERO).lerp(at(Vec2::X), blend.x).lerp(at(Vec2::Y).lerp(at(Vec2::ONE), blend.x), blend.y)
    }

    pub(crate) fn layer(&self, layer: Layer, point: Vec3, normal: Vec3) -> Vec4 {
        self.filter(&self.locate(point, normal), layer)
    }

    pub(crate) fn highlights(&self) -> Option<&Highlights> {
        self.lightmap.highlights()
    }

    /// Looks a layer of the first page up on the ground, filtered and in the nearest texel.
    pub(crate) fn key_layer(&self, layer: KeyLayer) -> impl Fn(f32, f32) -> [Vec4; 2] {
        let size = self.atlas.page_size;
        let texels: Vec<_> =
            self.lightmap.read_key_rows(0, layer, 0..size).unwrap().into_iter().map(Vec4::from).collect();
        move |x, z| {
            let spot = self.locate(Vec3::new(x, 0.0, z), Vec3::Y);
            let nearest = (spot.uv * size as f32).as_uvec2();
            [self.bilinear(&spot, &texels), texels[(nearest.y * size + nearest.x) as usize]]
        }
    }

    /// The first three channels of a layer that holds a direction, in the world.
    pub(crate) fn direction(&self, layer: Layer, point: Vec3, normal: Vec3) -> Vec3 {
        let spot = self.locate(point, normal);
        (spot.world_from_lobes * self.filter(&spot, layer).truncate()).normalize()
    }

    pub(crate) fn irradiance(&self, point: Vec3, normal: Vec3) -> Vec3 {
        let value = self.layer(Layer::Irradiance, point, normal);
        assert!(value.w > 0.9999, "filtering at {point} reads an empty texel");
        value.truncate()
    }

    /// On a surface that faces up.
    pub(crate) fn at(&self, x: f32, z: f32) -> Vec3 {
        self.irradiance(Vec3::new(x, 0.0, z), Vec3::Y)
    }

    /// The mean over a square of the ground.
    pub(crate) fn mean_around(&self, x: f32, z: f32, half: f32) -> Vec3 {
        let offset = |step: u32| half * (step as f32 / 3.5 - 1.0);
        (0..64).map(|i| self.at(x + offset(i % 8), z + offset(i / 8))).sum::<Vec3>() / 64.0
    }

    /// ∫ L(ω) ω dω over the hemisphere of the fit's green channel, in the world. Along the normal it is irradiance.
    pub(crate) fn light_vector(&self, point: Vec3, normal: Vec3) -> Vec3 {
        self.integral(point, normal, |direction| direction)
    }

    /// The same for any function of the direction in the world.
    pub(crate) fn integral(&self, point: Vec3, normal: Vec3, kernel: impl Fn(Vec3) -> Vec3) -> Vec3 {
        let spot = self.locate(point, normal);
        let amplitudes: Vec<f64> =
            (0..self.basis.len() as u32).map(|i| self.filter(&spot, Layer::Coefficient(i)).y.into()).collect();
        let mut values = vec![0.0; amplitudes.len()];
        let weighted = Domain::Hemisphere.fibonacci(4096).map(|direction| {
            self.basis.evaluate(direction, &mut values);
            kernel(spot.world_from_lobes * direction.as_vec3()).as_dvec3()
                * values.iter().zip(&amplitudes).map(|(value, amplitude)| value * amplitude).sum::<f64>()
        });
        (weighted.sum::<DVec3>() * Domain::Hemisphere.area() / 4096.0).as_vec3()
    }
}
