@tool
extends EditorScenePostImport
## Lights the scene.glb of an sgbake export each time that Godot imports it.

const Builder := preload("lightmap_builder.gd")
const LightmapNode := preload("lightmap_node.gd")

## glTF's lamps reach any distance. At this many times the scene's size, Godot's fade costs 1%.
const RANGE_PER_SIZE := 4.0


func _post_import(scene: Node) -> Object:
	var builder := Builder.new(get_source_file().get_base_dir())
	if builder.problem:
		push_error(builder.problem)
		return scene
	var lightmap := LightmapNode.new()
	lightmap.name = "LightmapGI"
	_add(scene, lightmap)

	var users := {}
	var bounds := AABB()
	for mesh: MeshInstance3D in scene.find_children("*", "MeshInstance3D", true, false):
		var extras: Dictionary = mesh.get_meta("extras", {})
		var instance := int(extras.get("lightmap_instance", -1))
		if instance >= 0:
			users[lightmap.get_path_to(mesh)] = instance
			var box := Builder.world_transform(mesh) * mesh.get_aabb()
			bounds = box if users.size() == 1 else bounds.merge(box)
			_set_up_materials(mesh.mesh)
		else:
			mesh.gi_mode = GeometryInstance3D.GI_MODE_DYNAMIC
		if extras.get("lightmap_hidden", false):
			# Unlike `visible`, this spares its children.
			mesh.layers = 0
	builder.fill(lightmap, users, bounds)
	if builder.problem:
		push_error(builder.problem)

	_add_sun(scene, builder.manifest)
	for light: Light3D in scene.find_children("*", "Light3D", true, false):
		_set_up_light(light, builder.manifest, bounds)
	for probe: ReflectionProbe in builder.reflection_probes(bounds):
		_add(scene, probe)
	_retire_lmbake()
	return scene


func _add(scene: Node, node: Node) -> void:
	scene.add_child(node, true)
	node.owner = scene


func _set_up_materials(mesh: Mesh) -> void:
	for surface in mesh.get_surface_count():
		var material := mesh.surface_get_material(surface) as BaseMaterial3D
		if not material:
			continue
		# Godot would darken all of a lightmap by it, direct light too, which glTF forbids.
		material.ao_enabled = false
		# As in glTF, so that a lamp looks the same whether it is baked or not.
		material.diffuse_mode = BaseMaterial3D.DIFFUSE_LAMBERT
		# Godot's reflectance is 0.16 s², and glTF's is 0.04 times the factor.
		var extras: Dictionary = material.get_meta("extras", {})
		material.metallic_specular = 0.5 * sqrt(extras.get("lightmap_specular_factor", 1.0))


## That of `--sun` is not in the file.
func _add_sun(scene: Node, manifest: Dictionary) -> void:
	var settings: Dictionary = manifest.settings if manifest.settings is Dictionary else {}
	if not settings.get("sun") is Array:
		return
	var sun := DirectionalLight3D.new()
	var direction := Vector3(settings.sun[1], settings.sun[2], settings.sun[3]).normalized()
	sun.name = "sun"
	sun.light_energy = settings.sun[0]
	sun.basis = Basis.looking_at(direction, Vector3.UP if absf(direction.y) < 0.9 else Vector3.BACK)
	sun.set_meta("extras", {"lightmap_baked_light": not "sun" in manifest.realtime_lights})
	_add(scene, sun)


func _set_up_light(light: Light3D, manifest: Dictionary, bounds: AABB) -> void:
	var extras: Dictionary = light.get_meta("extras", {})
	var is_baked: bool = extras.get("lightmap_baked_light", false)
	# The importer takes lux and candela for the energy, which the renderer multiplies by π.
	light.light_energy /= PI
	light.shadow_enabled = true
	if not light is DirectionalLight3D:
		var reach := (
			bounds.expand(Builder.world_transform(light).origin).size.length() * RANGE_PER_SIZE
		)
		light.set_param(Light3D.PARAM_RANGE, minf(light.get_param(Light3D.PARAM_RANGE), reach))
		light.set_param(Light3D.PARAM_ATTENUATION, 2.0)
	# A static light passes over lightmapped meshes.
	light.light_bake_mode = Light3D.BAKE_STATIC if is_baked else Light3D.BAKE_DYNAMIC
	# The probes hold a baked light too, and then nothing is left for it to light.
	if extras.get("lightmap_hidden_light", false) or (is_baked and manifest.has("probes")):
		light.light_cull_mask = 0
		light.shadow_enabled = false


## A lit_scene.tscn that apply_lightmap.gd once made has a LightmapGI of its own, which must yield.
func _retire_lmbake() -> void:
	var path := get_source_file().get_base_dir().path_join("lightmap.lmbake")
	if FileAccess.file_exists(path):
		ResourceSaver.save(LightmapGIData.new(), path)
