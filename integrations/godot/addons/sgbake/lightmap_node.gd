@tool
extends LightmapGI
## Godot draws a lightmap only while the box of its probes is in view, and there may be no probes.


func _enter_tree() -> void:
	RenderingServer.instance_set_ignore_culling(get_instance(), true)
