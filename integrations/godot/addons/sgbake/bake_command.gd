extends SceneTree
## godot --headless -s addons/sgbake/bake_command.gd -- res://level.tscn [FLAG ...]
##
## Bakes a scene as the editor's button does. The flags go to `sgbake bake`.

const Bake := preload("bake.gd")
const Lightmap := preload("sgbake_lightmap.gd")

const POLL_MILLISECONDS := 50


func _initialize() -> void:
	var problem := _run(OS.get_cmdline_user_args())
	if problem:
		printerr("error: " + problem)
	quit(1 if problem else 0)


func _run(arguments: PackedStringArray) -> String:
	if arguments.is_empty():
		return "name a scene after --, as in: -- res://level.tscn"
	var path := ProjectSettings.localize_path(arguments[0])
	var packed := load(path) as PackedScene if ResourceLoader.exists(path) else null
	if not packed:
		return "%s is not a scene that loads. Has `godot --headless --import` been run?" % path
	if not path.get_extension() in ["tscn", "scn"]:
		return "%s is imported, so it cannot be changed: put it in a scene, and bake that." % path
	# It stays out of the tree, so that the game does not start.
	var scene := packed.instantiate(PackedScene.GEN_EDIT_STATE_MAIN)
	scene.scene_file_path = path
	var problem := _bake(scene, arguments.slice(1))
	scene.free()
	return problem


func _bake(scene: Node, flags: PackedStringArray) -> String:
	var bake := Bake.new(scene, "", flags)
	var shown := 0
	while bake.poll():
		if int(10.0 * bake.progress) > shown:
			shown = int(10.0 * bake.progress)
			print("%d%%" % (10 * shown))
		OS.delay_msec(POLL_MILLISECONDS)
	for warning in bake.warnings:
		printerr("warning: " + warning)
	if bake.problem:
		return bake.problem
	print("Baked %s" % bake.result.resource_path)
	var lightmap := Lightmap.find_or_add(scene)
	if lightmap.baked == bake.result:
		return ""
	lightmap.baked = bake.result
	return _save(scene)


func _save(scene: Node) -> String:
	var path := scene.scene_file_path
	var uid := ResourceLoader.get_resource_uid(path)
	var packed := PackedScene.new()
	var error := packed.pack(scene)
	if not error:
		error = ResourceSaver.save(packed, path)
	# Only the editor keeps it unasked.
	if not error and uid != ResourceUID.INVALID_ID:
		error = ResourceSaver.set_uid(path, uid)
	return "%s could not be saved: %s" % [path, error_string(error)] if error else ""
