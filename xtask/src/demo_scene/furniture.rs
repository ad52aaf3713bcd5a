//! What stands in the room.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DQuat, DVec3, EulerRot, dvec2, dvec3};
use serde_json::json;

use super::{
    document::{Document, surface},
    room::HALF_DEPTH,
    shapes::{Shape, block, cushion, lathe, pillow, rectangle, rod, rounded_block, sheet, sphere},
    textures::{self, random},
};

const RUG_TOP: f64 = 0.012;
const TABLE_TOP: f64 = 0.42;
const SHELF_TOP: f64 = 1.42;

/// The luminance of the lamp's opal globe, in cd/m².
const LAMP_LUMINANCE: f64 = 12_000.0;

/// Materials that several things share.
struct Palette {
    walnut: usize,
    brass: usize,
    porcelain: usize,
    mustard: usize,
}

pub(super) fn add(document: &mut Document) {
    let palette = Palette {
        walnut: document.paint("Walnut", 0x6a4228, 0.4),
        brass: document.push("materials", surface("Brass", 0xf0cd87, 0.3, 1.0)),
        porcelain: document.paint("Porcelain", 0xf1eee6, 0.25),
        mustard: document.paint("Mustard wool", 0xe8a81e, 0.95),
    };
    add_rug(document);
    add_sofa(document, &palette, dvec3(0.45, 0.0, -2.42));
    add_armchair(document, &palette, dvec3(-1.72, 0.0, -0.72));
    add_table(document, &palette, dvec3(0.2, 0.0, -0.95));
    add_shelf(document, &palette, dvec3(0.55, SHELF_TOP, 0.11 - HALF_DEPTH));
    add_lamp(document, &palette, dvec3(2.1, 0.0, -2.55));
    add_palm(document, &palette, dvec3(-1.85, 0.0, -2.25));
    let pouf = lathe(
        28,
        &[
            (0.2, 0.0),
            (0.27, 0.04),
            (0.305, 0.11),
            (0.315, 0.19),
            (0.3, 0.27),
            (0.26, 0.33),
            (0.19, 0.365),
            (0.1, 0.375),
            (0.0, 0.37),
        ],
    );
    let linen = document.paint("Linen", 0xe4dccb, 0.95);
    document.object("Pouf", &[(pouf, linen)], dvec3(1.3, 0.0, -1.15), 1.4);
}

fn add_rug(document: &mut Document) {
    let wool = document.textured("Rug", &textures::rug(), 1.0);
    let wool = document.push("materials", wool);
    let size = dvec2(2.8, 2.0);
    let [x, z] = [DVec3::X * size.x, DVec3::Z * size.y];
    let corner = (DVec3::Y * RUG_TOP) - (x + z) / 2.0;
    let hems = [(corner, z), (corner + z, x), (corner + z + x, -z), (corner + x, -x)];
    let hems = hems.map(|(start, along)| rectangle(start, DVec3::NEG_Y * RUG_TOP, along));
    let rug: Shape = hems.into_iter().chain([rectangle(corner, z, x)]).collect();
    document.object(
        "Rug",
        &[(rug.mapped(|point| dvec2(point.x, point.z) / size + 0.5), wool)],
        dvec3(0.35, 0.0, -0.8),
        1.6,
    );
}

/// Four splayed legs under a seat that runs `x` and `z` to each side.
fn legs(x: f64, z: f64, height: f64) -> Shape {
    let leg = |(x, z): (f64, f64)| {
        rod(dvec3(x + 0.03 * x.signum(), 0.0, z + 0.03 * z.signum()), dvec3(x, height, z), [0.015, 0.028], 10)
    };
    [(-x, -z), (-x, z), (x, -z), (x, z)].into_iter().map(leg).collect()
}

fn add_sofa(document: &mut Document, palette: &Palette, at: DVec3) {
    let velvet = document.paint("Teal velvet", 0x12888c, 0.8);
    let arm = rounded_block(dvec3(0.17, 0.46, 0.92), 0.07, 2);
    let frame = [
        rounded_block(dvec3(2.1, 0.14, 0.86), 0.03, 1).at(0.0, 0.24, 0.0),
        rounded_block(dvec3(2.14, 0.6, 0.16), 0.06, 2).at(0.0, 0.48, -0.37),
        arm.clone().at(-1.08, 0.39, 0.0),
        arm.at(1.08, 0.39, 0.0),
    ];
    document.object(
        "Sofa",
        &[(frame.into_iter().collect(), velvet), (legs(1.02, 0.34, 0.19), palette.walnut)],
        at,
        1.1,
    );

    let pad = document.mesh("Sofa cushion", &[(cushion(dvec3(0.67, 0.19, 0.74), 6.0), velvet)]);
    for x in [-0.665, 0.0, 0.665] {
        document.place(pad, at + dvec3(x, 0.385, 0.09), DQuat::IDENTITY, DVec3::ONE, 1.3);
        document.place(pad, at + dvec3(x, 0.68, -0.22), DQuat::from_rotation_x(1.35), dvec3(1.0, 1.05, 0.66), 1.3);
    }
    let pillow = document.mesh("Pillow", &[(pillow(0.46, 0.17), palette.mustard)]);
    for (x, turn, size) in [(-0.76, 0.45, 1.0), (0.76, -0.4, 0.92)] {
        let lean = DQuat::from_euler(EulerRot::YXZ, turn, -0.38, 0.06);
        document.place(pillow, at + dvec3(x, 0.66, 0.02), lean, DVec3::splat(size), 1.4);
    }
}

