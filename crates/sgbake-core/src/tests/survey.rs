//! Which mistakes are found, which sound scenes are left alone, and where one stands in an interior.

use glam::{Mat4, Vec3};
use sgbake_scene::{AlphaMode, Camera, Light, LightKind, Material, Primitive, Projection, Role};

use super::support::{Set, ball, cuboid, floor, quad, room};
use crate::FaultKind::{self, LampShutIn, LitFromBehind, SeenFromBehind};
use crate::props::white_light;
use crate::{Fault, Interior, find_faults, find_interior};

const MIDDLE: Vec3 = Vec3::new(0.0, 1.5, 0.0);
const HALF_ROOM: Vec3 = Vec3::new(2.0, 1.5, 2.0);
const SPOT: LightKind = LightKind::Spot { inner_angle: 0.3, outer_angle: 0.6 };
/// Of a cuboid's faces. A room is a cuboid mirrored in its centre, so there this is the top.
const BOTTOM: usize = 2;

fn add(set: &mut Set, name: &str, primitive: Primitive) {
    set.add_grey(primitive, 0.5).name = name.into();
}

fn add_lamp(set: &mut Set, position: Vec3) -> &mut Light {
    set.scene
        .lights
        .push_mut(Light { name: "Lamp".into(), ..white_light(LightKind::Point, 5.0, position, Vec3::NEG_Y) })
}

fn add_camera(set: &mut Set, position: Vec3) {
    let (world_from_camera, projection) = (Mat4::from_translation(position), Projection::Perspective { y_fov: 1.0 });
    set.scene.cameras.push(Camera { name: "Camera".into(), world_from_camera, projection });
}

fn without_face(mut cuboid: Primitive, face: usize) -> Primitive {
    cuboid.triangles.drain(2 * face..2 * face + 2);
    cuboid
}

fn with(name: &str, primitive: Primitive) -> Set {
    let mut set = Set::new(64);
    add(&mut set, name, primitive);
    set
}

fn sound_room() -> Set {
    with("Room", room(MIDDLE, HALF_ROOM))
}

fn room_under_a_sheet_that_faces_up() -> Set {
    let mut set = with("Walls", without_face(room(MIDDLE, HALF_ROOM), BOTTOM));
    add(&mut set, "Ceiling", floor(Vec3::Y * 3.0, 2.0));
    set
}

fn faults(set: &Set) -> Vec<Fault> {
    find_faults(&set.scene, &set.build_atlas(), &set.settings).unwrap()
}

#[track_caller]
fn expect(set: &Set, expected: &[(FaultKind, &str, &str)]) {
    let faults = faults(set);
    let mut found: Vec<_> = faults.iter().map(|fault| (fault.kind, &*fault.node, &*fault.other)).collect();
    found.sort_by_key(|fault| fault.1);
    assert_eq!(found, expected);
}

#[test]
fn a_lamp_in_a_closed_shade_of_either_winding_is_shut_in() {
    let half = Vec3::splat(0.15);
    for shade in [cuboid(MIDDLE, half), room(MIDDLE, half), ball(MIDDLE, 0.3, 8)] {
        for (mut set, kind) in [(Set::ground(64), LightKind::Point), (sound_room(), SPOT)] {
            add(&mut set, "Shade", shade.clone());
            let lamp = add_lamp(&mut set, MIDDLE);
            (lamp.kind, lamp.radius) = (kind, 0.05);
            expect(&set, &[(LampShutIn, "Lamp", "Shade")]);
            // Its sphere now reaches out of the shade.
            set.scene.lights[0].radius = 0.4;
            expect(&set, &[]);
        }
    }
}

#[test]
fn a_lamp_in_a_wall_is_shut_in_and_is_shown_from_the_room() {
    let wall = cuboid(Vec3::new(2.0, 1.5, 0.0), Vec3::new(0.15, 1.6, 2.2));
    for wall in [wall.clone(), without_face(wall, 5)] {
        let mut set = with("Room", without_face(room(MIDDLE, HALF_ROOM), 0));
        add(&mut set, "Wall", wall);
        add_lamp(&mut set, Vec3::new(1.9, 2.0, 0.5));
        expect(&set, &[(LampShutIn, "Lamp", "Wall")]);
        let Fault { position, viewpoint, .. } = faults(&set)[0];
        assert_eq!(position, Vec3::new(1.9, 2.0, 0.5));
        assert!(viewpoint.x < 1.0 && (viewpoint - MIDDLE).abs().cmplt(HALF_ROOM).all(), "{viewpoint}");
        set.scene.lights[0].position.x = 1.85;
        expect(&set, &[]);
    }
}

#[test]
fn a_spot_just_above_the_ceiling_is_shut_in_and_one_on_it_is_not() {
    let mut set = sound_room();
    add_lamp(&mut set, Vec3::Y * 3.02).kind = SPOT;
    expect(&set, &[(LampShutIn, "Lamp", "Room")]);
    set.scene.lights[0].position.y = 3.0;
    add_lamp(&mut set, Vec3::new(2.0, 3.0, 2.0));
    expect(&set, &[]);
}

#[test]
fn glass_bulbs_and_open_shades_let_their_light_out() {
    for scene in [sound_room, || Set::ground(64)] {
        let mut set = scene();
        set.add(ball(MIDDLE, 0.1, 8), Material { transmission: 1.0, ..Material::lambertian(Vec3::ONE) });
        add_lamp(&mut set, MIDDLE);
        let (pendant, can) = (MIDDLE + Vec3::X, MIDDLE - Vec3::X);
        add(&mut set, "Pendant", without_face(cuboid(pendant, Vec3::splat(0.3)), BOTTOM));
        add(&mut set, "Can", without_face(cuboid(can, Vec3::new(0.04, 0.2, 0.04)), BOTTOM));
        add_lamp(&mut set, pendant);
        add_lamp(&mut set, can);
        expect(&set, &[]);
    }
}

