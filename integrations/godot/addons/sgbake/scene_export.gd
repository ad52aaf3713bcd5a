@tool
extends RefCounted
## Writes what is static in a scene as a glTF file in glTF's units, with the flags to bake it by.

const Builder := preload("lightmap_builder.gd")
const Lightmap := preload("sgbake_lightmap.gd")
const SkyExport := preload("sky_export.gd")

## A lamp that does not fall off with the square is matched at this share of its range.
const MATCHED_AT := 1.0 / 3.0
const UNSUPPORTED: Array[String] = ["CSGShape3D", "GridMap", "MultiMeshInstance3D"]

var path: String
var flags := PackedStringArray()
var warnings := PackedStringArray()
var problem := ""
## Paths are from the LightmapGI that the SgbakeLightmap will hold.
var meshes: Array[Dictionary] = []
var static_lights: Array[NodePath] = []
var bounds := AABB()
## From the space of the bake to that of the SgbakeLightmap.
var to_holder: Transform3D

var _scene: Node
var _holder: Node
var _copy := Node3D.new()
var _materials := {}
var _dynamic_lights := PackedStringArray()
var _masked_sun := ""
var _environment: Environment


## `holder` is the SgbakeLightmap, or the scene if one is yet to be added to it.
func _init(scene: Node, holder: Node, folder: String) -> void:
	_scene = scene
	_holder = holder
	path = folder.path_join(scene.scene_file_path.get_file().get_basename() + ".glb")
	to_holder = Builder.world_transform(holder).affine_inverse()
	_visit(scene)
	if ProjectSettings.get_setting("rendering/lights_and_shadows/use_physical_light_units"):
		problem = "The project uses physical light units, which the add-on cannot convert."
	elif meshes.is_empty():
		problem = "%s has no visible mesh whose GI mode is Static." % scene.scene_file_path
	else:
		_write()
		var sky := SkyExport.new(_environment, folder.path_join("sky.exr"))
		flags.append_array(sky.flags)
		problem = problem if problem else sky.problem
	_copy.free()


func _write() -> void:
	var document := GLTFDocument.new()
	var state := GLTFState.new()
	var error := document.append_from_scene(_copy, state)
	if not error:
		error = document.write_to_filesystem(state, path)
	if error:
		problem = "%s could not be written: %s" % [path, error_string(error)]
	if not _dynamic_lights.is_empty():
		flags.append("--direct=except:" + ",".join(_dynamic_lights))
	if _masked_sun:
		flags.append("--shadow-mask=" + _masked_sun)


func _visit(node: Node) -> void:
	if node is Node3D and not node.visible or node is SubViewport:
		return
	if node is WorldEnvironment and not _environment:
		_environment = node.environment
	elif node is Light3D and node.light_bake_mode != Light3D.BAKE_DISABLED:
		_add_light(node)
	elif node is MeshInstance3D:
		if node.mesh and not node.skin and node.gi_mode == GeometryInstance3D.GI_MODE_STATIC:
			_add_mesh(node)
	elif UNSUPPORTED.any(node.is_class) and not node.get_parent() is CSGShape3D:
		warnings.append("%s is left out: only a MeshInstance3D can be baked." % _name(node))
	elif node is LightmapGI and node.light_data:
		warnings.append(
			"%s has a lightmap too, which may take the place of this one." % _name(node)
		)
	for child in node.get_children():
		_visit(child)


## Unique, since the copies are all siblings, and fit for a list of names.
func _name(node: Node) -> String:
	var steps := String(node.name if node == _scene else String(_scene.get_path_to(node)))
	return steps.replace("/", " > ").replace(",", "_").validate_node_name()


func _path(node: Node) -> NodePath:
	return NodePath(("../../%s" if _holder == _scene else "../%s") % _holder.get_path_to(node))


func _add(copy: Node3D, node: Node3D, extras: Dictionary) -> void:
	copy.name = _name(node)
	copy.transform = Builder.world_transform(node)
	copy.set_meta("extras", extras)
	_copy.add_child(copy, true)
	# The editor exports no node without one.
	copy.owner = _copy


func _add_mesh(node: MeshInstance3D) -> void:
	var copy := MeshInstance3D.new()
	copy.mesh = node.mesh
	for surface in node.mesh.get_surface_count():
		copy.set_surface_override_material(surface, _material(node, surface))
	var extras := {"godot_mesh": meshes.size(), "sgbake_scale": node.gi_lightmap_texel_scale}
	if node.cast_shadow == GeometryInstance3D.SHADOW_CASTING_SETTING_SHADOWS_ONLY:
		extras["sgbake_role"] = "occluder"
	_add(copy, node, extras)
	var box := copy.transform * node.mesh.get_aabb()
	bounds = box if meshes.is_empty() else bounds.merge(box)
	var surfaces := node.mesh.get_surface_count()
	meshes.append(
		{"path": _path(node), "surfaces": surfaces, "fingerprint": Lightmap.fingerprint(node.mesh)}
	)


func _material(node: MeshInstance3D, surface: int) -> BaseMaterial3D:
	var material := node.get_active_material(surface)
	if _materials.has(material):
		return _materials[material]
	var copy: BaseMaterial3D
	if material is BaseMaterial3D:
		copy = material.duplicate()
		# Godot adds a black colour to the texture, where glTF would multiply.
		if copy.emission_texture and copy.emission_operator == BaseMaterial3D.EMISSION_OP_ADD:
			copy.emission = Color.WHITE
	else:
		if material:
			warnings.append("%s has a shader of its own, and reflects light as grey." % _name(node))
		copy = StandardMaterial3D.new()
		copy.albedo_color = Color(0.6, 0.6, 0.6).linear_to_srgb()
	_materials[material] = copy
	return copy


func _add_light(light: Light3D) -> void:
	var is_sun := light is DirectionalLight3D
	if light.light_negative or is_sun and light.sky_mode == DirectionalLight3D.SKY_MODE_SKY_ONLY:
		return
	var copy: Light3D = ClassDB.instantiate(light.get_class())
	for parameter in Light3D.PARAM_MAX:
		copy.set_param(parameter, light.get_param(parameter))
	copy.light_color = light.light_color
	# The exporter takes the energy for lux or candela, where the renderer multiplies it by π.
	copy.light_energy *= PI
	var missing_power := 0.0 if is_sun else 2.0 - light.get_param(Light3D.PARAM_ATTENUATION)
	copy.light_energy *= pow(MATCHED_AT * light.get_param(Light3D.PARAM_RANGE), missing_power)
	var radius := light.light_angular_distance / 2.0 if is_sun else light.light_size
	_add(copy, light, {"sgbake_radius": radius})

	if light.light_bake_mode == Light3D.BAKE_STATIC:
		static_lights.append(_path(light))
		if not is_zero_approx(missing_power):
			warnings.append("%s is baked with an attenuation of 2, as real lamps have." % copy.name)
	elif is_sun and light.shadow_enabled and not _masked_sun:
		_masked_sun = copy.name
	else:
		_dynamic_lights.append(copy.name)
