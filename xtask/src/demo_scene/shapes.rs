//! Triangle meshes from formulas.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use glam::{DQuat, DVec2, DVec3, dvec2, dvec3};

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub(super) position: DVec3,
    pub(super) normal: DVec3,
    pub(super) uv: DVec2,
}

#[derive(Clone, Default)]
pub(super) struct Shape {
    pub(super) vertices: Vec<Vertex>,
    pub(super) triangles: Vec<[u16; 3]>,
}

impl FromIterator<Shape> for Shape {
    fn from_iter<I: IntoIterator<Item = Shape>>(shapes: I) -> Self {
        let mut all = Self::default();
        for shape in shapes {
            let first = all.vertices.len() as u16;
            all.triangles.extend(shape.triangles.iter().map(|triangle| triangle.map(|index| first + index)));
            all.vertices.extend(shape.vertices);
        }
        all
    }
}

impl Shape {
    pub(super) fn at(mut self, x: f64, y: f64, z: f64) -> Self {
        self.vertices.iter_mut().for_each(|vertex| vertex.position += dvec3(x, y, z));
        self
    }

    pub(super) fn turned(mut self, rotation: DQuat) -> Self {
        for vertex in &mut self.vertices {
            (vertex.position, vertex.normal) = (rotation * vertex.position, rotation * vertex.normal);
        }
        self
    }

    pub(super) fn mapped(mut self, uv: impl Fn(DVec3) -> DVec2) -> Self {
        self.vertices.iter_mut().for_each(|vertex| vertex.uv = uv(vertex.position));
        self
    }

    pub(super) fn flipped(mut self) -> Self {
        self.vertices.iter_mut().for_each(|vertex| vertex.normal = -vertex.normal);
        self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        self
    }

    pub(super) fn and(self, other: Self) -> Self {
        [self, other].into_iter().collect()
    }
}

/// `columns` × `rows` cells, whose corners' positions and normals come from `point`. It faces along column × row.
pub(super) fn grid(columns: usize, rows: usize, point: impl Fn(usize, usize) -> (DVec3, DVec3)) -> Shape {
    let mut shape = Shape::default();
    for (column, row) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (column, row))) {
        let (position, normal) = point(column, row);
        let uv = dvec2(column as f64 / columns as f64, row as f64 / rows as f64);
        shape.vertices.push(Vertex { position, normal: normal.normalize(), uv });
        if column > 0 && row > 0 {
            let (here, below) = (shape.vertices.len() as u16 - 1, (shape.vertices.len() - columns - 2) as u16);
            shape.triangles.extend([[below - 1, below, here], [below - 1, here, here - 1]]);
        }
    }
    shape.triangles.retain(|triangle| {
        let [a, b, c] = triangle.map(|index| shape.vertices[index as usize].position);
        (b - a).cross(c - a).length() > 1e-10
    });
    shape
}

/// A smooth surface over the unit square.
pub(super) fn sheet(columns: usize, rows: usize, position: impl Fn(f64, f64) -> DVec3) -> Shape {
    const STEP: f64 = 0.01;
    grid(columns, rows, |column, row| {
        let (u, v) = (column as f64 / columns as f64, row as f64 / rows as f64);
        let (s, t) = (u.clamp(STEP, 1.0 - STEP), v.clamp(STEP, 1.0 - STEP));
        let normal =
            (position(s + STEP, t) - position(s - STEP, t)).cross(position(s, t + STEP) - position(s, t - STEP));
        (position(u, v), normal)
    })
}

/// A flat fan about the first corner, counter-clockwise from the front.
pub(super) fn fan(corners: &[DVec3]) -> Shape {
    let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize();
    Shape {
        vertices: corners.iter().map(|&position| Vertex { position, normal, uv: DVec2::ZERO }).collect(),
        triangles: (2..corners.len() as u16).map(|last| [0, last - 1, last]).collect(),
    }
}

/// A rectangle with the edges `u` and `v`, facing along u × v.
pub(super) fn rectangle(corner: DVec3, u: DVec3, v: DVec3) -> Shape {
    grid(1, 1, |column, row| (corner + u * column as f64 + v * row as f64, u.cross(v)))
}

/// Each face of a cube as its normal and two edges.
fn cube_faces() -> impl Iterator<Item = [DVec3; 3]> {
    (0..3).flat_map(|axis| {
        [1.0, -1.0]
            .map(|sign| [DVec3::AXES[axis] * sign, DVec3::AXES[(axis + 1) % 3] * sign, DVec3::AXES[(axis + 2) % 3]])
    })
}

