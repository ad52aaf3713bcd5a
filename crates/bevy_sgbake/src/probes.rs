//! An export's light probes and reflection probes as Bevy's own, for what has no lightmap.

use bevy::{
    asset::{LoadContext, RenderAssetUsages},
    image::ImageSampler,
    light::IrradianceVolume,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat, TextureViewDescriptor, TextureViewDimension},
};
use half::f16;
use serde::Deserialize;

use crate::manifest::ReflectionProbe;

/// The edge of the last level of a reflection probe.
const SMALLEST_LEVEL: f32 = 8.0;

/// Beyond its box, Bevy's probe lights nothing. This is in metres.
const BOX_MARGIN: f32 = 0.1;

#[derive(Deserialize)]
struct Probes {
    grid: Grid,
    probes: Vec<Probe>,
}

#[derive(Deserialize)]
struct Grid {
    origin: [f32; 3],
    spacing: [f32; 3],
    counts: [u32; 3],
}

#[derive(Deserialize)]
struct Probe {
    coefficients: [[f32; 3]; 9],
}

impl Probe {
    /// E/π on a normal along an axis, from the harmonics that are not 0 there.
    fn along(&self, normal: Vec3) -> Vec3 {
        let [constant, y, z, x, _, _, zonal, _, sectoral] = self.coefficients.map(Vec3::from);
        let linear = 0.488_603 * (x * normal.x + y * normal.y + z * normal.z);
        let square = normal * normal;
        let quadratic = 0.315_392 * (3.0 * square.z - 1.0) * zonal + 0.546_274 * (square.x - square.y) * sectoral;
        (0.282_095 * constant + linear * (2.0 / 3.0) + quadratic / 4.0).max(Vec3::ZERO)
    }
}

fn half_floats(size: UVec3, dimension: TextureDimension, colors: impl Iterator<Item = Vec3>) -> Image {
    let size = Extent3d { width: size.x, height: size.y, depth_or_array_layers: size.z };
    let mut image = Image::new_uninit(size, dimension, TextureFormat::Rgba16Float, RenderAssetUsages::default());
    let halves = colors.flat_map(|color| color.extend(1.0).to_array().map(f16::from_f32));
    (image.data, image.sampler) = (Some(halves.flat_map(f16::to_le_bytes).collect()), ImageSampler::linear());
    image
}

/// From `probes.json`. It reaches a cell further than the grid, where the grid's border holds.
pub(crate) fn irradiance_volume(json: &[u8], context: &mut LoadContext) -> Result<(IrradianceVolume, Transform)> {
    let Probes { grid, probes } = serde_json::from_slice(json)?;
    let inner = UVec3::from(grid.counts);
    if probes.is_empty() || inner.as_dvec3().element_product() != probes.len() as f64 {
        return Err("the probes do not fill their grid".into());
    }
    let counts = inner + 2;
    // Bevy wants the six sides of each ambient cube in blocks: along y the signs, and along z the axes.
    let size = counts * UVec3::new(1, 2, 3);
    let side = |index: u32| {
        let texel = UVec3::new(index % size.x, index / size.x % size.y, index / (size.x * size.y));
        let (block, cell) = (texel / counts, (texel % counts).clamp(UVec3::ONE, inner) - 1);
        let normal = Vec3::AXES[block.z as usize] * if block.y == 0 { 1.0 } else { -1.0 };
        probes[(cell.x + inner.x * (cell.y + inner.y * cell.z)) as usize].along(normal)
    };
    let sides: Vec<_> = (0..size.element_product()).map(side).collect();
    let intensity = sides.iter().map(|color| color.max_element() / 1000.0).fold(f32::MIN_POSITIVE, f32::max);
    let image = half_floats(size, TextureDimension::D3, sides.into_iter().map(|color| color / intensity));
    let voxels = context.add_labeled_asset("irradiance volume", image);
    let (origin, spacing) = (Vec3::from(grid.origin), Vec3::from(grid.spacing));
    let place = Transform::from_translation(origin + 0.5 * spacing * (inner - 1).as_vec3());
    let volume = IrradianceVolume { voxels, intensity, affects_lightmapped_meshes: false };
    Ok((volume, place.with_scale(spacing * counts.as_vec3())))
}

