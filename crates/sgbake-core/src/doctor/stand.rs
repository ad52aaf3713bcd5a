//! The test stand: a square floor that fills one page, and whatever a check puts around it.

use std::time::Duration;

use glam::{Mat4, Vec2, Vec3, Vec4};
use sgbake_scene::{
    Atlas, AtlasOptions, Instance, Layer, Light, LightKind, LightmapSource, Material, Mesh, Primitive, Role, Scene,
    UvMode,
};

use crate::baker::Baker;
use crate::gpu::Gpu;
use crate::resolve::lightmap::Lightmap;
use crate::settings::Settings;

pub(super) type Failure = Box<dyn std::error::Error + Send + Sync>;

const PAGE_SIZE: u32 = 32;

/// Two triangles around `center` with half-edges `u` and `v`, facing u × v.
pub(crate) fn quad(center: Vec3, u: Vec3, v: Vec3) -> Primitive {
    Primitive {
        positions: vec![center - u - v, center + u - v, center + u + v, center - u + v],
        tex_coords: vec![vec![Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y]],
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        ..Primitive::default()
    }
}

/// Adds a mesh of one primitive, with a lightmap.
pub(crate) fn add_object(scene: &mut Scene, primitive: Primitive, material: Material) -> &mut Instance {
    let Scene { materials, meshes, instances, .. } = scene;
    meshes.push(Mesh { name: String::new(), primitives: vec![Primitive { material: materials.len(), ..primitive }] });
    materials.push(material);
    instances.push_mut(Instance {
        node: instances.len(),
        name: String::new(),
        mesh: meshes.len() - 1,
        world_from_object: Mat4::IDENTITY,
        role: Role::Lightmapped,
        lightmap_scale: 1.0,
    })
}

pub(crate) fn white_light(kind: LightKind, intensity: f32, position: Vec3, direction: Vec3) -> Light {
    Light {
        name: String::new(),
        kind,
        intensity: Vec3::splat(intensity),
        position,
        direction,
        range: None,
        radius: 0.0,
    }
}

pub(super) struct Stand {
    pub(super) scene: Scene,
    pub(super) settings: Settings,
}

impl Stand {
    /// The floor spans −1 to 1 in x and y and faces +Z, so that its lobes' frame is the world's.
    pub(super) fn new(floor: Material) -> Self {
        let (mut scene, mut square) = (Scene::default(), quad(Vec3::ZERO, Vec3::X, Vec3::Y));
        square.tex_coords.push(square.tex_coords[0].clone());
        add_object(&mut scene, square, floor);
        Self { settings: Settings::new(&scene), scene }
    }

    pub(super) fn add(&mut self, primitive: Primitive, material: Material) {
        add_object(&mut self.scene, primitive, material).role = Role::Occluder;
    }

    pub(super) fn bake(&self, gpu: &Gpu, samples: u32) -> Result<Floor, Failure> {
        let atlas =
            Atlas::build(&self.scene, &AtlasOptions { page_size: PAGE_SIZE, texel_size: None, uv: UvMode::Keep })?;
        let mut baker = Baker::new(gpu, &self.scene, &atlas, &self.settings)?;
        while !baker.step(samples, Duration::from_secs(1))? {}
        Ok(Floor(baker.finish()?))
    }
}

pub(super) struct Floor(Lightmap);

impl Floor {
    /// Each texel's centre and value.
    pub(super) fn texels(&self, layer: Layer) -> Result<impl Iterator<Item = (Vec3, Vec4)> + use<>, Failure> {
        let coordinate = |index: u32| (2 * index + 1) as f32 / PAGE_SIZE as f32 - 1.0;
        let center = move |index: u32| Vec3::new(coordinate(index % PAGE_SIZE), coordinate(index / PAGE_SIZE), 0.0);
        Ok((0..).map(center).zip(self.0.read_rows(0, layer, 0..PAGE_SIZE)?.into_iter().map(Vec4::from)))
    }

    /// The RMS error of the irradiance as a share of its RMS, over the texels for which `expected` has a value.
    pub(super) fn error(&self, expected: impl Fn(Vec3) -> Option<f32>) -> Result<f32, Failure> {
        let squares = self.texels(Layer::Irradiance)?.filter_map(|(center, got)| {
            let lux = Vec3::splat(expected(center)?);
            Some(Vec2::new(got.truncate().distance_squared(lux), lux.length_squared()))
        });
        let sums: Vec2 = squares.sum();
        Ok((sums.x / sums.y).sqrt())
    }
}
