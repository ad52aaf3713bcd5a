//! Digests of what goes into a bake. They are stored, so what each one covers, and in which order, must not change.

use bytemuck::NoUninit;
use crc32fast::Hasher;
use serde::{Deserialize, Serialize};
use sgbake_scene::{AlphaMode, Atlas, Environment, Light, LightKind, Material, Role, Scene, TextureRef, Wrap};

/// Tells one input from another. It guards against mistakes, not against forgery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint(u32);

impl Fingerprint {
    /// Covers what the light depends on, and not cameras, the names of objects or how the file is encoded.
    pub fn of_scene(scene: &Scene) -> Self {
        let mut digest = Digest::default();
        for mesh in &scene.meshes {
            digest.list(&[mesh.primitives.len() as u32]);
            for primitive in &mesh.primitives {
                digest.list(&[primitive.material as u32, primitive.tex_coords.len() as u32]).list(&primitive.triangles);
                digest
                    .list(&primitive.positions)
                    .list(&primitive.normals)
                    .list(&primitive.tangents)
                    .list(&primitive.colors);
                for set in &primitive.tex_coords {
                    digest.list(set);
                }
            }
        }
        for instance in
            scene.instances.iter().filter(|instance| matches!(instance.role, Role::Lightmapped | Role::Occluder))
        {
            digest
                .list(&[instance.mesh as u32, (instance.role == Role::Lightmapped).into()])
                .list(&[instance.world_from_object]);
        }
        scene.materials.iter().for_each(|material| digest.material(material));
        for image in &scene.images {
            digest.list(&[image.width, image.height]).list(&image.pixels);
        }
        scene.lights.iter().for_each(|light| digest.light(light));
        // These came later, and add nothing to the digest of a scene without them.
        for (instance, detail) in (0..).zip(scene.detail_levels()) {
            if let Some(detail) = detail {
                digest.list(&[instance, detail.group, detail.level]);
            }
        }
        let specular = scene.specular_textures().unwrap_or_default();
        for (slot, texture) in (0_u32..).zip(specular.materials.as_flattened()) {
            texture.iter().for_each(|&texture| digest.list(&[slot]).texture(texture));
        }
        for image in &specular.images {
            digest.list(&[image.width, image.height]).list(&image.pixels);
        }
        digest.finish()
    }

    /// Covers every texel.
    pub fn of_environment(map: &Environment) -> Self {
        Digest::default().list(&[map.width, map.height]).list(&map.radiance).finish()
    }

    /// Covers where each triangle lies, and the frames of the lobes.
    pub fn of_atlas(atlas: &Atlas) -> Self {
        let mut digest = Digest::default();
        digest.list(&[atlas.page_size, atlas.page_count]);
        for primitive in atlas.meshes.iter().flatten().flat_map(|mesh| &mesh.primitives) {
            digest.list(&primitive.triangles).list(&primitive.uvs).list(&primitive.tangents);
        }
        for placement in atlas.placements.iter().flatten() {
            digest.list(&[placement.page]).list(&[placement.scale, placement.offset]);
        }
        digest.finish()
    }
}

#[derive(Default)]
struct Digest(Hasher);

impl Digest {
    fn list<T: NoUninit>(&mut self, items: &[T]) -> &mut Self {
        self.0.update(&(items.len() as u64).to_le_bytes());
        self.0.update(bytemuck::cast_slice(items));
        self
    }

    fn finish(&self) -> Fingerprint {
        Fingerprint(self.0.clone().finalize())
    }

    fn material(&mut self, material: &Material) {
        // No `..`, so that a new field cannot be forgotten here.
        let &Material {
            name: _,
            base_color,
            base_color_texture,
            metallic,
            roughness,
            metallic_roughness_texture,
            emission,
            emission_texture,
            normal_texture,
            normal_scale,
            specular,
            dielectric_f0,
            transmission,
            transmission_texture,
            alpha_mode,
            double_sided,
        } = material;
        self.list(&[base_color]).list(&[emission, dielectric_f0]).list(&[double_sided]);
        self.list(&[metallic, roughness, normal_scale, specular, transmission]);
        self.list::<f32>(&match alpha_mode {
            AlphaMode::Opaque => [0.0, 0.0],
            AlphaMode::Mask(cutoff) => [1.0, cutoff],
            AlphaMode::Blend => [2.0, 0.0],
        });
        for texture in
            [base_color_texture, metallic_roughness_texture, emission_texture, normal_texture, transmission_texture]
        {
            self.list(&[texture.is_some()]);
            texture.into_iter().for_each(|texture| self.texture(texture));
        }
    }

    fn texture(&mut self, TextureRef { image, uv_set, transform, wrap, nearest }: TextureRef) {
        let [u, v] = wrap.map(|wrap| match wrap {
            Wrap::Repeat => 0,
            Wrap::Clamp => 1,
            Wrap::Mirror => 2,
        });
        self.list(&[image as u32, uv_set as u32, u, v, nearest.into()]).list(&transform.to_cols_array());
    }

    fn light(&mut self, light: &Light) {
        let Light { ref name, kind, intensity, position, direction, range, radius } = *light;
        // Flags pick lights by name.
        self.list(name.as_bytes()).list(&[intensity, position, direction]).list(range.as_slice()).list(&[radius]);
        match kind {
            LightKind::Directional => self.list::<f32>(&[]),
            LightKind::Point => self.list(&[0.0_f32]),
            LightKind::Spot { inner_angle, outer_angle } => self.list(&[inner_angle, outer_angle]),
        };
    }
}
