//! Builds a scene in code, bakes it and reads its light back. Given a folder, it writes the bake there too.
//!
//! ```sh
//! cargo run --release --example procedural -- out
//! ```

use sgbake::glam::{Mat4, Vec2, Vec3};
use sgbake::scene::{Instance, Material, Mesh, Primitive, Role};
use sgbake::{BakeConfig, Baked, Gpu, Job, Layer, LightmapSource, Scene, Sun};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> Result<()> {
    let mut config = BakeConfig::default();
    config.size = 64;
    config.samples = Some(64);
    config.sun = Some(Sun::new(1000.0, Vec3::NEG_Y));

    let baked = Job::builder(scene(), config).start(&Gpu::new(None)?)?.finish()?;
    for (index, instance) in baked.scene.instances.iter().enumerate() {
        println!("{}: {:.0} lux", instance.name, irradiance_at_middle(&baked, index)?);
    }
    if let Some(folder) = std::env::args_os().nth(1) {
        baked.write(folder)?;
    }
    Ok(())
}

/// A floor of 4 × 4 m, with a canopy of 2 × 2 m above its middle.
fn scene() -> Scene {
    let square = Primitive {
        positions: [(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0)].map(|(x, z)| Vec3::new(x, 0.0, z)).into(),
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        ..Primitive::default()
    };
    let instance = |node, name: &str, world_from_object| Instance {
        node,
        name: name.into(),
        mesh: 0,
        world_from_object,
        role: Role::Lightmapped,
        lightmap_scale: 1.0,
    };
    Scene {
        meshes: vec![Mesh { name: "Square".into(), primitives: vec![square] }],
        materials: vec![Material::lambertian(Vec3::splat(0.5))],
        instances: vec![
            instance(0, "Floor", Mat4::from_scale(Vec3::splat(2.0))),
            instance(1, "Canopy", Mat4::from_translation(Vec3::Y)),
        ],
        ..Scene::default()
    }
}

/// Looks an instance's light up as an engine would: by the mesh's lightmap UVs, placed on the instance's page.
fn irradiance_at_middle(baked: &Baked, instance: usize) -> Result<f32> {
    let (atlas, mesh) = (&baked.atlas, baked.scene.instances[instance].mesh);
    let (Some(layout), Some(placement)) = (&atlas.meshes[mesh], atlas.placements[instance]) else {
        return Err("the instance has no lightmap".into());
    };
    let uvs = &layout.primitives[0].uvs;
    let uv = uvs.iter().sum::<Vec2>() / uvs.len() as f32 * placement.scale + placement.offset;
    let texel = (uv * atlas.page_size as f32).as_uvec2();
    let row = baked.lightmap.read_rows(placement.page, Layer::Irradiance, texel.y..texel.y + 1)?;
    Ok(row[texel.x as usize][1])
}
