"""Which node setups Blender's glTF exporter carries over as Cycles shows them."""

import bpy

from .nodes import ShaderNode, Socket, Tree, is_uniform, origin, upstream

# How an alpha mask is written.
CUTOFFS = {"ROUND", "LESS_THAN", "GREATER_THAN", "SUBTRACT"}


def principled(surface: Socket) -> ShaderNode | None:
    output = origin(surface)
    return output.node if output and output.node.type == "BSDF_PRINCIPLED" and not output.node.mute else None


def is_exportable(socket: Socket) -> bool:
    if socket.name == "Emission Strength":
        return origin(socket) is None
    return _is_factor_or_image(socket, is_color=socket.type == "RGBA", is_alpha=socket.name == "Alpha")


def is_normal_map(socket: Socket) -> bool:
    output = origin(socket)
    if output is None or output.node.type != "NORMAL_MAP" or output.node.space != "TANGENT":
        return False
    image = origin(output.node.inputs["Color"])
    return image is not None and _is_plain_image(image.node)


def tiles(used: list[ShaderNode], tree: Tree) -> list[ShaderNode]:
    """The images, if these nodes only combine images that lie alike. The result then repeats as they do."""
    images = [node for node in used if node.type == "TEX_IMAGE"]
    if not all(node.id_data == tree and _is_plain_image(node, any_range=True) for node in images):
        return []
    mappings = {(origin(node.inputs["Vector"]), node.extension) for node in images}
    placing = {it for node in images for it in upstream(node.inputs["Vector"])}
    others = [node for node in used if node not in images and node not in placing]
    shares_uvs = any(output.node in placing for node in others for output in map(origin, node.inputs) if output)
    return images if len(mappings) == 1 and is_uniform(others) and not shares_uvs else []


def _is_factor_or_image(socket: Socket, *, is_color: bool, is_alpha: bool = False) -> bool:
    output = origin(socket)
    if output is None:
        return True
    node = output.node
    feeding = [it for it in node.inputs if it.enabled and origin(it)]
    if node.mute:
        return False
    match node.type:
        case "TEX_IMAGE" if output.name == "Color":
            space = node.image and node.image.colorspace_settings
            return _is_plain_image(node) and not is_alpha and (space.name == "sRGB" if is_color else space.is_data)
        case "TEX_IMAGE":
            return _is_plain_image(node) and not is_color
        case "VERTEX_COLOR":
            return bool(socket.name != "Emission Color" and (is_color or is_alpha))
        case "SEPARATE_COLOR" if node.mode == "RGB" and not is_color:
            image = origin(node.inputs[0])
            return bool(
                image and image.node.type == "TEX_IMAGE" and _is_factor_or_image(node.inputs[0], is_color=False)
            )
        case "MIX" if is_color and node.data_type == "RGBA" and node.blend_type == "MULTIPLY":
            is_whole = node.inputs[0].default_value == 1 and not origin(node.inputs[0])
            return (
                is_whole
                and _at_most_one_image(feeding)
                and all(_is_factor_or_image(it, is_color=True) for it in feeding)
            )
        case "MATH" if not is_color and (node.operation == "MULTIPLY" or (is_alpha and node.operation in CUTOFFS)):
            parts = all(_is_factor_or_image(it, is_color=False, is_alpha=is_alpha) for it in feeding)
            return parts and _at_most_one_image(feeding)
    return False


def _at_most_one_image(feeding: list[Socket]) -> bool:
    """Anything else that feeds a product must be vertex colours."""
    kinds = [output.node.type for output in map(origin, feeding) if output]
    return len(kinds) == 1 or (len(kinds) == 2 and kinds.count("VERTEX_COLOR") == 1)


def _is_plain_image(node: ShaderNode, *, any_range: bool = False) -> bool:
    image: bpy.types.Image | None = node.image if node.type == "TEX_IMAGE" else None
    if not (image and image.source in {"FILE", "GENERATED"} and image.size[0] and node.projection == "FLAT"):
        return False
    is_high_range = image.is_float and image.file_format != "PNG" and not image.colorspace_settings.is_data
    return (any_range or not is_high_range) and node.extension != "CLIP" and _is_uv(node.inputs["Vector"])


def _is_uv(socket: Socket, *, may_map: bool = True) -> bool:
    output = origin(socket)
    if output is None:
        return may_map
    node = output.node
    if node.type == "MAPPING" and may_map:
        is_flat = node.vector_type == "POINT" and not any(node.inputs["Rotation"].default_value[:2])
        return is_flat and not any(map(origin, node.inputs[1:])) and _is_uv(node.inputs[0], may_map=False)
    return bool(node.type == "UVMAP" or (node.type == "TEX_COORD" and output.name == "UV"))
