"""Gives each object its part in the bake, as the extras that sgbake reads."""

from .materials import glows
from .objects import Node, Stage, lineage
from .report import Report

ROLE, SCALE = "sgbake_role", "sgbake_scale"


def stage(stage: Stage, report: Report) -> None:
    for node in stage.nodes:
        holders = [*reversed(lineage(node.item.owner if node.item else None)), *reversed(lineage(node.original))]
        # sgbake passes them down itself, unless the node has left its parent.
        for holder in holders[-1:] if node.thing.parent else holders:
            if holder.sg_lightmap.scale != 1:
                node.thing[SCALE] = holder.sg_lightmap.scale
            if holder.sg_lightmap.role != "auto":
                node.thing[ROLE] = holder.sg_lightmap.role
        if node.thing.type == "MESH" and all(holder.sg_lightmap.role == "auto" for holder in holders):
            _match_ray_visibility(node, report)


def _match_ray_visibility(node: Node, report: Report) -> None:
    if not node.item or not node.item.hidden_from or ROLE in node.thing:
        return
    hidden_from = node.item.hidden_from
    if "shadow" in hidden_from and ("diffuse" in hidden_from or not any(map(glows, node.thing.data.materials))):
        node.thing[ROLE] = "ignored"
        report.warn("what casts no shadow takes no part in the bake, and gets no lightmap", node.source)
    elif "camera" in hidden_from:
        node.thing[ROLE] = "occluder"
        report.warn("what the camera cannot see gets no lightmap, but is exported: hide it in the engine", node.source)
    if hidden_from & {"shadow", "diffuse"} and node.thing.get(ROLE) != "ignored":
        report.warn("its ray visibility is not baked, so it both blocks and reflects light", node.source)
