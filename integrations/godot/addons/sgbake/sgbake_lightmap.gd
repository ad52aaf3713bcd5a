@tool
class_name SgbakeLightmap
extends Node3D
## Holds the settings of a scene's bake, and lights the scene with its result.
##
## The scene's meshes stay as they are: this has the renderer draw copies with lightmap UVs instead.

## The mean per texel.
@export_range(1, 4096, 1, "or_greater") var samples := 256
## The edge of a page, in texels.
@export_range(16, 4096) var page_size := 1024
## In metres. With 0, the scene fills one page.
@export_range(0.0, 1.0, 0.001, "or_greater") var texel_size := 0.0
## Lights normal maps, for four times the memory.
@export var directional := true
## More flags for [code]sgbake bake[/code], one word in each entry.
@export var extra_flags := PackedStringArray()
## Set by a bake. Clear it to see the scene without.
@export var baked: PackedScene:
	set(value):
		baked = value
		if is_node_ready() and is_inside_tree():
			_take_off()
			_put_on()

var _lightmap: LightmapGI
var _changed: Array[VisualInstance3D] = []
var _cull_masks := {}
var _stale := PackedStringArray()


static func find(scene: Node) -> Node3D:
	for node in scene.find_children("*", "Node3D"):
		if node.owner == scene and node.has_method("to_flags") and "baked" in node:
			return node
	return null


static func find_or_add(scene: Node) -> Node3D:
	var node := find(scene)
	if not node:
		node = new()
		node.name = "SgbakeLightmap"
		scene.add_child(node, true)
		node.owner = scene
	return node


## Tells most changes of a mesh without reading it back from the GPU.
static func fingerprint(mesh: Mesh) -> Array:
	var values: Array = [mesh.get_aabb(), mesh.get_surface_count()]
	if mesh is ArrayMesh:
		for surface in mesh.get_surface_count():
			values.append(mesh.surface_get_array_len(surface))
	return values


## Those of `overrides` replace the settings of the same name.
func to_flags(overrides: PackedStringArray) -> PackedStringArray:
	var flags := extra_flags + overrides
	var values := {"--samples": samples, "--size": page_size, "--texel-size": texel_size}
	# Godot draws the reflection probes itself, and takes only their places.
	values["--reflection-size"] = 16
	for flag: String in values:
		if (
			values[flag] > 0
			and not (" %s " % " ".join(flags)).replace("=", " ").contains(flag + " ")
		):
			flags.append("%s=%s" % [flag, values[flag]])
	if not directional and not "--flat" in flags:
		flags.append("--flat")
	return flags


func _enter_tree() -> void:
	# By then the meshes after this one have entered too.
	_put_on.call_deferred()


func _exit_tree() -> void:
	_take_off()


func _get_configuration_warnings() -> PackedStringArray:
	if _stale.is_empty():
		return []
	return ["Bake again. These have changed or gone, and have no lightmap: " + ", ".join(_stale)]


func _put_on() -> void:
	if _lightmap or not baked or not is_inside_tree():
		return
	_lightmap = baked.instantiate()
	var meshes: Dictionary = _lightmap.get_meta("meshes")
	var data := _lightmap.light_data
	var users: Array = data.get("user_data")
	_lightmap.light_data = null
	add_child(_lightmap, false, INTERNAL_MODE_BACK)
	# Four values a user, the first of which is its path.
	var kept := []
	for start in range(0, users.size(), 4):
		var node := _lightmap.get_node_or_null(users[start]) as MeshInstance3D
		var stored: Dictionary = meshes[users[start]]
		if node and node.mesh and fingerprint(node.mesh) == stored.fingerprint:
			_draw_as(node, stored.mesh)
			_changed.append(node)
			kept.append_array(users.slice(start, start + 4))
		else:
			_stale.append(String(users[start]).trim_prefix("../../"))
	if not _stale.is_empty():
		data = data.duplicate()
		data.clear_users()
		data.set("user_data", kept)
	_lightmap.light_data = data
	# The probes hold these lights, so a moving object would get them twice.
	for path: NodePath in _lightmap.get_meta("lights_in_probes"):
		var light := _lightmap.get_node_or_null(path) as Light3D
		if light and light.light_bake_mode == Light3D.BAKE_STATIC:
			_switch(light, false)
			_changed.append(light)
	update_configuration_warnings()


func _take_off() -> void:
	if _lightmap:
		_lightmap.free()
		_lightmap = null
	for node: Variant in _changed:
		if not is_instance_valid(node):
			continue
		if node is Light3D:
			_switch(node, true)
		elif node.mesh:
			_draw_as(node, node.mesh)
	_changed.clear()
	_stale.clear()


## A cull mask keeps a sun in the sky, but the editor would save it with the scene.
func _switch(light: Light3D, is_on: bool) -> void:
	if Engine.is_editor_hint():
		RenderingServer.instance_set_layer_mask(light.get_instance(), light.layers if is_on else 0)
	elif is_on:
		light.light_cull_mask = _cull_masks[light]
	else:
		_cull_masks[light] = light.light_cull_mask
		light.light_cull_mask = 0


func _draw_as(node: MeshInstance3D, mesh: Mesh) -> void:
	RenderingServer.instance_set_base(node.get_instance(), mesh.get_rid())
	for surface in mesh.get_surface_count():
		var material := node.get_surface_override_material(surface)
		if not material and mesh != node.mesh:
			material = node.mesh.surface_get_material(surface)
		if material:
			var instance := node.get_instance()
			RenderingServer.instance_set_surface_override_material(
				instance, surface, material.get_rid()
			)
