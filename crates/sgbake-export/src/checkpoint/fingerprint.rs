//! Digests of what goes into a bake. They are stored, so what each one covers, and in which order, must not change.

use std::hash::Hasher;

use bytemuck::NoUninit;
use crc32fast::Hasher as Crc32;
use serde::{Deserialize, Serialize};
use sgbake_scene::{
    AlphaMode, Atlas, Environment, Instance, Light, LightKind, Luminaire, Material, Role, Scene, TextureRef, Wrap,
};
use xxhash_rust::xxh3::Xxh3;

/// Tells one input from another. It guards against mistakes, not against forgery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint(u32);

impl Fingerprint {
    /// Covers what the light depends on, and not cameras, the names of objects or how the file is encoded.
    pub fn of_scene(scene: &Scene) -> Self {
        let mut digest = Digest::default();
        digest.scene(scene, &scene.lights);
        for (light, luminaire) in (0..).zip(scene.luminaires()) {
            luminaire.inspect(|luminaire| digest.luminaire(light, luminaire));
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

/// 64 bits of all in a scene that its atlas and texels depend on, apart from lights and cameras. It is not stored
/// across releases.
pub fn geometry_digest(scene: &Scene) -> u64 {
    let mut digest = Digest(Xxh3::new());
    scene.meshes.iter().for_each(|mesh| _ = digest.list(mesh.name.as_bytes()));
    for Instance { node, name, mesh, role, lightmap_scale, .. } in &scene.instances {
        digest.list(&[*node, *mesh, *role as usize]).list(name.as_bytes()).list(&[*lightmap_scale]);
    }
    digest.scene(scene, &[]).0.digest()
}

struct Digest<H>(H);

impl Default for Digest<Crc32> {
    fn default() -> Self {
        Self(Crc32::new())
    }
}

impl Digest<Crc32> {
    fn finish(&self) -> Fingerprint {
        Fingerprint(self.0.clone().finalize())
    }
}

impl<H: Hasher> Digest<H> {
    fn list<T: NoUninit>(&mut self, items: &[T]) -> &mut Self {
        self.0.write(&(items.len() as u64).to_le_bytes());
        self.0.write(bytemuck::cast_slice(items));
        self
    }

    fn scene(&mut self, scene: &Scene, lights: &[Light]) -> &mut Self {
        for mesh in &scene.meshes {
            self.list(&[mesh.primitives.len() as u32]);
            for primitive in &mesh.primitives {
                self.list(&[primitive.material as u32, primitive.tex_coords.len() as u32]).list(&primitive.triangles);
                self.list(&primitive.positions)
                    .list(&primitive.normals)
                    .list(&primitive.tangents)
                    .list(&primitive.colors);
                for set in &primitive.tex_coords {
                    self.list(set);
                }
            }
        }
        for instance in
            scene.instances.iter().filter(|instance| matches!(instance.role, Role::Lightmapped | Role::Occluder))
        {
            self.list(&[instance.mesh as u32, (instance.role == Role::Lightmapped).into()])
                .list(&[instance.world_from_object]);
        }
        scene.materials.iter().for_each(|material| self.material(material));
        for image in &scene.images {
            self.list(&[image.width, image.height]).list(&image.pixels);
        }
        lights.iter().for_each(|light| self.light(light));
        // These came later, and add nothing to the digest of a scene without them.
        for (instance, detail) in (0..).zip(scene.detail_levels()) {
            if let Some(detail) = detail {
                self.list(&[instance, detail.group, detail.level]);
            }
        }
        let specular = scene.specular_textures().unwrap_or_default();
        for (slot, texture) in (0_u32..).zip(specular.materials.as_flattened()) {
            texture.iter().for_each(|&texture| self.list(&[slot]).texture(texture));
        }
        for image in &specular.images {
            self.list(&[image.width, image.height]).list(&image.pixels);
        }
        self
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

    fn luminaire(&mut self, light: u32, luminaire: &Luminaire) {
        self.list(&[light, luminaire.smooth_cone.into(), luminaire.soft_falloff.into()]).list(&luminaire.axes);
        if let Some(area) = luminaire.area {
            self.list(&[area.size.x, area.size.y, area.spread]).list(&[area.is_round]);
        }
        self.list(luminaire.profile.as_ref().map_or("", |profile| profile.text()).as_bytes());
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