fn add_armchair(document: &mut Document, palette: &Palette, at: DVec3) {
    let seat = cushion(dvec3(0.62, 0.17, 0.64), 5.0).turned(DQuat::from_rotation_x(-0.08)).at(0.0, 0.37, 0.03);
    let back = cushion(dvec3(0.62, 0.58, 0.16), 5.0).turned(DQuat::from_rotation_x(-0.3)).at(0.0, 0.68, -0.3);
    let side = |x: f64| {
        let arm = rounded_block(dvec3(0.065, 0.032, 0.68), 0.014, 1).at(x, 0.57, 0.0);
        let front = rod(dvec3(x, 0.0, 0.34), dvec3(x, 0.56, 0.25), [0.015, 0.024], 10);
        let rear = rod(dvec3(x, 0.0, -0.42), dvec3(x, 0.56, -0.26), [0.015, 0.024], 10);
        [arm, front, rear, block(0.026, 0.05, 0.62).at(x, 0.28, -0.02)]
    };
    let rails = [(0.285, 0.24), (0.255, -0.24)].map(|(y, z)| block(0.68, 0.04, 0.04).at(0.0, y, z));
    let frame = [-0.34, 0.34].into_iter().flat_map(side).chain(rails).collect();
    let chair = document.mesh("Armchair", &[(seat.and(back), palette.mustard), (frame, palette.walnut)]);
    document.place(chair, at, DQuat::from_rotation_y(1.3), DVec3::ONE, 1.4);
}

fn vase() -> Shape {
    let outside =
        [(0.04, 0.0), (0.066, 0.025), (0.084, 0.07), (0.086, 0.11), (0.07, 0.155), (0.042, 0.19), (0.026, 0.22)];
    lathe(20, &[&outside[..], &[(0.023, 0.26), (0.031, 0.29), (0.025, 0.293), (0.016, 0.26), (0.0, 0.25)]].concat())
}

fn add_table(document: &mut Document, palette: &Palette, at: DVec3) {
    let rim = [
        (0.0, -0.04),
        (0.45, -0.04),
        (0.485, -0.03),
        (0.5, -0.014),
        (0.497, -0.004),
        (0.488, 0.0),
        (0.48, 0.0),
        (0.0, 0.0),
    ];
    let top = lathe(40, &rim).at(0.0, TABLE_TOP, 0.0);
    let leg = rod(dvec3(0.4, 0.0, 0.0), dvec3(0.28, TABLE_TOP - 0.03, 0.0), [0.014, 0.028], 10);
    let legs =
        (0..3).map(|index| leg.clone().turned(DQuat::from_rotation_y(0.3 + TAU * f64::from(index) / 3.0))).collect();
    document.object("Table", &[(top, palette.porcelain), (legs, palette.walnut)], at, 1.6);

    let glaze = document.paint("Cobalt glaze", 0x1f4fb0, 0.2);
    document.object("Blue vase", &[(vase(), glaze)], at + dvec3(-0.16, TABLE_TOP, -0.08), 2.0);
    document.object(
        "Brass ball",
        &[(sphere(0.075, 10), palette.brass)],
        at + dvec3(0.14, TABLE_TOP + 0.075, 0.14),
        2.0,
    );
}