#[test]
fn a_lamp_an_emitter_or_a_camera_gives_away_a_room_that_faces_outwards() {
    let outwards = || with("Room", cuboid(MIDDLE, HALF_ROOM));
    let (mut lit, mut glowing, mut seen) = (outwards(), outwards(), outwards());
    expect(&lit, &[]);
    add_lamp(&mut lit, Vec3::Y * 2.0);
    add_camera(&mut lit, MIDDLE);
    expect(&lit, &[(LitFromBehind, "Room", "Lamp")]);
    assert!(((faults(&lit)[0].position - MIDDLE).abs() - HALF_ROOM).max_element().abs() < 1e-4);
    glowing.add_emitter(quad(Vec3::Y * 2.9, Vec3::X * 0.3, Vec3::Z * 0.3), 10.0);
    expect(&glowing, &[(LitFromBehind, "Room", "node 1")]);
    // A sign that is sunk into a solid block.
    seen.add_emitter(cuboid(MIDDLE + Vec3::X * 2.0, Vec3::splat(0.2)), 10.0);
    expect(&seen, &[]);
    add_camera(&mut seen, MIDDLE);
    expect(&seen, &[(SeenFromBehind, "Room", "Camera")]);

    add(&mut lit, "Floor", floor(Vec3::Y * 0.1, 2.0));
    lit.scene.instances[0].role = Role::Occluder;
    expect(&lit, &[]);
}

#[test]
fn only_the_nodes_that_face_away_are_named() {
    let mut set = room_under_a_sheet_that_faces_up();
    set.settings.sky = Vec3::ONE;
    add_camera(&mut set, Vec3::new(0.0, 1.6, 8.0));
    expect(&set, &[]);
    // The shade hides the ceiling from the lamp.
    add(&mut set, "Shade", without_face(cuboid(Vec3::Y * 2.2, Vec3::splat(0.2)), BOTTOM));
    add_lamp(&mut set, Vec3::Y * 2.2);
    expect(&set, &[(LitFromBehind, "Ceiling", "Lamp")]);
    set.scene.meshes[0].primitives[0].triangles.drain(..2);
    add(&mut set, "East wall", quad(Vec3::new(2.0, 1.5, 0.0), Vec3::Y * 1.5, Vec3::Z * 2.0));
    expect(&set, &[(LitFromBehind, "Ceiling", "Lamp"), (LitFromBehind, "East wall", "Lamp")]);
}

#[test]
fn a_roof_with_no_walls_is_sound_in_daylight() {
    let mut set = Set::ground(64);
    add(&mut set, "Roof", floor(Vec3::Y * 2.5, 2.0));
    add_lamp(&mut set, MIDDLE);
    expect(&set, &[(LitFromBehind, "Roof", "Lamp")]);
    set.add_sun(Vec3::NEG_Y, 1.0);
    expect(&set, &[]);
}

#[test]
fn screens_leaves_and_walls_between_lit_rooms_may_show_their_backs() {
    let mut set = sound_room();
    add_lamp(&mut set, MIDDLE);
    add(&mut set, "Screen", quad(Vec3::new(0.0, 1.0, 0.9), Vec3::X * 1.2, Vec3::Y));
    let leaves = Material { alpha_mode: AlphaMode::Mask(0.5), double_sided: true, ..Material::default() };
    set.add(floor(Vec3::Y * 2.6, 2.0), Material { base_color: Vec3::ONE.extend(0.3), ..leaves });
    expect(&set, &[]);

    let mut set = sound_room();
    add(&mut set, "Partition", quad(MIDDLE, Vec3::X * 2.0, Vec3::Y * 1.5));
    add_lamp(&mut set, MIDDLE - Vec3::Z);
    expect(&set, &[(LitFromBehind, "Partition", "Lamp")]);
    add_lamp(&mut set, MIDDLE + Vec3::Z);
    expect(&set, &[]);
}

fn interior(set: &Set) -> Option<Interior> {
    find_interior(&set.scene, &set.build_atlas()).unwrap()
}

#[test]
fn one_stands_on_the_floor_of_a_room_and_looks_across_it() {
    for mut set in
        [sound_room(), room_under_a_sheet_that_faces_up(), with("Walls", without_face(room(MIDDLE, HALF_ROOM), BOTTOM))]
    {
        add(&mut set, "Plain", floor(Vec3::Y * -0.1, 100.0));
        add(&mut set, "Bed", cuboid(Vec3::new(1.0, 0.25, 1.0), Vec3::new(1.0, 0.25, 1.0)));
        let Interior { eye, target } = interior(&set).unwrap();
        assert!((eye.y - 1.6).abs() < 1e-4 && eye.x.abs().max(eye.z.abs()) < 2.0, "{eye}");
        assert!((target - eye).normalize().dot((MIDDLE - eye).normalize()) > 0.7, "{eye} to {target}");
    }
}

#[test]
fn solids_small_hollows_and_open_roofs_are_not_interiors() {
    for shape in [cuboid(MIDDLE, HALF_ROOM), room(MIDDLE, Vec3::splat(0.3)), floor(Vec3::Y * 3.0, 2.0)] {
        let mut set = Set::ground(64);
        add(&mut set, "Thing", shape);
        assert_eq!(interior(&set), None);
    }
}
