//! The test stand: a square floor that fills one page, and whatever a check puts around it.

use std::time::Duration;

use glam::{Vec2, Vec3, Vec4};
use sgbake_scene::{Atlas, AtlasOptions, Layer, LightmapSource, Material, Primitive, Role, Scene, UvMode};

use crate::baker::Baker;
use crate::gpu::Gpu;
use crate::props::{add_object, quad};
use crate::resolve::lightmap::Lightmap;
use crate::settings::Settings;

pub(super) type Failure = Box<dyn std::error::Error + Send + Sync>;

const PAGE_SIZE: u32 = 32;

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