fn add_shelf(document: &mut Document, palette: &Palette, at: DVec3) {
    let board = rounded_block(dvec3(2.0, 0.045, 0.24), 0.008, 1).at(0.0, -0.0225, 0.0);
    document.object("Shelf", &[(board, palette.walnut)], at, 1.2);

    let print = document.textured("Print", &textures::print(), 0.6);
    let print = document.push("materials", print);
    let paper = rectangle(dvec3(-0.33, 0.025, 0.016), DVec3::X * 0.66, DVec3::Y * 0.88)
        .mapped(|point| dvec2(0.5 + point.x / 0.66, (0.905 - point.y) / 0.88));
    let frame = rounded_block(dvec3(0.71, 0.93, 0.03), 0.005, 1).at(0.0, 0.465, 0.0);
    let picture = document.mesh("Picture", &[(paper, print), (frame, palette.walnut)]);
    document.place(picture, at + dvec3(-0.45, 0.0, 0.01), DQuat::from_rotation_x(-0.1), DVec3::ONE, 0.8);

    let covers = [0x1b3550, 0xe9dfc8, 0xc8452a, 0x2b8a8a].map(|color| {
        let cloth = document.paint("Book cloth", color, 0.7);
        document.mesh("Book", &[(rounded_block(dvec3(0.04, 0.24, 0.16), 0.005, 1).at(0.02, 0.12, 0.0), cloth)])
    });
    let mut x = 0.42;
    for (index, cover) in [0, 1, 2, 1, 3, 0, 0, 1, 2, 3].into_iter().enumerate() {
        let vary = |stream| random(dvec2(index as f64, 0.0), stream);
        let scale = dvec3(0.7 + 0.7 * vary(0), 0.85 + 0.35 * vary(1), 0.9 + 0.2 * vary(2));
        document.place(covers[cover], at + DVec3::X * x, DQuat::IDENTITY, scale, 1.0);
        x += 0.04 * scale.x + 0.002;
    }
    let vase = document.mesh("White vase", &[(vase(), palette.porcelain)]);
    for (x, scale) in [(0.07, dvec3(0.8, 1.25, 0.8)), (0.24, dvec3(0.9, 0.65, 0.9))] {
        document.place(vase, at + dvec3(x, 0.0, 0.01), DQuat::IDENTITY, scale, 1.8);
    }
}

fn add_lamp(document: &mut Document, palette: &Palette, at: DVec3) {
    let mut opal = surface("Opal glass", 0xf4f0e8, 0.4, 0.0);
    opal["emissiveFactor"] = json!([1, 0.66, 0.34]);
    opal["extensions"] = json!({ "KHR_materials_emissive_strength": { "emissiveStrength": LAMP_LUMINANCE } });
    let opal = document.push("materials", opal);
    let foot = [(0.16, 0.0), (0.16, 0.014), (0.15, 0.022), (0.04, 0.03), (0.016, 0.05), (0.012, 0.08)];
    let stand = lathe(20, &[&foot[..], &[(0.012, 1.38), (0.02, 1.41), (0.055, 1.43), (0.06, 1.46)]].concat());
    document.object("Lamp", &[(stand, palette.brass), (sphere(0.19, 12).at(0.0, 1.63, 0.0), opal)], at, 1.0);
}

fn add_palm(document: &mut Document, palette: &Palette, at: DVec3) {
    const FRONDS: u32 = 15;
    const SOIL: f64 = 0.4;
    let soil = document.paint("Soil", 0x33261c, 1.0);
    let pot = lathe(
        24,
        &[(0.15, 0.0), (0.19, 0.05), (0.225, 0.2), (0.235, 0.43), (0.228, 0.445), (0.215, 0.435), (0.212, SOIL - 0.01)],
    );
    let mut leaf = document.textured("Frond", &textures::frond(), 0.5);
    (leaf["alphaMode"], leaf["doubleSided"]) = ("MASK".into(), true.into());
    let leaf = document.push("materials", leaf);
    // It sets out along +Z, arches over and is folded along its stalk.
    let blade = sheet(2, 6, |u, v| dvec3((0.5 - u) * 0.46, 0.1 * (u - 0.5).abs() - 0.26 * v * v, 0.72 * v));
    let frond = document.mesh("Frond", &[(blade, leaf)]);

    let mut stalks = vec![];
    for index in 0..FRONDS {
        // The golden angle spreads them round, and the youngest stand tallest.
        let youth = f64::from(index) / f64::from(FRONDS - 1);
        let turn = DQuat::from_rotation_y(f64::from(index) * PI * (3.0 - 5f64.sqrt()));
        let base = turn * dvec3(0.0, 0.72 + 0.85 * youth, 0.17 - 0.08 * youth);
        let rise = DQuat::from_rotation_x(-FRAC_PI_2 * (0.42 + 0.42 * youth));
        document.place(frond, at + base, turn * rise, DVec3::splat(0.85 + 0.2 * youth), 0.8);
        stalks.push(rod(turn * dvec3(0.0, SOIL, 0.04), base, [0.009, 0.006], 4));
    }
    let green = document.paint("Stalk", 0x6f9440, 0.6);
    let earth = lathe(24, &[(0.215, SOIL), (0.0, SOIL + 0.01)]);
    document.object("Palm", &[(pot, palette.porcelain), (earth, soil), (stalks.into_iter().collect(), green)], at, 1.2);
}
