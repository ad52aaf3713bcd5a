@tool
extends RefCounted
## Packs an export as an SgbakeLightmap takes it: a LightmapGI with reflection probes and meshes.

const Builder := preload("lightmap_builder.gd")
const LightmapNode := preload("lightmap_node.gd")
const SceneExport := preload("scene_export.gd")

## The importer's flags, which only the editor has names for.
const GENERATE_TANGENTS := 8
const DISABLE_COMPRESSION := 64

var scene := PackedScene.new()
var warnings := PackedStringArray()
var problem := ""


func _init(folder: String, source: SceneExport) -> void:
	var builder := Builder.new(folder)
	problem = builder.problem
	if problem:
		return
	var state := GLTFState.new()
	var path := folder.path_join(builder.manifest.scene)
	state.set_handle_binary_image(GLTFState.HANDLE_BINARY_EMBED_AS_UNCOMPRESSED)
	if GLTFDocument.new().append_from_file(path, state, GENERATE_TANGENTS | DISABLE_COMPRESSION):
		problem = "%s is missing or damaged." % path
		return

	var users := {}
	var meshes := {}
	var stored := state.get_meshes()
	for index: int in builder.manifest.instances.size():
		var node: Dictionary = state.json.nodes[builder.manifest.instances[index].node]
		var origin: Dictionary = source.meshes[node.extras.godot_mesh]
		var mesh := _without_materials(stored[node.mesh].mesh)
		if mesh.get_surface_count() != origin.surfaces:
			warnings.append(
				"%s gets no lightmap: not all of its surfaces are triangles." % node.name
			)
			continue
		users[origin.path] = index
		meshes[origin.path] = {"mesh": mesh, "fingerprint": origin.fingerprint}

	var lightmap := LightmapNode.new()
	lightmap.name = "LightmapGI"
	lightmap.transform = source.to_holder
	lightmap.set_meta("meshes", meshes)
	var has_probes := builder.manifest.has("probes")
	lightmap.set_meta("lights_in_probes", source.static_lights if has_probes else [])
	builder.fill(lightmap, users, source.bounds)
	for probe: ReflectionProbe in builder.reflection_probes(source.bounds):
		lightmap.add_child(probe, true)
		probe.owner = lightmap
	problem = builder.problem
	scene.pack(lightmap)
	lightmap.free()


static func _without_materials(mesh: ImporterMesh) -> ArrayMesh:
	for surface in mesh.get_surface_count():
		mesh.set_surface_material(surface, null)
	return mesh.get_mesh()
