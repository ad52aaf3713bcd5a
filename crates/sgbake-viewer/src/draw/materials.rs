//! One bind group for each material.

use std::collections::{HashMap, HashSet};

use encase::ShaderType;
use glam::{Mat3, Vec3, Vec4};
use rayon::prelude::*;
use sgbake_core::Gpu;
use sgbake_scene::{AlphaMode, Image, Material, Scene, SpecularTextures, TextureRef, Wrap};
use wgpu::{AddressMode, BindGroup, BindingResource, TextureFormat, TextureView};

use super::mips::{self, Meaning};
use super::resources::{self, bind, filled_texture};

/// How many textures a material has.
pub(super) const MAPS: usize = 7;

#[derive(Default, ShaderType)]
struct MapUniform {
    u_from_uv: Vec3,
    present: u32,
    v_from_uv: Vec3,
    second_set: u32,
}

#[derive(Default, ShaderType)]
struct MaterialUniform {
    base_color: Vec4,
    emission: Vec3,
    metallic: f32,
    dielectric_f0: Vec3,
    roughness: f32,
    specular: f32,
    transmission: f32,
    alpha_cutoff: f32,
    double_sided: u32,
    maps: [MapUniform; MAPS],
}

/// In the order of material.wesl.
type Maps = [Option<(TextureRef, Meaning)>; MAPS];

fn maps(scene: &Scene, specular: &SpecularTextures, index: usize) -> Maps {
    let (material, [weight, color]) = (&scene.materials[index], specular.materials[index]);
    [
        material.base_color_texture.zip(Some(Meaning::Color)),
        material.metallic_roughness_texture.zip(Some(Meaning::Data)),
        material.emission_texture.zip(Some(Meaning::Color)),
        material.normal_texture.zip(Some(Meaning::Normals(material.normal_scale.to_bits()))),
        material.transmission_texture.zip(Some(Meaning::Data)),
        weight.zip(Some(Meaning::Data)),
        color.zip(Some(Meaning::Color)),
    ]
}

/// The two sets of UVs that the material's vertices carry: the first two that it reads.
pub(super) fn uv_sets(scene: &Scene, specular: &SpecularTextures, material: usize) -> [usize; 2] {
    let mut sets = maps(scene, specular, material).into_iter().flatten().map(|(map, _)| map.uv_set);
    let first = sets.next().unwrap_or(0);
    [first, sets.find(|&set| set != first).unwrap_or(first)]
}

pub(super) fn is_translucent(material: &Material) -> bool {
    material.transmission > 0.0 || material.alpha_mode == AlphaMode::Blend
}

pub(super) fn bind_materials(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    scene: &Scene,
    specular: &SpecularTextures,
) -> Vec<BindGroup> {
    let images: Vec<_> = scene.images.iter().chain(&specular.images).collect();
    let used = (0..scene.materials.len())
        .flat_map(|index| maps(scene, specular, index))
        .flatten()
        .map(|(map, meaning)| (map.image, meaning));
    let upload = |(image, meaning): (usize, Meaning)| ((image, meaning), upload(gpu, images[image], meaning));
    let textures: HashMap<_, _> = used.collect::<HashSet<_>>().into_par_iter().map(upload).collect();
    let unused = filled_texture(gpu, glam::UVec2::ONE, 1, TextureFormat::Rgba8Unorm, &[255; 4]);

    let mut samplers = HashMap::new();
    let bind_one = |(index, material): (usize, &Material)| {
        let (maps, [first_set, _]) = (maps(scene, specular, index), uv_sets(scene, specular, index));
        let uniform = resources::uniform(gpu, &uniform(material, maps, first_set));
        let slots = maps.map(|slot| {
            let key = slot.map_or(([Wrap::Repeat; 2], false), |(map, _)| (map.wrap, map.nearest));
            let sampler = samplers.entry(key).or_insert_with(|| sampler(gpu, key.0, key.1)).clone();
            (slot.map_or(&unused, |(map, meaning)| &textures[&(map.image, meaning)]), sampler)
        });
        let pairs = slots
            .iter()
            .flat_map(|(view, sampler)| [BindingResource::TextureView(view), BindingResource::Sampler(sampler)]);
        bind(gpu, layout, [uniform.as_entire_binding()].into_iter().chain(pairs))
    };
    scene.materials.iter().enumerate().map(bind_one).collect()
}

fn upload(gpu: &Gpu, image: &Image, meaning: Meaning) -> TextureView {
    let mut levels = mips::chain(image, meaning);
    levels.retain(|level| level.size.max_element() <= gpu.device().limits().max_texture_dimension_2d);
    let format = if meaning == Meaning::Color { TextureFormat::Rgba8UnormSrgb } else { TextureFormat::Rgba8Unorm };
    let bytes = levels.iter().map(|level| level.pixels.as_flattened()).collect::<Vec<_>>().concat();
    filled_texture(gpu, levels[0].size, levels.len() as u32, format, &bytes)
}

fn sampler(gpu: &Gpu, wrap: [Wrap; 2], nearest: bool) -> wgpu::Sampler {
    let [address_mode_u, address_mode_v] = wrap.map(|wrap| match wrap {
        Wrap::Repeat => AddressMode::Repeat,
        Wrap::Clamp => AddressMode::ClampToEdge,
        Wrap::Mirror => AddressMode::MirrorRepeat,
    });
    gpu.device().create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: if nearest { wgpu::FilterMode::Nearest } else { wgpu::FilterMode::Linear },
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        anisotropy_clamp: if nearest || gpu.is_software() { 1 } else { 16 },
        ..Default::default()
    })
}

fn uniform(material: &Material, maps: Maps, first_set: usize) -> MaterialUniform {
    let map = |(map, _): (TextureRef, Meaning)| {
        let (transform, second_set) = (Mat3::from(map.transform), u32::from(map.uv_set != first_set));
        MapUniform { u_from_uv: transform.row(0), present: 1, v_from_uv: transform.row(1), second_set }
    };
    MaterialUniform {
        base_color: material.base_color,
        emission: material.emission,
        metallic: material.metallic,
        dielectric_f0: material.dielectric_f0,
        roughness: material.roughness,
        specular: material.specular,
        transmission: material.transmission,
        alpha_cutoff: match material.alpha_mode {
            AlphaMode::Opaque => 0.0,
            AlphaMode::Mask(cutoff) => cutoff.max(0.0),
            AlphaMode::Blend => -1.0,
        },
        double_sided: material.double_sided.into(),
        maps: maps.map(|slot| slot.map_or(MapUniform::default(), map)),
    }
}
