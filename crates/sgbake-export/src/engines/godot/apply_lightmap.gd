@tool
extends EditorScript
## Builds a LightmapGIData from the sgbake export in this folder. It needs Godot 4.4 or later.
##
## Put the folder in your project, open this script and choose File > Run, then open lit_scene.tscn.
## Run it again after each export: it rewrites lightmap.lmbake, and leaves lit_scene.tscn alone.


func _run() -> void:
	var folder: String = get_script().resource_path.get_base_dir()
	var text := FileAccess.get_file_as_string(folder.path_join("manifest.json"))
	var manifest: Variant = JSON.parse_string(text)
	if not manifest is Dictionary or manifest.get("target") != "godot":
		push_error("%s holds no sgbake export for Godot." % folder)
		return
	var model := load(folder.path_join(manifest.scene)) as PackedScene
	var textures := _import_textures(folder, manifest)
	if model == null or textures.has(null):
		push_error("Let Godot finish importing %s, then run this again." % folder)
		return

	var root := Node3D.new()
	root.name = "LitScene"
	var scene := model.instantiate(PackedScene.GEN_EDIT_STATE_INSTANCE)
	scene.name = "Scene"
	var lightmap := LightmapGI.new()
	lightmap.name = "LightmapGI"
	for child: Node in [scene, lightmap]:
		root.add_child(child)
		child.owner = root
	root.set_editable_instance(scene, true)

	var data := _build_data(manifest, textures, scene, lightmap)
	data.take_over_path(folder.path_join("lightmap.lmbake"))
	var status := ResourceSaver.save(data)
	lightmap.light_data = data
	var scene_path := folder.path_join("lit_scene.tscn")
	if status == OK and not FileAccess.file_exists(scene_path):
		var packed := PackedScene.new()
		packed.pack(root)
		status = ResourceSaver.save(packed, scene_path)
	root.free()
	if status == OK:
		print(
			(
				"%d of %d meshes are lit in %s."
				% [data.get_user_count(), manifest.instances.size(), scene_path]
			)
		)
	else:
		push_error("Could not write to %s: %s" % [folder, error_string(status)])


## Imports each stacked image as a texture array.
func _import_textures(folder: String, manifest: Dictionary) -> Array[TextureLayered]:
	var slices_per_page := 4 if manifest.textures.lightmap.directional else 1
	var slice_counts := {}
	for page: Dictionary in manifest.pages:
		var path := folder.path_join(page.lightmap)
		slice_counts[path] = slice_counts.get(path, 0) + slices_per_page

	var textures: Array[TextureLayered] = []
	for path: String in slice_counts:
		var settings := ConfigFile.new()
		if FileAccess.file_exists(path + ".import"):
			settings.load(path + ".import")
		if settings.get_value("remap", "importer", "") != "2d_array_texture":
			# Uncompressed, until you choose otherwise in the Import dock.
			settings.set_value("params", "compress/mode", 3)
		settings.set_value("remap", "importer", "2d_array_texture")
		settings.set_value("remap", "type", "CompressedTexture2DArray")
		settings.set_value("params", "compress/channel_pack", 1)
		settings.set_value("params", "mipmaps/generate", false)
		settings.set_value("params", "slices/horizontal", 1)
		settings.set_value("params", "slices/vertical", slice_counts[path])
		settings.save(path + ".import")
		EditorInterface.get_resource_filesystem().reimport_files(PackedStringArray([path]))
		textures.append(
			ResourceLoader.load(path, "", ResourceLoader.CACHE_MODE_IGNORE) as TextureLayered
		)
	return textures


func _build_data(
	manifest: Dictionary, textures: Array[TextureLayered], scene: Node, lightmap: LightmapGI
) -> LightmapGIData:
	var directional: bool = manifest.textures.lightmap.directional
	var data := LightmapGIData.new()
	data.lightmap_textures = textures
	data.set("_uses_packed_directional", directional)
	data.set_uses_spherical_harmonics(directional)
	lightmap.directional = directional

	for node: Node in [scene] + scene.find_children("*", "", true, false):
		var extras: Dictionary = node.get_meta("extras", {})
		if node is MeshInstance3D and extras.get("lightmap_instance", -1) >= 0:
			var instance: Dictionary = manifest.instances[int(extras.lightmap_instance)]
			var rectangle := Rect2(
				instance.offset[0], instance.offset[1], instance.scale[0], instance.scale[1]
			)
			data.add_user(lightmap.get_path_to(node), rectangle, int(instance.page), -1)
		if node is MeshInstance3D and extras.get("lightmap_hidden", false):
			# A collision mesh or a lower level of detail. Unlike `visible`, this spares its children.
			node.layers = 0
		if extras.get("lightmap_baked_light", false):
			# A static light passes over lightmapped meshes, which would otherwise get it twice.
			var lights := (
				[node] if node is Light3D else node.find_children("*", "Light3D", false, false)
			)
			if not lights.is_empty():
				lights[0].light_bake_mode = Light3D.BAKE_STATIC
	return data