/// One for each probe that serves a room. `strip` is the export's image of all probes, to be multiplied by `intensity`.
pub(crate) fn environment_maps(
    probes: &[ReflectionProbe],
    strip: &Image,
    intensity: f32,
    context: &mut LoadContext,
) -> Result<Vec<(EnvironmentMapLight, Transform)>> {
    let size = strip.width() / 2;
    if size < 16 || !size.is_power_of_two() || strip.height() as usize != size as usize * probes.len() {
        return Err("the image of the reflection probes does not fit the manifest".into());
    }
    let rooms = (0..).zip(probes).filter(|(_, probe)| !probe.in_object);
    let map = |(index, probe): (u32, &ReflectionProbe)| {
        let (turn, [min, max]) = (Quat::from_rotation_y(probe.yaw), [probe.min, probe.max].map(Vec3::from));
        let (centre, extent) = (0.5 * (min + max), max - min + 2.0 * BOX_MARGIN);
        // Bevy looks a cube map up by a point on the box, as if that were a cube around its centre.
        let radiance =
            |on_cube: Vec3, roughness| octahedral(strip, index, turn * (centre + 0.5 * extent * on_cube), roughness);
        let specular = cube_map(size / 2, size.ilog2(), radiance);
        let diffuse = cube_map(4, 1, |on_cube, _| radiance(on_cube, 1.0));
        let light = EnvironmentMapLight {
            diffuse_map: context.add_labeled_asset(format!("diffuse {index}"), diffuse),
            specular_map: context.add_labeled_asset(format!("specular {index}"), specular),
            intensity,
            affects_lightmapped_mesh_diffuse: false,
            ..default()
        };
        (light, Transform { translation: Vec3::from(probe.position) + turn * centre, rotation: turn, scale: extent })
    };
    Ok(rooms.map(map).collect())
}

/// `radiance` takes a point on the cube from −1 to 1, and the roughness that Bevy reads a level for.
fn cube_map(edge: u32, levels: u32, radiance: impl Fn(Vec3, f32) -> Vec3) -> Image {
    let texel = |face: usize, level: u32, index: u32| {
        let edge = edge >> level;
        let [u, v] = [index % edge, index / edge].map(|place| (2 * place + 1) as f32 / edge as f32 - 1.0);
        let faces = [[1.0, -v, -u], [-1.0, -v, u], [u, 1.0, v], [u, -1.0, -v], [u, -v, 1.0], [-u, -v, -1.0]];
        // Cube maps are left-handed.
        radiance(Vec3::from(faces[face]) * Vec3::new(1.0, 1.0, -1.0), level as f32 / (levels - 1).max(1) as f32)
    };
    let images = (0..6).flat_map(|face| (0..levels).map(move |level| (face, level)));
    let texels = images.flat_map(|(face, level)| (0..(edge >> level).pow(2)).map(move |index| (face, level, index)));
    let colors = texels.map(|(face, level, index)| texel(face, level, index));
    let mut image = half_floats(UVec3::new(edge, edge, 6), TextureDimension::D2, colors);
    image.texture_descriptor.mip_level_count = levels;
    image.texture_view_descriptor =
        Some(TextureViewDescriptor { dimension: Some(TextureViewDimension::Cube), ..default() });
    image
}

/// Reads the level that is blurred most nearly as GGX blurs a reflection: by about 1.2 roughness² radians.
fn octahedral(strip: &Image, probe: u32, direction: Vec3, roughness: f32) -> Vec3 {
    let size = (strip.width() / 2) as f32;
    let edge = (3.0 / (1.2 * roughness * roughness)).log2().round().exp2().clamp(SMALLEST_LEVEL, size);
    let upper = direction.xz() / direction.abs().element_sum().max(1e-20);
    let folded = if direction.y < 0.0 { (1.0 - upper.yx().abs()) * upper.signum() } else { upper };
    let place = 0.5 * (folded + 1.0) * (edge - 1.0);
    let (corner, start) =
        (place.floor().min(Vec2::splat(edge - 2.0)), Vec2::new(2.0 * (size - edge), probe as f32 * size));
    let at = |x: f32, y: f32| {
        let texel = (start + corner + Vec2::new(x, y)).as_uvec2();
        strip.get_color_at(texel.x, texel.y).map_or(Vec3::ZERO, |color| color.to_linear().to_vec3())
    };
    let share = place - corner;
    at(0.0, 0.0).lerp(at(1.0, 0.0), share.x).lerp(at(0.0, 1.0).lerp(at(1.0, 1.0), share.x), share.y)
}
