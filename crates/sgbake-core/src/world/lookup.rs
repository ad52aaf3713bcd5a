//! A texture over one triangle, as the host reads it.

use glam::{IVec2, Vec2};
use sgbake_scene::{Image, Scene, TextureRef, Wrap};

use super::geometry::SourceTriangle;

pub(crate) struct Lookup<'a> {
    image: &'a Image,
    wrap: [Wrap; 2],
    /// The triangle's, in pixels.
    corners: [Vec2; 3],
}

impl<'a> Lookup<'a> {
    pub(crate) fn new(scene: &'a Scene, texture: TextureRef, source: SourceTriangle<'_>) -> Self {
        let image = &scene.images[texture.image];
        let size = Vec2::new(image.width as f32, image.height as f32);
        let corners = source.uvs(texture.uv_set).map(|uv| texture.transform.transform_point2(uv) * size);
        Self { image, wrap: texture.wrap, corners }
    }

    /// The longest of the triangle's edges, in pixels.
    pub(crate) fn span(&self) -> f32 {
        let [a, b, c] = self.corners;
        a.distance(b).max(b.distance(c)).max(c.distance(a))
    }

    /// The pixels in a square about a point, `reach` to each side of the nearest.
    pub(crate) fn around(&self, barycentrics: Vec2, reach: i32) -> impl Iterator<Item = [u8; 4]> {
        let ([a, b, c], Image { width, height, pixels }) = (self.corners, self.image);
        let nearest = (a + (b - a) * barycentrics.x + (c - a) * barycentrics.y).floor().as_ivec2();
        let IVec2 { x, y } = nearest.clamp(IVec2::splat(-1 << 30), IVec2::splat(1 << 30));
        (y - reach..=y + reach).flat_map(move |y| {
            let row = wrapped(y, *height, self.wrap[1]) * *width as usize;
            (x - reach..=x + reach).map(move |x| pixels[row + wrapped(x, *width, self.wrap[0])])
        })
    }
}

fn wrapped(index: i32, size: u32, wrap: Wrap) -> usize {
    let size = size as i32;
    (match wrap {
        _ if (0..size).contains(&index) => index,
        Wrap::Repeat => index.rem_euclid(size),
        Wrap::Clamp => index.clamp(0, size - 1),
        Wrap::Mirror => index.rem_euclid(2 * size).min((-1 - index).rem_euclid(2 * size)),
    }) as usize
}
