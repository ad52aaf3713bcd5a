@tool
extends EditorScript
## Godot lights this export as it imports the folder, so there is nothing left to run.
##
## @deprecated: Open lit_scene.tscn.


func _run() -> void:
	var folder: String = get_script().resource_path.get_base_dir()
	print("%s is lit as it is imported." % folder.path_join("lit_scene.tscn"))
