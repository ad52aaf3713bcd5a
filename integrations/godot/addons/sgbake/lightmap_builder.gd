@tool
extends RefCounted
## Builds a lightmap and reflection probes from the folder of `sgbake export --target godot`.

const Data := preload("lightmap_data.gd")
const LightmapNode := preload("lightmap_node.gd")
const ProbeGrid := preload("probe_grid.gd")

## Of a probe's box. Godot reflects nothing outside it, and fades towards its walls.
const BOX_MARGIN := 0.1

var manifest := {}
## Why the last step failed, if it did.
var problem := ""

var _folder: String


func _init(folder: String) -> void:
	_folder = folder
	manifest = _read_json("manifest.json")
	if not problem and manifest.get("target") != "godot":
		problem = "%s holds no sgbake export for Godot." % folder


## A scene that is in no tree has no global transforms.
static func world_transform(node: Node) -> Transform3D:
	if not node is Node3D:
		return Transform3D.IDENTITY
	var parent := Transform3D.IDENTITY if node.top_level else world_transform(node.get_parent())
	return parent * (node as Node3D).transform


## `users` maps the path of each mesh, from `lightmap`, to its index in the manifest's instances.
func fill(lightmap: LightmapNode, users: Dictionary, bounds: AABB) -> void:
	var directional: bool = manifest.textures.lightmap.directional
	var scale: float = manifest.textures.lightmap.scale
	var data := Data.new()
	data.slices = _read_slices("lightmap")
	data.shadow_masks = _read_slices("shadow_mask")
	data.set("_uses_packed_directional", directional)
	data.set_uses_spherical_harmonics(directional)
	for path: NodePath in users:
		var instance: Dictionary = manifest.instances[users[path]]
		var rectangle := Rect2(
			instance.offset[0], instance.offset[1], instance.scale[0], instance.scale[1]
		)
		data.add_user(path, rectangle, int(instance.page), -1)

	var probes: Dictionary = data.get("probe_data")
	var grid := _read_json(manifest.probes) if manifest.has("probes") else {}
	if not grid.is_empty():
		probes.merge(ProbeGrid.new(grid, bounds).to_probe_data(), true)
	probes.merge({"interior": true, "baked_exposure": 1.0 / scale}, true)
	data.probes = probes
	lightmap.directional = directional
	var settings: Dictionary = manifest.settings if manifest.settings is Dictionary else {}
	lightmap.turns_off_bicubic_filter = settings.get("padding", 1) < 2
	lightmap.light_data = data
	if not data.shadow_masks.is_empty():
		lightmap.shadowmask_mode = LightmapGIData.SHADOWMASK_MODE_REPLACE


## Godot draws each of these once, from the lit scene. A bake with none for a room gets one for the
## whole scene, or rough metal would show the sky indoors.
func reflection_probes(bounds: AABB) -> Array[ReflectionProbe]:
	var probes: Array[ReflectionProbe] = []
	var rooms: Array[ReflectionProbe] = []
	for stored: Dictionary in manifest.get("reflection_probes", []):
		var low := ProbeGrid.vector(stored["min"])
		var box := AABB(low, ProbeGrid.vector(stored["max"]) - low)
		var place := Transform3D(Basis(Vector3.UP, stored.yaw), ProbeGrid.vector(stored.position))
		# Godot prefers the smallest box, so a probe under a table would serve the whole floor.
		if not stored.in_object and rooms.any(_holds.bind(place.origin)):
			continue
		probes.append(_reflection_probe(place, box, bounds))
		if not stored.in_object:
			probes[-1].box_projection = true
			rooms.append(probes[-1])
	if rooms.is_empty():
		var centre := Transform3D(Basis(), bounds.get_center())
		probes.append(_reflection_probe(centre, AABB(-bounds.size / 2, bounds.size), bounds))
	return probes


static func _holds(probe: ReflectionProbe, point: Vector3) -> bool:
	return AABB(-probe.size / 2, probe.size).has_point(point * probe.transform)


## `box` is measured from the probe.
func _reflection_probe(place: Transform3D, box: AABB, bounds: AABB) -> ReflectionProbe:
	var probe := ReflectionProbe.new()
	box = box.expand(Vector3.ZERO).grow(BOX_MARGIN)
	probe.name = "ReflectionProbe"
	probe.transform = place.translated_local(box.get_center())
	probe.size = box.size
	probe.origin_offset = -box.get_center()
	probe.blend_distance = BOX_MARGIN
	probe.max_distance = bounds.size.length()
	probe.ambient_mode = ReflectionProbe.AMBIENT_DISABLED
	probe.enable_shadows = true
	return probe


func _read_json(name: String) -> Dictionary:
	var path := _folder.path_join(name)
	var value: Variant = JSON.parse_string(FileAccess.get_file_as_string(path))
	if value is Dictionary:
		return value
	problem = "%s is missing or damaged." % path
	return {}


## The squares of the images that the pages name under `key`, each a stack from the top down.
func _read_slices(key: String) -> Array[Image]:
	var slices: Array[Image] = []
	var size := int(manifest.page_size)
	var seen := {}
	for page: Dictionary in manifest.pages:
		if not page.has(key) or seen.has(page[key]):
			continue
		seen[page[key]] = true
		var path := ProjectSettings.globalize_path(_folder.path_join(page[key]))
		var stack := Image.load_from_file(path)
		if stack == null or stack.get_width() != size:
			problem = "%s is missing or damaged." % path
			return []
		for top in range(0, stack.get_height(), size):
			slices.append(stack.get_region(Rect2i(0, top, size, size)))
	return slices
