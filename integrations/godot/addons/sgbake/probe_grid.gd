@tool
extends RefCounted
## Turns a grid of light probes into the tetrahedra and the BSP tree that a LightmapGIData takes.

## Godot multiplies a probe's harmonics by an albedo as if they were irradiance over π.
const TO_GODOT := 1.0 / PI
## Each order of the axes gives one of a cell's six tetrahedra, by the edges that lead across it.
const ORDERS := [[0, 1, 2], [0, 2, 1], [2, 0, 1], [1, 0, 2], [1, 2, 0], [2, 1, 0]]

var _counts: Vector3i
var _points := PackedVector3Array()
var _harmonics := PackedColorArray()
var _tetrahedra := PackedInt32Array()
## Six words a node: its plane, and the nodes over and under it. A leaf is -1 - its tetrahedron.
var _tree := PackedInt32Array()


## `probes` is an export's probes.json. A border of copies takes the grid out beyond `bounds`.
func _init(probes: Dictionary, bounds: AABB) -> void:
	var origin := vector(probes.grid.origin)
	var spacing := vector(probes.grid.spacing)
	var inner := Vector3i(vector(probes.grid.counts))
	var outer := bounds.merge(AABB(origin, spacing * Vector3(inner - Vector3i.ONE)))
	outer = outer.grow(spacing[spacing.max_axis_index()])
	_counts = inner + 2 * Vector3i.ONE
	for index in _counts.x * _counts.y * _counts.z:
		@warning_ignore("integer_division")
		var cell := Vector3i(index, index / _counts.x, index / (_counts.x * _counts.y)) % _counts
		var source := (cell - Vector3i.ONE).clamp(Vector3i.ZERO, inner - Vector3i.ONE)
		var point := origin + spacing * Vector3(source)
		for axis in 3:
			if cell[axis] == 0 or cell[axis] == _counts[axis] - 1:
				point[axis] = (outer.position if cell[axis] == 0 else outer.end)[axis]
		_points.append(point)
		var probe: Dictionary = probes.probes[source.x + inner.x * (source.y + inner.y * source.z)]
		for color: Array in probe.coefficients:
			_harmonics.append(Color(color[0], color[1], color[2]) * TO_GODOT)
	_split(Vector3i.ZERO, _counts - Vector3i.ONE)


static func vector(numbers: Array) -> Vector3:
	return Vector3(numbers[0], numbers[1], numbers[2])


func to_probe_data() -> Dictionary:
	return {
		"bounds": AABB(_points[0], _points[-1] - _points[0]),
		"points": _points,
		"sh": _harmonics,
		"tetrahedra": _tetrahedra,
		"bsp": _tree,
	}


func _index(corner: Vector3i) -> int:
	return corner.x + _counts.x * (corner.y + _counts.y * corner.z)


## Returns the node for the cells between two corners.
func _split(low: Vector3i, high: Vector3i) -> int:
	var axis := (high - low).max_axis_index()
	if high[axis] - low[axis] == 1:
		return _split_cell(low)
	var upper := low
	upper[axis] = (low[axis] + high[axis]) >> 1
	var lower := high
	lower[axis] = upper[axis]
	var normal := Vector3.ZERO
	normal[axis] = 1.0
	var node := _add_node(Plane(normal, _points[_index(upper)]))
	return _link(node, _split(upper, high), _split(low, lower))


## Sorts a point's three coordinates within the cell, which finds its tetrahedron.
func _split_cell(low: Vector3i) -> int:
	var leaves: Array[int] = []
	for order: Array in ORDERS:
		leaves.append(-1 - (_tetrahedra.size() >> 2))
		var corner := low
		_tetrahedra.append(_index(corner))
		for axis: int in order:
			corner[axis] += 1
			_tetrahedra.append(_index(corner))
	var root := _compare(low, 0, 1)
	var x_first := _link(
		_compare(low, 1, 2), leaves[0], _link(_compare(low, 0, 2), leaves[1], leaves[2])
	)
	var y_first := _link(
		_compare(low, 0, 2), leaves[3], _link(_compare(low, 1, 2), leaves[4], leaves[5])
	)
	return _link(root, x_first, y_first)


## Over this node's plane, a point is further across its cell along `greater` than along `lesser`.
func _compare(low: Vector3i, greater: int, lesser: int) -> int:
	var corner := _points[_index(low)]
	var size := _points[_index(low + Vector3i.ONE)] - corner
	var normal := Vector3.ZERO
	normal[greater] = 1.0 / size[greater]
	normal[lesser] = -1.0 / size[lesser]
	return _add_node(Plane(normal.normalized(), corner))


func _add_node(plane: Plane) -> int:
	var words := PackedFloat32Array([plane.x, plane.y, plane.z, plane.d, 0.0, 0.0])
	_tree.append_array(words.to_byte_array().to_int32_array())
	@warning_ignore("integer_division")
	return _tree.size() / 6 - 1


func _link(node: int, over: int, under: int) -> int:
	_tree[6 * node + 4] = over
	_tree[6 * node + 5] = under
	return node
