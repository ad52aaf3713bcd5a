//! Reads an atlas as an engine would, and checks what must hold for every one. Shares no code with the packer.

use std::collections::{BTreeSet, HashMap};

use glam::{DVec2, DVec3, Vec3};
use sgbake_scene::{Atlas, Primitive, PrimitiveLayout, Role, Scene};

/// A triangle of an instance that has an area in the lightmap.
pub(crate) struct Triangle {
    pub instance: usize,
    pub page: u32,
    /// In the instance's orientation and scale, but without its translation.
    pub world: [DVec3; 3],
    object: [DVec3; 3],
    pub texels: [DVec2; 3],
    /// The same for triangles that hang together both in the world and in the lightmap.
    pub chart: usize,
}

impl Triangle {
    pub(crate) fn world_area(&self) -> f64 {
        let [a, b, c] = self.world;
        (b - a).cross(c - a).length() / 2.0
    }

    pub(crate) fn texel_area(&self) -> f64 {
        let [a, b, c] = self.texels;
        (b - a).perp_dot(c - a).abs() / 2.0
    }

    /// Texels per metre along each edge.
    pub(crate) fn densities(&self) -> [f64; 3] {
        EDGES.map(|(a, b)| self.texels[a].distance(self.texels[b]) / self.world[a].distance(self.world[b]))
    }

    /// The texels to which a bilinear look-up somewhere on the triangle gives any weight, with a little to spare.
    pub(crate) fn footprint(&self) -> impl Iterator<Item = (i32, i32)> {
        const REACH: f64 = 1.005;
        let [a, b, c] = self.texels;
        let (low, high) = ((a.min(b).min(c) - 2.0).as_ivec2(), (a.max(b).max(c) + 2.0).as_ivec2());
        (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| (x, y))).filter(|&(x, y)| {
            let centre = DVec2::new(x.into(), y.into()) + 0.5;
            let square = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|d| centre + DVec2::from(d) * REACH);
            penetration(&self.texels, &square) > 0.0
        })
    }

    /// Whether a corner lies on an edge of `other`, both in the world and in the lightmap.
    fn touches(&self, other: &Self) -> bool {
        let on_edge = |corner: usize, (a, b): (usize, usize)| {
            let edge = other.object[b] - other.object[a];
            let share = ((self.object[corner] - other.object[a]).dot(edge) / edge.length_squared()).clamp(0.0, 1.0);
            self.object[corner].distance(other.object[a] + edge * share) < 0.05 * edge.length()
                && self.texels[corner].distance(other.texels[a].lerp(other.texels[b], share)) < 0.05
        };
        self.instance == other.instance && (0..3).any(|corner| EDGES.iter().any(|&edge| on_edge(corner, edge)))
    }
}

const EDGES: [(usize, usize); 3] = [(0, 1), (1, 2), (2, 0)];

/// How deep two convex polygons reach into each other, by the separating axis theorem.
fn penetration(a: &[DVec2], b: &[DVec2]) -> f64 {
    let edges = [a, b].into_iter().flat_map(|p| (0..p.len()).map(move |i| p[(i + 1) % p.len()] - p[i]));
    let depths = edges.filter_map(|edge| edge.perp().try_normalize()).map(|axis| {
        let reach = |polygon: &[DVec2], sign: f64| polygon.iter().map(|p| sign * p.dot(axis)).fold(f64::MIN, f64::max);
        f64::min(reach(a, 1.0) + reach(b, -1.0), reach(a, -1.0) + reach(b, 1.0))
    });
    depths.fold(f64::MAX, f64::min)
}

/// An atlas with its triangles drawn out.
pub(crate) struct Drawn {
    pub atlas: Atlas,
    pub triangles: Vec<Triangle>,
    /// For each page and texel, the triangles that read it.
    readers: HashMap<(u32, i32, i32), Vec<usize>>,
}

impl Drawn {
    /// Checks the vertices and frames on the way.
    pub(crate) fn new(scene: &Scene, atlas: Atlas) -> Self {
        let mut triangles = Vec::new();
        for (index, (instance, placement)) in scene.instances.iter().zip(&atlas.placements).enumerate() {
            assert_eq!(placement.is_some(), instance.role == Role::Lightmapped);
            let Some(placement) = placement else { continue };
            assert!(placement.page < atlas.page_count);
            assert!(placement.offset.min_element() >= 0.0 && (placement.offset + placement.scale).max_element() <= 1.0);
            let (mesh, layout) = (&scene.meshes[instance.mesh], atlas.meshes[instance.mesh].as_ref().unwrap());
            assert_eq!(mesh.primitives.len(), layout.primitives.len());
            for (primitive, layout) in mesh.primitives.iter().zip(&layout.primitives) {
                check_vertices(primitive, layout);
                let matrix = instance.world_from_object.as_dmat4();
                let texel = |v: u32| (layout.uvs[v as usize] * placement.scale + placement.offset).as_dvec2();
                triangles.extend(primitive.triangles.iter().zip(&layout.triangles).map(|(source, split)| Triangle {
                    instance: index,
                    page: placement.page,
                    world: source.map(|v| matrix.transform_vector3(primitive.positions[v as usize].as_dvec3())),
                    object: source.map(|v| primitive.positions[v as usize].as_dvec3()),
                    texels: split.map(|v| texel(v) * f64::from(atlas.page_size)),
                    chart: 0,
                }));
            }
        }
        triangles
            .retain(|triangle| triangle.texels[0] != triangle.texels[1] || triangle.texels[0] != triangle.texels[2]);
        let mut readers = HashMap::<_, Vec<_>>::new();
        for (index, triangle) in triangles.iter().enumerate() {
            triangle.footprint().for_each(|(x, y)| readers.entry((triangle.page, x, y)).or_default().push(index));
        }
        let mut drawn = Self { atlas, triangles, readers };
        drawn.number_charts();
        drawn
    }

