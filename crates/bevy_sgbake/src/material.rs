//! The material that shades a surface from a lightmap's lobes, key lights and reflection probes.

use bevy::{
    asset::{RenderAssetUsages, uuid_handle},
    pbr::{ExtendedMaterial, MaterialExtension},
    prelude::*,
    render::render_resource::{AsBindGroup, Extent3d, ShaderType, TextureDimension, TextureFormat},
    shader::ShaderRef,
};

use crate::manifest::{Basis, Manifest};

const SHADER: Handle<Shader> = uuid_handle!("6d0f5a52-93c4-4b0e-8a1d-7c52e1b9f3a6");

const MOST_LOBES: usize = 12;

/// What a lightmapped mesh has in place of its `StandardMaterial`, which is its `base`.
pub type BakedMaterial = ExtendedMaterial<StandardMaterial, BakedLighting>;

/// One page of an export's light.
#[derive(Asset, AsBindGroup, Clone, TypePath)]
pub struct BakedLighting {
    #[uniform(100)]
    pub(crate) constants: Constants,
    #[texture(101)]
    #[sampler(102)]
    pub(crate) irradiance: Handle<Image>,
    #[texture(103)]
    pub(crate) tangents: Option<Handle<Image>>,
    #[texture(104, dimension = "2d_array")]
    pub(crate) lobes: Option<Handle<Image>>,
    #[texture(105, dimension = "2d_array")]
    pub(crate) key_shadows: Option<Handle<Image>>,
    #[texture(106)]
    pub(crate) reflections: Option<Handle<Image>>,
    #[texture(107, filterable = false)]
    pub(crate) table: Handle<Image>,
}

impl MaterialExtension for BakedLighting {
    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }
}

/// `Constants` in `material.wgsl` has the comments.
#[derive(Clone, Default, ShaderType)]
pub(crate) struct Constants {
    pub(crate) bake_from_world: Mat4,
    lobes: [Vec4; MOST_LOBES],
    biases: [Vec4; MOST_LOBES / 4],
    scales: Vec3,
    lobe_count: u32,
    is_harmonic: u32,
    key_light_count: u32,
    channel_count: u32,
    probe_count: u32,
}

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins(MaterialPlugin::<BakedMaterial>::default());
    let source = [include_str!("material.wgsl"), sgbake_shaders::SHADING, sgbake_shaders::GGX_ALBEDO].join("\n");
    let mut shaders = app.world_mut().resource_mut::<Assets<Shader>>();
    shaders.insert(&SHADER, Shader::from_wgsl(source, "bevy_sgbake/material.wgsl")).expect("a UUID is always valid");
}

/// The constants, and the table of key lights and reflection probes. `None` if the export has no lobes.
pub(crate) fn describe(manifest: &Manifest) -> Result<Option<(Constants, Image)>> {
    let Manifest { basis, textures, key_lights, reflections, .. } = manifest;
    let Some(lobes) = textures.base_lobes.as_ref().or(textures.lobes.as_ref()) else { return Ok(None) };
    if lobes.bias.len() > MOST_LOBES {
        return Err(format!("this export has {} lobes: update bevy_sgbake", lobes.bias.len()).into());
    }
    let irradiance = textures.base_irradiance.as_ref().unwrap_or(&textures.irradiance);
    let probes = reflections.as_ref().map_or(&[][..], |reflections| &reflections.probes);
    let mut constants = Constants {
        scales: Vec3::new(irradiance.scale, lobes.scale, textures.reflections.as_ref().map_or(1.0, |it| it.scale)),
        lobe_count: lobes.bias.len() as u32,
        is_harmonic: matches!(basis, Basis::Sh).into(),
        key_light_count: key_lights.len() as u32,
        channel_count: key_lights.last().map_or(0, |light| light.channel + 1),
        probe_count: probes.len() as u32,
        ..default()
    };
    lobes.bias.iter().enumerate().for_each(|(index, &bias)| constants.biases[index / 4][index % 4] = bias);
    if let Basis::Sg { axes, sharpness } = basis {
        for (index, (lobe, &axis)) in constants.lobes.iter_mut().zip(axes).enumerate() {
            let sharpness = sharpness.as_f64().or(sharpness[index].as_f64()).ok_or("a lobe has no sharpness")?;
            *lobe = Vec3::from(axis).extend(sharpness as f32);
        }
    }

    let light_rows = key_lights.iter().flat_map(|light| {
        let mut rows = light.rows.map(Vec4::from);
        // Without light probes the scene's lamps stay on, and Bevy draws their highlights.
        rows[3].z = f32::from(manifest.probes.is_some() || !light.in_scene);
        rows
    });
    let probe_rows = probes.iter().flat_map(|probe| {
        let rows =
            [(probe.position, probe.in_object.into()), (probe.min, probe.yaw.cos()), (probe.max, probe.yaw.sin())];
        rows.map(|(vector, last)| Vec3::from(vector).extend(last))
    });
    // A texture cannot be empty.
    let rows: Vec<_> = light_rows.chain(probe_rows).chain([Vec4::ZERO]).collect();
    let bytes = rows.iter().flat_map(Vec4::to_array).flat_map(f32::to_le_bytes).collect();
    let size = Extent3d { width: rows.len() as u32, ..default() };
    let table = Image::new(size, TextureDimension::D2, bytes, TextureFormat::Rgba32Float, RenderAssetUsages::default());
    Ok(Some((constants, table)))
}
