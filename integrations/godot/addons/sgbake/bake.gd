@tool
extends RefCounted
## One run of `sgbake bake` on a scene, which it leaves as it is.

const BakeResult := preload("bake_result.gd")
const Lightmap := preload("sgbake_lightmap.gd")
const SceneExport := preload("scene_export.gd")

## From 0 to 1.
var progress := 0.0
var warnings := PackedStringArray()
## Why it failed, if it did.
var problem := ""
## What an SgbakeLightmap takes, saved beside the scene.
var result: PackedScene

var _executable: String
## Kept between bakes, since sgbake starts sooner from its cache there.
var _folder: String
var _result_path: String
var _source: SceneExport
var _process := {}
var _unread := PackedByteArray()
var _messages := PackedByteArray()
var _is_exported := false


## Without an `executable`, it takes that of the variable SGBAKE, or else the one on the PATH.
func _init(scene: Node, executable := "", flags := PackedStringArray()) -> void:
	if not scene or not scene.scene_file_path:
		problem = "Open a scene and save it first: its bake is kept beside it."
		return
	var path := scene.scene_file_path
	_executable = executable if executable else OS.get_environment("SGBAKE")
	_executable = _executable if _executable else "sgbake"
	_result_path = path.get_basename() + ".sgbake.scn"
	_folder = ProjectSettings.globalize_path("res://.godot/sgbake").path_join(path.md5_text())
	DirAccess.make_dir_recursive_absolute(_folder)

	var lightmap := Lightmap.find(scene)
	var settings := lightmap if lightmap else Lightmap.new()
	_source = SceneExport.new(scene, lightmap if lightmap else scene, _folder)
	var arguments := PackedStringArray(["bake", _source.path, "--output", _folder.path_join("out")])
	arguments.append_array(["--json", "--no-config", "--target", "godot"])
	arguments.append_array(_source.flags + settings.to_flags(flags))
	if not lightmap:
		settings.free()
	warnings = _source.warnings
	problem = _source.problem
	if not problem:
		_process = OS.execute_with_pipe(_executable, arguments, false)
		if _process.is_empty():
			problem = _why_it_stopped()


## Returns whether it is still running. Once it is not, there is a `result` or a `problem`.
func poll() -> bool:
	if _process.is_empty():
		return false
	var is_running := OS.is_process_running(_process.pid)
	_messages.append_array(_drain(_process.stderr))
	_unread.append_array(_drain(_process.stdio))
	var end := _unread.rfind(ord("\n")) + 1
	for line in _unread.slice(0, end).get_string_from_utf8().split("\n", false):
		var json := JSON.new()
		if json.parse(line) == OK and json.data is Dictionary:
			_take(json.data)
	_unread = _unread.slice(end)
	if not is_running:
		_process = {}
		_finish()
	return is_running


func cancel() -> void:
	if not _process.is_empty():
		OS.kill(_process.pid)
		_process = {}
		problem = "The bake was cancelled."


static func _drain(pipe: FileAccess) -> PackedByteArray:
	var bytes := PackedByteArray()
	while pipe.get_length() > 0:
		bytes.append_array(pipe.get_buffer(pipe.get_length()))
	return bytes


func _take(event: Dictionary) -> void:
	match event.get("event"):
		"progress":
			progress = event.done
		"warning":
			warnings.append(event.message)
		"error":
			problem = event.message
		"export":
			_is_exported = true


func _finish() -> void:
	if not problem and not _is_exported:
		problem = _why_it_stopped()
	if problem:
		return
	var built := BakeResult.new(_folder.path_join("out/godot"), _source)
	warnings.append_array(built.warnings)
	problem = built.problem
	if problem:
		return
	var error := ResourceSaver.save(built.scene, _result_path, ResourceSaver.FLAG_COMPRESS)
	if error:
		problem = "%s could not be saved: %s" % [_result_path, error_string(error)]
		return
	result = ResourceLoader.load(_result_path, "", ResourceLoader.CACHE_MODE_REPLACE)


func _why_it_stopped() -> String:
	var messages := _messages.get_string_from_utf8().strip_edges()
	if progress > 0.0 or messages.begins_with("error:"):
		return "%s stopped. %s" % [_executable, messages]
	return (
		"%s did not run. Put sgbake on the PATH, or name it in the variable SGBAKE" % _executable
		+ " or the editor setting sgbake/executable.\n"
		+ messages
	)
