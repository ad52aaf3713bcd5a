@tool
extends EditorPlugin
## The 3D view's button, with a progress bar while it bakes.

const Bake := preload("bake.gd")
const Lightmap := preload("sgbake_lightmap.gd")

const EXECUTABLE_SETTING := "sgbake/executable"

var _bar := HBoxContainer.new()
var _button := Button.new()
var _progress := ProgressBar.new()
var _bake: Bake
## The scene that is being baked, which may be closed meanwhile.
var _scene: Node


func _enter_tree() -> void:
	var settings := EditorInterface.get_editor_settings()
	if not settings.has_setting(EXECUTABLE_SETTING):
		settings.set_setting(EXECUTABLE_SETTING, "")
	settings.add_property_info(
		{"name": EXECUTABLE_SETTING, "type": TYPE_STRING, "hint": PROPERTY_HINT_GLOBAL_FILE}
	)
	_button.name = "SgbakeButton"
	_button.flat = true
	_button.pressed.connect(_start_or_cancel)
	_progress.name = "SgbakeProgress"
	_progress.max_value = 1.0
	_progress.custom_minimum_size.x = 120.0 * EditorInterface.get_editor_scale()
	_progress.size_flags_vertical = Control.SIZE_SHRINK_CENTER
	_bar.add_child(_button)
	_bar.add_child(_progress)
	add_control_to_container(CONTAINER_SPATIAL_EDITOR_MENU, _bar)
	_show_state()


func _exit_tree() -> void:
	if _bake:
		_bake.cancel()
	remove_control_from_container(CONTAINER_SPATIAL_EDITOR_MENU, _bar)
	_bar.queue_free()


func _process(_delta: float) -> void:
	if not _bake:
		return
	if _bake.poll():
		_progress.value = _bake.progress
		return
	var bake := _bake
	_bake = null
	_show_state()
	var toaster := EditorInterface.get_editor_toaster()
	for warning in bake.warnings:
		push_warning("sgbake: " + warning)
		toaster.push_toast(warning, EditorToaster.SEVERITY_WARNING)
	if bake.problem:
		push_error("sgbake: " + bake.problem)
		toaster.push_toast(bake.problem, EditorToaster.SEVERITY_ERROR)
		return
	EditorInterface.get_resource_filesystem().update_file(bake.result.resource_path)
	if is_instance_valid(_scene):
		Lightmap.find_or_add(_scene).baked = bake.result
		if _scene == EditorInterface.get_edited_scene_root():
			EditorInterface.mark_scene_as_unsaved()


func _start_or_cancel() -> void:
	if _bake:
		_bake.cancel()
		_bake = null
	else:
		_scene = EditorInterface.get_edited_scene_root()
		var executable: String = EditorInterface.get_editor_settings().get(EXECUTABLE_SETTING)
		_bake = Bake.new(_scene, executable)
	_show_state()


func _show_state() -> void:
	_button.text = "Cancel sgbake" if _bake else "Bake with sgbake"
	_progress.visible = _bake != null
	_progress.value = 0.0