    /// The pairs of triangles that read a texel in common.
    fn neighbours(&self) -> BTreeSet<(usize, usize)> {
        let pairs =
            self.readers.values().flat_map(|all| all.iter().flat_map(move |&a| all.iter().map(move |&b| (a, b))));
        pairs.filter(|(a, b)| a < b).collect()
    }

    fn number_charts(&mut self) {
        let mut touching = vec![Vec::new(); self.triangles.len()];
        for (a, b) in self.neighbours() {
            if self.triangles[a].touches(&self.triangles[b]) || self.triangles[b].touches(&self.triangles[a]) {
                touching[a].push(b);
                touching[b].push(a);
            }
        }
        for seed in 0..self.triangles.len() {
            let mut waiting = vec![seed];
            while let Some(index) = waiting.pop() {
                if self.triangles[index].chart == 0 {
                    self.triangles[index].chart = seed + 1;
                    waiting.extend(&touching[index]);
                }
            }
        }
    }

    /// Nothing overlaps, filtering stays on the page, and no texel is read for two charts.
    pub(crate) fn assert_sound(&self) {
        let page = 0..self.atlas.page_size as i32;
        assert!(self.readers.keys().all(|(_, x, y)| page.contains(x) && page.contains(y)), "filtering leaves the page");
        for (a, b) in self.neighbours() {
            let (a, b) = (&self.triangles[a], &self.triangles[b]);
            assert_eq!(a.chart, b.chart, "{:?} and {:?} share a texel", a.texels, b.texels);
            assert!(penetration(&a.texels, &b.texels) < 0.02, "{:?} and {:?} overlap", a.texels, b.texels);
        }
    }

    /// Whether every 4×4 block is read for only one value of `owner`.
    pub(crate) fn blocks_belong_to_one(&self, owner: impl Fn(&Triangle) -> usize) -> bool {
        let mut owners = HashMap::new();
        self.readers.iter().all(|(&(page, x, y), readers)| {
            let mut own = readers.iter().map(|&reader| owner(&self.triangles[reader]));
            own.all(|own| *owners.entry((page, x / 4, y / 4)).or_insert(own) == own)
        })
    }

    pub(crate) fn chart_count(&self) -> usize {
        self.triangles.iter().map(|triangle| triangle.chart).collect::<BTreeSet<_>>().len()
    }

    /// The share of the pages that triangles cover.
    pub(crate) fn coverage(&self) -> f64 {
        let texels = f64::from(self.atlas.page_size).powi(2) * f64::from(self.atlas.page_count);
        self.triangles.iter().map(Triangle::texel_area).sum::<f64>() / texels
    }

    pub(crate) fn of(&self, instance: usize) -> impl Iterator<Item = &Triangle> {
        self.triangles.iter().filter(move |triangle| triangle.instance == instance)
    }

    /// The triangle at a point in an instance's own space, and the point's place on the page.
    #[track_caller]
    pub(crate) fn locate(&self, instance: usize, point: Vec3) -> (&Triangle, DVec2) {
        let found = self.of(instance).find_map(|triangle| {
            let [a, b, c] = triangle.object.map(|corner| corner - point.as_dvec3());
            let normal = (b - a).cross(c - a);
            let weights = [b.cross(c), c.cross(a), a.cross(b)].map(|part| part.dot(normal) / normal.length_squared());
            let is_on_it = weights.iter().all(|&weight| weight > -1e-9) && a.dot(normal.normalize()).abs() < 1e-3;
            is_on_it.then(|| (triangle, (0..3).map(|i| triangle.texels[i] * weights[i]).sum()))
        });
        found.expect("the point is on the instance")
    }

    /// The page and the texels that filtering reads at such a point.
    pub(crate) fn taps(&self, instance: usize, point: Vec3) -> [(u32, DVec2); 4] {
        let (triangle, place) = self.locate(instance, point);
        [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|step| (triangle.page, (place - 0.5).floor() + step))
    }

    /// Asserts that every edge of an instance has `density` texels per metre, give or take the share `within`.
    #[track_caller]
    pub(crate) fn assert_density(&self, instance: usize, density: f64, within: f64) {
        assert!(self.of(instance).count() > 0);
        for got in self.of(instance).flat_map(Triangle::densities) {
            assert!((got / density - 1.0).abs() <= within, "instance {instance}: {got} texels a metre, not {density}");
        }
    }
}

fn check_vertices(primitive: &Primitive, layout: &PrimitiveLayout) {
    let count = layout.source_vertices.len();
    assert_eq!([layout.uvs.len(), layout.normals.len(), layout.tangents.len()], [count; 3]);
    let sources: Vec<_> = layout.triangles.iter().map(|t| t.map(|v| layout.source_vertices[v as usize])).collect();
    assert_eq!(sources, primitive.triangles);
    for ((uv, normal), tangent) in layout.uvs.iter().zip(&layout.normals).zip(&layout.tangents) {
        assert!(uv.is_finite() && normal.is_normalized() && tangent.truncate().is_normalized() && tangent.w == 1.0);
        assert!(normal.dot(tangent.truncate()).abs() < 1e-5);
    }
}
