//! Drawing pictures, and comparing them.

use std::process::Command;
use std::sync::{Arc, LazyLock};

use glam::{UVec2, Vec3};
use sgbake_core::{Gpu, Settings};
use sgbake_scene::{Atlas, AtlasOptions, Light, LightKind};
use sgbake_viewer::{Camera, Look, Shot, Subject, View, render};

use crate::scenes::Sketch;

pub(crate) static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::new(None).expect("the tests need a graphics adapter"));

pub(crate) fn sgbake() -> Command {
    Command::new(env!("CARGO_BIN_EXE_sgbake"))
}

#[derive(Clone, PartialEq)]
pub(crate) struct Pixels {
    pub(crate) size: UVec2,
    pub(crate) colors: Vec<Vec3>,
}

impl Pixels {
    pub(crate) fn at(&self, x: u32, y: u32) -> Vec3 {
        self.colors[(y * self.size.x + x) as usize]
    }

    pub(crate) fn mean(&self) -> Vec3 {
        self.colors.iter().sum::<Vec3>() / self.colors.len() as f32
    }

    pub(crate) fn crop(&self, corner: UVec2, size: UVec2) -> Self {
        let color = |index: u32| self.at(corner.x + index % size.x, corner.y + index / size.x);
        Self { size, colors: (0..size.element_product()).map(color).collect() }
    }

    pub(crate) fn middle(&self) -> Vec3 {
        self.crop(self.size / 2 - 2, UVec2::splat(4)).mean()
    }

    /// The mean of the absolute differences.
    pub(crate) fn distance(&self, other: &Self) -> f32 {
        let differences = self.colors.iter().zip(&other.colors).map(|(a, b)| (*a - *b).abs().element_sum());
        differences.sum::<f32>() / (3 * self.colors.len()) as f32
    }
}

/// A scene, its light, and a picture to take of it in linear values.
pub(crate) struct Studio {
    pub(crate) subject: Subject,
    pub(crate) shot: Shot,
}

impl Studio {
    pub(crate) fn new(sketch: &Sketch, page_size: u32, eye: Vec3, target: Vec3) -> Self {
        let scene = sketch.load();
        let atlas = Atlas::build(&scene, &AtlasOptions { page_size, ..Default::default() }).unwrap();
        let settings = Settings::new(&scene);
        let shot = Shot {
            camera: Camera::looking_at(eye.as_dvec3(), target.as_dvec3(), 0.8).unwrap(),
            look: Look::default(),
            size: UVec2::new(64, 48),
            supersampling: 1,
            bake_samples: 256,
            truth_samples: 64,
            linear: true,
        };
        Self { subject: Subject { scene: Arc::new(scene), atlas: Arc::new(atlas), settings, finished: None }, shot }
    }

    pub(crate) fn with_sky(mut self, sky: Vec3) -> Self {
        self.subject.settings.sky = sky;
        self
    }

    pub(crate) fn with_sun(mut self, lux: f32, direction: Vec3) -> Self {
        self.subject.settings.lights.push(Light {
            name: "sun".into(),
            kind: LightKind::Directional,
            intensity: Vec3::splat(lux),
            position: Vec3::ZERO,
            direction: direction.normalize(),
            range: None,
            radius: 0.0,
        });
        self
    }

    /// Uses up any finished bake.
    pub(crate) fn draw(&mut self, view: View) -> Pixels {
        let Subject { scene, atlas, settings, finished } = &mut self.subject;
        let subject = Subject {
            scene: scene.clone(),
            atlas: atlas.clone(),
            settings: settings.clone(),
            finished: finished.take(),
        };
        self.shot.look.view = view;
        let picture = render(&GPU, subject, &self.shot, &|_, _| {}).unwrap();
        Pixels { size: self.shot.size, colors: picture.pixels.iter().map(|pixel| Vec3::from_slice(pixel)).collect() }
    }
}

/// `tolerance` is a share of the brightest channel expected.
#[track_caller]
pub(crate) fn assert_near(found: Vec3, expected: Vec3, tolerance: f32, what: impl std::fmt::Display) {
    assert!(found.abs_diff_eq(expected, tolerance * expected.max_element()), "{what}: {found}, not {expected}");
}
