//! The lines along which opaque triangles stand on a lightmapped one, or pass through it.

use glam::{DMat2, DVec2, DVec3, Vec2};

use crate::atlas::world::{HEADROOM, Triangle, World};
use crate::{Atlas, MeshLayout, Placement, Scene};

/// cos 25°. A surface that rises more gently from another is a ramp and no wall.
const RAMP: f32 = 0.9;
/// In texels: a cut may move by this much to meet a vertex or an edge.
const TOLERANCE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(in crate::atlas) struct Crossing {
    pub face: u32,
    /// The instance that crosses it.
    pub obstacle: u32,
    /// Barycentrics in the face.
    pub ends: [DVec2; 2],
    /// The same places on the page, in texels.
    pub on_page: [DVec2; 2],
    /// The change of barycentrics over one texel straight across the line, towards the obstacle's back.
    pub across: DVec2,
    /// [`TOLERANCE`] in metres.
    pub tolerance: f64,
}

impl Crossing {
    /// In texels.
    pub(super) fn length(&self) -> f64 {
        self.on_page[0].distance(self.on_page[1])
    }

    /// On the page.
    pub(super) fn direction(&self) -> DVec2 {
        (self.on_page[1] - self.on_page[0]).normalize()
    }
}

/// `TEXCOORD_1` at the corners of each face of each mesh.
pub(super) fn corner_uvs(atlas: &Atlas) -> Vec<Vec<[Vec2; 3]>> {
    let of_mesh = |mesh: &Option<MeshLayout>| {
        let layouts = mesh.iter().flat_map(|mesh| &mesh.primitives);
        layouts.flat_map(|layout| layout.triangles.iter().map(|face| face.map(|v| layout.uvs[v as usize]))).collect()
    };
    atlas.meshes.iter().map(of_mesh).collect()
}

/// A lightmapped instance, in the world and on its page.
#[derive(Clone, Copy)]
pub(super) struct Receiver<'a> {
    pub world: &'a World,
    pub instance: u32,
    pub triangles: &'a [Triangle],
    uvs: &'a [[Vec2; 3]],
    placement: Placement,
    page_size: f32,
}

