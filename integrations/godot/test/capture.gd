extends SceneTree
## godot -s capture.gd -- SCENE WIDTH HEIGHT OUTPUT [X,Y,Z,RADIUS]
##
## Draws a scene from its first camera, with a white ball if one is given. An OUTPUT that ends in
## .png gets the picture as it is shown. Any other gets RGBA floats of radiance.

## A reflection probe draws a face a frame, and then filters.
const FRAMES := 16
const FRAMES_PER_PROBE := 16


func _initialize() -> void:
	_capture.call_deferred(OS.get_cmdline_user_args())


func _capture(arguments: PackedStringArray) -> void:
	var is_linear := not arguments[3].ends_with(".png")
	var viewport := SubViewport.new()
	viewport.size = Vector2i(int(arguments[1]), int(arguments[2]))
	viewport.use_hdr_2d = is_linear
	viewport.msaa_3d = Viewport.MSAA_DISABLED if is_linear else Viewport.MSAA_4X
	viewport.own_world_3d = true
	viewport.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	viewport.add_child(load(arguments[0]).instantiate())
	root.add_child(viewport)
	if arguments.size() > 4:
		viewport.add_child(_ball(arguments[4].split_floats(",")))

	var world := viewport.find_world_3d()
	var exposure := world.camera_attributes.exposure_multiplier if world.camera_attributes else 1.0
	if is_linear and world.environment:
		exposure *= world.environment.tonemap_exposure
		world.environment.tonemap_mode = Environment.TONE_MAPPER_LINEAR
	await process_frame
	var probes := viewport.find_children("*", "ReflectionProbe", true, false)
	var size := viewport.size
	viewport.size = Vector2i(32, 32)
	for frame in FRAMES + FRAMES_PER_PROBE * probes.size():
		await RenderingServer.frame_post_draw
	viewport.size = size
	for frame in 3:
		await RenderingServer.frame_post_draw

	var image := viewport.get_texture().get_image()
	if is_linear:
		image.convert(Image.FORMAT_RGBAF)
		var values := image.get_data().to_float32_array()
		for index in values.size():
			values[index] /= exposure
		FileAccess.open(arguments[3], FileAccess.WRITE).store_buffer(values.to_byte_array())
		print("exposure ", exposure)
	else:
		image.save_png(arguments[3])
	quit()


func _ball(numbers: PackedFloat64Array) -> MeshInstance3D:
	var sphere := SphereMesh.new()
	sphere.radius = numbers[3]
	sphere.height = 2.0 * numbers[3]
	sphere.material = StandardMaterial3D.new()
	sphere.material.specular_mode = BaseMaterial3D.SPECULAR_DISABLED
	sphere.material.metallic_specular = 0.0
	var ball := MeshInstance3D.new()
	ball.mesh = sphere
	ball.position = Vector3(numbers[0], numbers[1], numbers[2])
	ball.gi_mode = GeometryInstance3D.GI_MODE_DYNAMIC
	ball.cast_shadow = GeometryInstance3D.SHADOW_CASTING_SETTING_OFF
	return ball