/// A box about the origin.
pub(super) fn block(width: f64, height: f64, depth: f64) -> Shape {
    let size = dvec3(width, height, depth);
    cube_faces().map(|[normal, u, v]| rectangle((normal - u - v) * size / 2.0, u * size, v * size)).collect()
}

/// A box about the origin whose edges are rounded in `2 * steps` facets.
pub(super) fn rounded_block(size: DVec3, radius: f64, steps: usize) -> Shape {
    let core = size / 2.0 - radius;
    // Which end of the core a grid line belongs to, and how far its normal leans that way.
    let line = |index: usize| {
        let (end, step) = if index <= steps { (-1.0, steps - index) } else { (1.0, index - steps - 1) };
        (end, end * (FRAC_PI_4 * step as f64 / steps as f64).tan())
    };
    let face = |[normal, u, v]: [DVec3; 3]| {
        grid(2 * steps + 1, 2 * steps + 1, |column, row| {
            let ((end_u, lean_u), (end_v, lean_v)) = (line(column), line(row));
            let outwards = (normal + u * lean_u + v * lean_v).normalize();
            ((normal + u * end_u + v * end_v) * core + outwards * radius, outwards)
        })
    };
    cube_faces().map(face).collect()
}

/// A superellipsoid, `|x|ᵖ + |y|ᵖ + |z|ᵖ = 1` stretched to `size`: the higher the power, the firmer the cushion.
pub(super) fn cushion(size: DVec3, power: f64) -> Shape {
    const LINES: [f64; 9] = [-1.0, -0.85, -0.65, -0.35, 0.0, 0.35, 0.65, 0.85, 1.0];
    let face = |[normal, u, v]: [DVec3; 3]| {
        grid(8, 8, |column, row| {
            let on_cube = normal + u * LINES[column] + v * LINES[row];
            let point = on_cube / on_cube.abs().powf(power).element_sum().powf(1.0 / power);
            (point * size / 2.0, point.abs().powf(power - 1.0) * point.signum() / size)
        })
    };
    cube_faces().map(face).collect()
}

/// A square pillow that faces along Z, pinched at its seam.
pub(super) fn pillow(width: f64, thickness: f64) -> Shape {
    let front = sheet(10, 10, |u, v| {
        let (x, y) = (-(PI * u).cos(), -(PI * v).cos());
        let fill = ((1.0 - x * x) * (1.0 - y * y)).max(0.0).sqrt();
        dvec3(x * (0.92 + 0.08 * y * y) * width, y * (0.92 + 0.08 * x * x) * width, fill * thickness) / 2.0
    });
    front.clone().turned(DQuat::from_rotation_y(PI)).and(front)
}

/// Turns a smooth profile of (radius, height) about Y. It faces outwards where the profile rises.
pub(super) fn lathe(sides: usize, profile: &[(f64, f64)]) -> Shape {
    let point = |index: usize| DVec2::from(profile[index.min(profile.len() - 1)]);
    grid(sides, profile.len() - 1, |side, index| {
        let (before, after) = (point(index) - point(index.saturating_sub(1)), point(index + 1) - point(index));
        // Weighting by length keeps a long flat stretch flat beside a small bevel.
        let along = if point(index).x == 0.0 { dvec2((before + after).x, 0.0) } else { before + after };
        let turn = DQuat::from_rotation_y(TAU * side as f64 / sides as f64);
        (turn * point(index).extend(0.0), turn * dvec3(along.y, -along.x, 0.0))
    })
}

pub(super) fn sphere(radius: f64, rings: usize) -> Shape {
    let ring = |index: usize| {
        let (sin, cos) = (PI * index as f64 / rings as f64).sin_cos();
        (if index == rings { 0.0 } else { radius * sin }, -radius * cos)
    };
    lathe(2 * rings, &(0..=rings).map(ring).collect::<Vec<_>>())
}

/// An open rod whose radius goes from one end's to the other's.
pub(super) fn rod(from: DVec3, to: DVec3, radii: [f64; 2], sides: usize) -> Shape {
    let upright = lathe(sides, &[(radii[0], 0.0), (radii[1], from.distance(to))]);
    upright.turned(DQuat::from_rotation_arc(DVec3::Y, (to - from).normalize())).at(from.x, from.y, from.z)
}
