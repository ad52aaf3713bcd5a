@tool
extends EditorPlugin
## Uses the add-on in the editor as a user would, on res://level.tscn, and prints what it sees.

var _button: Button
var _progress: ProgressBar


func _enter_tree() -> void:
	_run.call_deferred()


func _run() -> void:
	await _until(func() -> bool: return not EditorInterface.get_resource_filesystem().is_scanning())
	await get_tree().create_timer(1.0).timeout
	EditorInterface.open_scene_from_path("res://level.tscn")
	await _until(func() -> bool: return EditorInterface.get_edited_scene_root() != null)
	_button = EditorInterface.get_base_control().find_child("SgbakeButton", true, false)
	_progress = EditorInterface.get_base_control().find_child("SgbakeProgress", true, false)
	var lightmap := EditorInterface.get_edited_scene_root().get_node("SgbakeLightmap")

	var samples: int = lightmap.samples
	lightmap.samples = 20000
	_button.pressed.emit()
	await _until(func() -> bool: return _progress.value > 0.0 or not _progress.visible)
	_report("running", lightmap)
	_button.pressed.emit()
	_report("cancelled", lightmap)

	lightmap.samples = samples
	for step: String in ["finished", "again"]:
		_button.pressed.emit()
		await _until(func() -> bool: return not _progress.visible)
		_report(step, lightmap)
	EditorInterface.save_scene()
	get_tree().quit()


func _until(condition: Callable) -> void:
	while not condition.call():
		await get_tree().process_frame


func _report(step: String, lightmap: Node) -> void:
	print("%s: %s, %d lightmaps" % [step, _button.text, lightmap.get_child_count(true)])
