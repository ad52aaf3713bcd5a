//! Mends faces that look the wrong way. A double-sided material hides them from their author, but a lightmap holds
//! the light on a face's front, so they would bake black.

mod solids;
mod twins;

use rayon::prelude::*;
use serde_json::Value;

use super::schema::label;
use crate::connectivity::weld;
use crate::error::Warnings;
use crate::{Primitive, Role, Scene};

pub(super) fn mend(scene: &mut Scene, document: &Value, warnings: &mut Warnings) {
    let mut placements = vec![Vec::new(); scene.meshes.len()];
    for instance in scene.instances.iter().filter(|instance| instance.role == Role::Lightmapped) {
        placements[instance.mesh].push(instance.world_from_object);
    }
    let may_change = |mesh: usize, primitive: &Primitive| {
        // Morph targets would go on adding to the normals as they were.
        let morphs = !document["meshes"][mesh]["primitives"][primitive.source_index]["targets"].is_null();
        !placements[mesh].is_empty() && scene.materials[primitive.material].double_sided && !morphs
    };
    let found: Vec<_> = (scene.meshes.par_iter_mut().enumerate())
        .flat_map(|(mesh, found)| found.primitives.par_iter_mut().enumerate().map(move |entry| (mesh, entry)))
        .filter(|(mesh, (_, primitive))| may_change(*mesh, primitive))
        .map(|(mesh, (index, primitive))| {
            let welded = weld(&primitive.positions);
            let had_twins = twins::drop_reversed(&mut primitive.triangles, &welded);
            (mesh, index, had_twins, solids::inward_shells(primitive, &welded))
        })
        .collect();

    let mut rooms = None;
    for (mesh, index, had_twins, shells) in found {
        let name = label("mesh", mesh, &Some(scene.meshes[mesh].name.clone()));
        if had_twins {
            warnings.add("reversed copies of double-sided faces were dropped", &name);
        }
        for shell in shells {
            let rooms = rooms.get_or_insert_with(|| solids::Rooms::of(scene));
            if placements[mesh].iter().all(|&placement| !rooms.could_be(&shell, placement)) {
                shell.turn(&mut scene.meshes[mesh].primitives[index]);
                warnings.add("small double-sided solids were inside out, and have been turned", &name);
            }
        }
    }
}
