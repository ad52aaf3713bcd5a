@tool
extends RefCounted
## The flags for an Environment's ambient light. The usual skies need no renderer.

const SIZE := Vector2i(256, 128)

var flags := PackedStringArray()
var problem := ""


## A sky is saved as the lat-long map `path`.
func _init(environment: Environment, path: String) -> void:
	# A new one has the clear colour, as a scene with none has.
	environment = environment if environment else Environment.new()
	var source := environment.ambient_light_source
	var background := environment.background_mode
	var is_background := source == Environment.AMBIENT_SOURCE_BG
	var shows_sky := is_background and background == Environment.BG_SKY
	var energy := environment.background_energy_multiplier
	if source == Environment.AMBIENT_SOURCE_COLOR:
		_add_color(environment.ambient_light_color, environment.ambient_light_energy)
	elif is_background and background == Environment.BG_COLOR:
		_add_color(environment.background_color, energy)
	elif is_background and background == Environment.BG_CLEAR_COLOR:
		var setting := "rendering/environment/defaults/default_clear_color"
		_add_color(ProjectSettings.get_setting(setting), energy)
	elif source == Environment.AMBIENT_SOURCE_SKY or shows_sky:
		var share := environment.ambient_light_sky_contribution
		_add_color(
			environment.ambient_light_color, environment.ambient_light_energy * (1.0 - share)
		)
		if environment.sky and environment.sky.sky_material:
			_add_sky(environment, energy * share, path)


func _add_color(color: Color, energy: float) -> void:
	color = color.srgb_to_linear() * energy
	flags.append("--sky=%f,%f,%f" % [color.r, color.g, color.b])


func _add_sky(environment: Environment, energy: float, path: String) -> void:
	var radiance := _radiance(environment.sky)
	if not radiance.is_valid():
		problem = "Without a renderer, only a panorama or a procedural sky can be baked."
		return
	var to_sky := Basis.from_euler(environment.sky_rotation).inverse()
	var map := Image.create_empty(SIZE.x, SIZE.y, false, Image.FORMAT_RGBF)
	for y in SIZE.y:
		var polar := PI * (y + 0.5) / SIZE.y
		for x in SIZE.x:
			var azimuth := TAU * ((x + 0.5) / SIZE.x - 0.5)
			var direction := Vector3(
				sin(polar) * cos(azimuth), cos(polar), sin(polar) * sin(azimuth)
			)
			map.set_pixel(x, y, radiance.call(to_sky * direction) * energy)
	if map.save_exr(path):
		problem = "%s could not be written." % path
	flags.append("--env=" + path)


## A function of the direction.
func _radiance(sky: Sky) -> Callable:
	var material := sky.sky_material
	if material is ProceduralSkyMaterial:
		return _gradient.bind(material)
	if material is PanoramaSkyMaterial and material.panorama:
		return _look_up.bind(_reduced(material.panorama.get_image()), material.energy_multiplier)
	var drawn := RenderingServer.sky_bake_panorama(sky.get_rid(), 1.0, false, SIZE)
	return _look_up.bind(drawn, 1.0) if drawn else Callable()


## In linear light, by way of mips so that a small sun keeps its energy.
static func _reduced(original: Image) -> Image:
	var image: Image = original.duplicate()
	image.decompress()
	image.clear_mipmaps()
	if image.get_format() <= Image.FORMAT_RGB565:
		image.convert(Image.FORMAT_RGB8)
		image.srgb_to_linear()
	image.convert(Image.FORMAT_RGBF)
	image.resize(SIZE.x, SIZE.y, Image.INTERPOLATE_TRILINEAR)
	return image


## Godot's panoramas start at -Z, and turn towards +X.
static func _look_up(direction: Vector3, panorama: Image, energy: float) -> Color:
	var u := fposmod(atan2(direction.x, -direction.z) / TAU, 1.0)
	var texel := Vector2i(Vector2(u, acos(direction.y) / PI) * Vector2(SIZE))
	return panorama.get_pixelv(texel.min(SIZE - Vector2i.ONE)) * energy


## Without the sun's disc, which its light stands for.
static func _gradient(direction: Vector3, sky: ProceduralSkyMaterial) -> Color:
	var is_up := direction.y >= 0.0
	var pole := sky.sky_top_color if is_up else sky.ground_bottom_color
	var horizon := sky.sky_horizon_color if is_up else sky.ground_horizon_color
	var nearness := pow(
		1.0 - absf(direction.y), 0.6 / (sky.sky_curve if is_up else sky.ground_curve)
	)
	var energy := sky.sky_energy_multiplier if is_up else sky.ground_energy_multiplier
	var color := (pole * energy).srgb_to_linear().lerp(
		(horizon * energy).srgb_to_linear(), nearness
	)
	return color * sky.energy_multiplier
