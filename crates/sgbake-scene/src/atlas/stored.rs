//! A [`Layout`] in a [`Cache`], with the changes that it has made to the meshes.

use bytemuck::{cast_slice, pod_collect_to_vec};
use glam::{DVec2, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use super::leak::{Layout, Leak, LeakCause};
use super::{Atlas, MeshLayout, Placement, PrimitiveLayout};
use crate::mesh_edit::{Blend, MeshEdit};
use crate::{Cache, Light, LightKind, Lists, Mesh, Scene};

const NAME: &str = "atlas";
const CAUSES: [LeakCause; 3] = [LeakCause::KeptUvs, LeakCause::KeptMeshes, LeakCause::TooManyCuts];

/// A layout, and how it came about.
pub(super) struct Outcome {
    pub layout: Layout,
    /// One for each mesh, or none if the scene is as it was.
    pub edits: Vec<MeshEdit>,
    /// Whether the density follows the lamps.
    pub heeds_lamps: bool,
}

/// All but the long lists.
#[derive(Serialize, Deserialize)]
struct Head {
    lamps: Option<Vec<u32>>,
    pages: [u32; 2],
    texel_size_bits: u32,
    summary: String,
    warnings: Vec<String>,
    placements: Vec<Option<(u32, [u32; 4])>>,
    leaks: Vec<[usize; 3]>,
    primitive_counts: Vec<Option<usize>>,
    originals: Vec<usize>,
    instance_meshes: Vec<usize>,
}

fn lamp_words(scene: &Scene) -> Vec<u32> {
    let lamps = scene.lights.iter().filter(|light| light.kind != LightKind::Directional);
    let aim = |lamp: &Light| if lamp.kind == LightKind::Point { Vec3::ZERO } else { lamp.direction };
    pod_collect_to_vec(&lamps.map(|lamp| [lamp.position, aim(lamp)]).collect::<Vec<_>>())
}

/// `scene` is as the layout has left it.
pub(super) fn write(cache: &dyn Cache, key: &[u32], scene: &Scene, outcome: &Outcome) {
    let Outcome { layout: Layout { atlas, leaks }, edits, heeds_lamps } = outcome;
    let cause = |leak: &Leak| CAUSES.iter().position(|&cause| cause == leak.cause).unwrap_or_default();
    let head = Head {
        lamps: heeds_lamps.then(|| lamp_words(scene)),
        pages: [atlas.page_size, atlas.page_count],
        texel_size_bits: atlas.texel_size.to_bits(),
        summary: atlas.summary.clone(),
        warnings: atlas.warnings.clone(),
        placements: (atlas.placements.iter())
            .map(|placed| placed.map(|Placement { page, scale, offset }| (page, bytemuck::cast([scale, offset]))))
            .collect(),
        leaks: leaks.iter().map(|leak| [leak.instance, leak.wall, cause(leak)]).collect(),
        primitive_counts: atlas.meshes.iter().map(|mesh| Some(mesh.as_ref()?.primitives.len())).collect(),
        originals: edits.iter().map(|edit| edit.original).collect(),
        instance_meshes: scene.instances.iter().map(|instance| instance.mesh).collect(),
    };
    let head: Vec<u32> = pod_collect_to_vec(&serde_json::to_vec(&head).expect("the head is plain data"));
    let mut lists = vec![&head[..]];
    for layout in atlas.meshes.iter().flatten().flat_map(|mesh| &mesh.primitives) {
        let PrimitiveLayout { triangles, source_vertices, uvs, normals, tangents } = layout;
        lists.extend([
            triangles.as_flattened(),
            source_vertices,
            cast_slice(uvs),
            cast_slice(normals),
            cast_slice(tangents),
        ]);
    }
    let added = edits.iter().flat_map(|edit| &edit.added);
    let blends: Vec<(Vec<_>, Vec<_>)> =
        added.map(|added| added.iter().map(|blend| (blend.vertices, blend.weights)).unzip()).collect();
    for ((vertices, weights), primitive) in blends.iter().zip(scene.meshes.iter().flat_map(|mesh| &mesh.primitives)) {
        lists.extend([vertices.as_flattened(), cast_slice(weights), primitive.triangles.as_flattened()]);
    }
    cache.write(NAME, key, &lists);
}

/// Changes the meshes of `scene` as the layout did, if there is one. The document is left to the caller.
pub(super) fn read(cache: &dyn Cache, key: &[u32], scene: &mut Scene) -> Option<Outcome> {
    let mut lists = cache.read(NAME, key)?;
    let head: Head = serde_json::Deserializer::from_slice(&lists.take::<u8>()?).into_iter().next()?.ok()?;
    if head.lamps.as_ref().is_some_and(|lamps| *lamps != lamp_words(scene)) {
        return None;
    }
    let mut layout_of = |count: &Option<usize>| match *count {
        Some(count) => (0..count)
            .map(|_| read_layout(&mut lists))
            .collect::<Option<_>>()
            .map(|primitives| Some(MeshLayout { primitives })),
        None => Some(None),
    };
    let placement = |(page, words): (u32, [u32; 4])| {
        let [scale, offset]: [Vec2; 2] = bytemuck::cast(words);
        Placement { page, scale, offset }
    };
    let atlas = Atlas {
        page_size: head.pages[0],
        page_count: head.pages[1],
        texel_size: f32::from_bits(head.texel_size_bits),
        meshes: head.primitive_counts.iter().map(&mut layout_of).collect::<Option<_>>()?,
        placements: head.placements.into_iter().map(|placed| placed.map(placement)).collect(),
        summary: head.summary,
        warnings: head.warnings,
    };
    let leaks =
        head.leaks.iter().map(|&[instance, wall, cause]| Leak { instance, wall, cause: CAUSES[cause] }).collect();
    let edited = head.originals.iter().map(|&original| read_mesh(&mut lists, original, scene.meshes.get(original)?));
    let (meshes, edits): (Vec<_>, Vec<_>) = edited.collect::<Option<_>>()?;
    if !edits.is_empty() {
        scene.meshes = meshes;
        scene.instances.iter_mut().zip(head.instance_meshes).for_each(|(instance, mesh)| instance.mesh = mesh);
    }
    Some(Outcome { layout: Layout { atlas, leaks }, edits, heeds_lamps: head.lamps.is_some() })
}

fn read_layout(lists: &mut Lists) -> Option<PrimitiveLayout> {
    Some(PrimitiveLayout {
        triangles: lists.take()?,
        source_vertices: lists.take()?,
        uvs: lists.take()?,
        normals: lists.take()?,
        tangents: lists.take()?,
    })
}

fn read_mesh(lists: &mut Lists, original: usize, unedited: &Mesh) -> Option<(Mesh, MeshEdit)> {
    let (mut mesh, mut edit) = (unedited.clone(), MeshEdit { original, added: Vec::new() });
    for primitive in &mut mesh.primitives {
        let blends = lists.take::<[u32; 3]>()?.into_iter().zip(lists.take::<DVec2>()?);
        for blend in edit.added.push_mut(blends.map(|(vertices, weights)| Blend { vertices, weights }).collect()) {
            blend.add_to(primitive);
        }
        primitive.triangles = lists.take()?;
    }
    Some((mesh, edit))
}