impl<'a> Receiver<'a> {
    pub(super) fn new(
        (scene, world): (&Scene, &'a World),
        (atlas, uvs): (&Atlas, &'a [Vec<[Vec2; 3]>]),
        instance: usize,
    ) -> Option<Self> {
        let (triangles, uvs) = (world.triangles_of(instance), &uvs[scene.instances[instance].mesh]);
        let (placement, page_size) = (atlas.placements[instance]?, atlas.page_size as f32);
        Some(Self { world, instance: instance as u32, triangles, uvs, placement, page_size })
    }

    /// In texels.
    fn page_corners(&self, face: u32) -> [Vec2; 3] {
        self.uvs[face as usize].map(|uv| (uv * self.placement.scale + self.placement.offset) * self.page_size)
    }

    /// A face's first corner on the page, and the matrix from barycentrics to the way from there, in texels.
    fn on_page(&self, face: u32) -> (DVec2, DMat2) {
        let [a, b, c] = self.page_corners(face).map(|corner| corner.as_dvec2());
        (a, DMat2::from_cols(b - a, c - a))
    }

    /// Whether a place of the page is within a texel of the box around a face.
    fn is_near(&self, face: u32, place: DVec2) -> bool {
        let [a, b, c] = self.page_corners(face).map(|corner| corner - place.as_vec2());
        a.min(b).min(c).max_element() < 1.0 && a.max(b).max(c).min_element() > -1.0
    }

    /// The face and the barycentrics at a place of the page, if the surface of `face` goes on to there. `from` is a
    /// point of that face nearby.
    pub(super) fn locate(&self, face: u32, from: DVec2, to: DVec2) -> Option<(u32, Vec2)> {
        let is_inside = |point: DVec2| point.min_element() >= 0.0 && point.element_sum() <= 1.0;
        if is_inside(to) {
            return Some((face, to.as_vec2()));
        }
        let (triangle, (origin, axes)) = (&self.triangles[face as usize], self.on_page(face));
        let (place, expected) = (origin + axes * to, triangle.point(to.as_vec2()));
        // The surface may bend on the way.
        let margin = 0.35 * expected.distance(triangle.point(from.as_vec2())) + triangle.clearance();
        let mut found: Option<(u32, Vec2)> = None;
        self.world.visit_near(Some(self.instance), &[expected], margin, |other, face| {
            if other.instance == self.instance && found.is_none_or(|found| face < found.0) && self.is_near(face, place)
            {
                let (origin, axes) = self.on_page(face);
                let there = axes.try_inverse().map(|inverse| inverse * (place - origin)).filter(|&p| is_inside(p));
                let there = there.map(|p| p.as_vec2()).filter(|&p| other.point(p).distance(expected) <= margin);
                found = there.map(|there| (face, there)).or(found);
            }
        });
        found
    }

    /// Ordered by obstacle.
    pub(super) fn crossings(&self, face: u32) -> Vec<Crossing> {
        let (triangle, (origin, page_axes)) = (&self.triangles[face as usize], self.on_page(face));
        let [a, b, c] = triangle.corners.map(|corner| corner.as_dvec3());
        let cross = (b - a).cross(c - a);
        if triangle.is_foliage() || page_axes.determinant().abs() < 1e-9 || cross == DVec3::ZERO {
            return Vec::new();
        }
        let texel = (cross.length() / page_axes.determinant().abs()).sqrt();
        // Dotted with an offset from the first corner, these give its barycentrics.
        let axes = [(c - a).cross(cross), cross.cross(b - a)].map(|axis| axis / cross.length_squared());
        let barycentrics = |offset: DVec3| DVec2::from(axes.map(|axis| axis.dot(offset)));
        let (normal, clearance) = (triangle.normal(), f64::from(triangle.clearance()));
        let up = cross.normalize() * f64::from(normal.dot(cross.as_vec3()).signum());
        let headroom = (f64::from(HEADROOM) * texel).min(triangle.longest_edge().into()).max(clearance);
        // A wall along an edge belongs to the faces on both sides.
        let slack =
            [b - c, c - a, a - b].map(|edge| (TOLERANCE * texel).max(clearance) * edge.length() / cross.length());

        let mut found = Vec::new();
        self.world.visit_near(Some(self.instance), &triangle.corners, headroom as f32, |other, other_face| {
            let offsets = other.corners.map(|corner| corner.as_dvec3() - a);
            // Most of what the tree finds lies wholly beside the face.
            let weights = offsets.map(barycentrics).map(|point| DVec3::new(1.0 - point.x - point.y, point.x, point.y));
            if weights[0].max(weights[1]).max(weights[2]).cmplt(-2.0 * DVec3::from(slack)).any() {
                return;
            }
            let facing = other.normal();
            if !other.is_opaque() || facing.dot(normal).abs() > RAMP || self.is_one_chart(face, other, other_face) {
                return;
            }
            let rounding = clearance.max(other.clearance().into()) / 4.0;
            let foot = foot(offsets, up, rounding, headroom.max(rounding));
            let Some(ends) = foot.and_then(|ends| clipped(ends.map(barycentrics), slack)) else { return };
            let on_page = ends.map(|end| origin + page_axes * end);
            if on_page[0].distance(on_page[1]) > TOLERANCE {
                let across = page_axes.inverse() * (on_page[1] - on_page[0]).normalize().perp();
                let backwards = -((b - a) * across.x + (c - a) * across.y).dot(facing.as_dvec3()).signum();
                let (obstacle, across, tolerance) = (other.instance, across * backwards, TOLERANCE * texel);
                found.push((other_face, Crossing { face, obstacle, ends, on_page, across, tolerance }));
            }
        });
        found.sort_by_key(|(other_face, crossing)| (crossing.obstacle, *other_face));
        found.into_iter().map(|(_, crossing)| crossing).collect()
    }

    /// Whether two faces meet on the page as they do in the world.
    fn is_one_chart(&self, face: u32, other: &Triangle, other_face: u32) -> bool {
        let corners = |face: u32| self.triangles[face as usize].corners.into_iter().zip(self.uvs[face as usize]);
        other.instance == self.instance && corners(face).any(|own| corners(other_face).any(|corner| corner == own))
    }
}

/// Where a triangle rises from the plane through the origin: by passing through it, or from an edge just above it.
fn foot(corners: [DVec3; 3], up: DVec3, rounding: f64, headroom: f64) -> Option<[DVec3; 2]> {
    let heights = DVec3::from(corners.map(|corner| corner.dot(up)));
    let (lowest, highest) = (heights.min_element(), heights.max_element());
    let ground = if lowest < -rounding { rounding } else { headroom.min(0.5 * highest).max(rounding) };
    if highest <= ground {
        return None;
    }
    let heights = heights.map(|height| if height >= -rounding && height <= ground { 0.0 } else { height });
    let mut ends = (0..3).filter_map(|i| match (heights[i], heights[(i + 1) % 3]) {
        (0.0, _) => Some(corners[i]),
        (own, next) if own * next < 0.0 => Some(corners[i].lerp(corners[(i + 1) % 3], own / (own - next))),
        _ => None,
    });
    Some([ends.next()?, ends.next()?])
}

/// The part of a line within a face. A line may run along an edge, up to `slack` outside it in each barycentric.
fn clipped([from, to]: [DVec2; 2], slack: [f64; 3]) -> Option<[DVec2; 2]> {
    let [starts, ends] = [from, to].map(|point| [1.0 - point.element_sum(), point.x, point.y]);
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for ((start, end), slack) in starts.into_iter().zip(ends).zip(slack) {
        match (start, end) {
            _ if start.min(end) >= -slack => {}
            _ if start.max(end) <= 0.0 => return None,
            _ if start < end => first = first.max(start / (start - end)),
            _ => last = last.min(start / (start - end)),
        }
    }
    (first < last).then(|| [from.lerp(to, first), from.lerp(to, last)])
}
