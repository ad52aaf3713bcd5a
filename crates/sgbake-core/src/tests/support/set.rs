//! Scenes made in code.

use std::f32::consts::{PI, TAU};
use std::time::Duration;

use glam::{Affine2, Vec2, Vec3};
use sgbake_scene::{
    Atlas, AtlasOptions, Image, Instance, Light, LightKind, Material, Primitive, Role, Scene, TextureRef, Wrap,
};

use super::{Baked, gpu};
pub(crate) use crate::props::quad;
use crate::props::{add_object, white_light};
use crate::{Baker, Settings};

/// A square that faces up.
pub(crate) fn floor(center: Vec3, half: f32) -> Primitive {
    quad(center, Vec3::X * half, Vec3::NEG_Z * half)
}

pub(crate) fn cuboid(center: Vec3, half: Vec3) -> Primitive {
    let corner = |i: u32| center + half * (Vec3::new((i & 1) as f32, (i >> 1 & 1) as f32, (i >> 2) as f32) * 2.0 - 1.0);
    let faces = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let triangles = faces.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    Primitive { positions: (0..8).map(corner).collect(), triangles, ..Primitive::default() }
}

/// A box that faces inwards.
pub(crate) fn room(center: Vec3, half: Vec3) -> Primitive {
    cuboid(center, -half)
}

/// A closed, smooth-shaded sphere.
pub(crate) fn ball(center: Vec3, radius: f32, rings: u32) -> Primitive {
    let around = 2 * rings;
    let normal = |i: u32| {
        let (polar, turn) = ((i / around) as f32 / rings as f32 * PI, (i % around) as f32 / around as f32 * TAU);
        let width = if (1..rings).contains(&(i / around)) { polar.sin() } else { 0.0 };
        Vec3::new(width * turn.cos(), polar.cos(), width * turn.sin())
    };
    let normals: Vec<Vec3> = (0..(rings + 1) * around).map(normal).collect();
    let pair = |i: u32| {
        let next = i - i % around + (i + 1) % around;
        [[i, next, next + around], [i, next + around, i + around]]
    };
    Primitive {
        positions: normals.iter().map(|&normal| center + normal * radius).collect(),
        triangles: (0..rings * around).flat_map(pair).collect(),
        normals,
        ..Primitive::default()
    }
}

pub(crate) struct Set {
    pub(crate) scene: Scene,
    pub(crate) settings: Settings,
    pub(crate) atlas: AtlasOptions,
}

impl Set {
    /// Empty and dark, with the denoiser off.
    pub(crate) fn new(page_size: u32) -> Self {
        let scene = Scene::default();
        let settings = Settings { denoise: false, ..Settings::new(&scene) };
        Self { scene, settings, atlas: AtlasOptions { page_size, ..AtlasOptions::default() } }
    }

    /// A black floor, 4 m wide.
    pub(crate) fn ground(page_size: u32) -> Self {
        let mut set = Self::new(page_size);
        set.add_grey(floor(Vec3::ZERO, 2.0), 0.0);
        set
    }

    pub(crate) fn add(&mut self, primitive: Primitive, material: Material) -> &mut Instance {
        add_object(&mut self.scene, primitive, material)
    }

    pub(crate) fn add_grey(&mut self, primitive: Primitive, albedo: f32) -> &mut Instance {
        self.add(primitive, Material::lambertian(Vec3::splat(albedo)))
    }

    /// Black, and without a lightmap.
    pub(crate) fn add_occluder(&mut self, primitive: Primitive) {
        self.add_grey(primitive, 0.0).role = Role::Occluder;
    }

    pub(crate) fn add_emitter(&mut self, primitive: Primitive, radiance: f32) {
        self.add(primitive, Material { emission: Vec3::splat(radiance), ..Material::lambertian(Vec3::ZERO) }).role =
            Role::Occluder;
    }

    /// A square texture, from the pixel at each uv.
    pub(crate) fn add_texture(&mut self, size: u32, pixel: impl Fn(Vec2) -> [u8; 4]) -> Option<TextureRef> {
        let uvs =
            (0..size * size).map(|index| (Vec2::new((index % size) as f32, (index / size) as f32) + 0.5) / size as f32);
        self.scene.images.push(Image { width: size, height: size, pixels: uvs.map(pixel).collect() });
        let image = self.scene.images.len() - 1;
        Some(TextureRef { image, uv_set: 0, transform: Affine2::IDENTITY, wrap: [Wrap::Clamp; 2], nearest: false })
    }

    pub(crate) fn add_lamp(&mut self, position: Vec3, candela: f32) -> &mut Light {
        self.settings.lights.push_mut(white_light(LightKind::Point, candela, position, Vec3::NEG_Y))
    }

    pub(crate) fn add_sun(&mut self, travelling: Vec3, lux: f32) -> &mut Light {
        let light = self.add_lamp(Vec3::ZERO, lux);
        (light.kind, light.direction) = (LightKind::Directional, travelling.normalize());
        light
    }

    pub(crate) fn build_atlas(&self) -> Atlas {
        Atlas::build(&self.scene, &self.atlas).unwrap()
    }

    pub(crate) fn baker(&self) -> Baker {
        Baker::new(gpu(), &self.scene, &self.build_atlas(), &self.settings).unwrap()
    }

    pub(crate) fn sampled(&self, samples: u32) -> Baker {
        let mut baker = self.baker();
        while !baker.step(samples, Duration::from_secs(1)).unwrap() {}
        baker
    }

    pub(crate) fn bake(&self, samples: u32) -> Baked {
        self.read(&self.sampled(samples))
    }

    pub(crate) fn read(&self, baker: &Baker) -> Baked {
        Baked::new(self.scene.clone(), self.build_atlas(), self.settings.encoding, baker.resolve().unwrap())
    }
}
