@tool
extends LightmapGI
## A LightmapGI that has the renderer draw an sgbake lightmap as it was baked.

## For all lightmaps. That filter reaches into the next chart, unless the bake had more padding.
@export var turns_off_bicubic_filter := true


func _enter_tree() -> void:
	# Godot draws a lightmap only while the box of its probes is in view, and there may be none.
	RenderingServer.instance_set_ignore_culling(get_instance(), true)
	if turns_off_bicubic_filter:
		RenderingServer.lightmaps_set_bicubic_filter(false)
