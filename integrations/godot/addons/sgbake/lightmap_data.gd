@tool
extends LightmapGIData
## A lightmap that can be saved by a headless Godot.
##
## LightmapGIData keeps its texels and probes in the renderer, and with no renderer it saves none.
## This keeps them itself, and hands them over when it is loaded.

## With no probes, a moving object in their box would be black, and with no box nothing is lit.
const OUT_OF_THE_WAY := AABB(Vector3(0, -1e6, 0), Vector3.ONE)
const KEPT_BY_RENDERER: Array[String] = [
	"lightmap_textures", "light_textures", "light_texture", "shadowmask_textures", "probe_data"
]

@export_storage var slices: Array[Image] = []:
	set(value):
		slices = value
		lightmap_textures = _arrays(slices)
@export_storage var shadow_masks: Array[Image] = []:
	set(value):
		shadow_masks = value
		shadowmask_textures = _arrays(shadow_masks)
@export_storage var probes := {}:
	set(value):
		probes = value
		if not probes.is_empty():
			set("probe_data", probes)
		if probes.get("points", []).is_empty():
			RenderingServer.lightmap_set_probe_bounds(get_rid(), OUT_OF_THE_WAY)


func _validate_property(property: Dictionary) -> void:
	if property.name in KEPT_BY_RENDERER:
		property.usage &= ~PROPERTY_USAGE_STORAGE


static func _arrays(images: Array[Image]) -> Array[TextureLayered]:
	var arrays: Array[TextureLayered] = []
	if not images.is_empty():
		var array := Texture2DArray.new()
		array.create_from_images(images)
		arrays.append(array)
	return arrays
