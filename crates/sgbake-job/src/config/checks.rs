//! What values a setting may have.

use std::ops::RangeInclusive;

use glam::Vec3;
use sgbake_scene::Overrides;
use sgbake_sphere::Encoding;

use super::values::{self, Direct, Setter, Sun, Tables};

/// The kernels square light to find its variance, which must fit an `f32`.
const BRIGHTEST: f32 = 1e14;

type Checked = Result<(), String>;

fn require(holds: bool, otherwise: impl Into<String>) -> Checked {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

pub(super) fn optional<T>(check: impl Fn(&T) -> Checked) -> impl Fn(&Option<T>) -> Checked {
    move |value| value.as_ref().map_or(Ok(()), &check)
}

pub(super) fn within(range: RangeInclusive<u32>) -> impl Fn(&u32) -> Checked {
    move |value| require(range.contains(value), format!("{value} is not in {range:?}"))
}

/// Up to the size of the largest scene.
pub(super) fn length(metres: &f32) -> Checked {
    require(*metres > 0.0, "it must be more than 0")?;
    require((1e-9..=1e9).contains(metres), "it must be from 1e-9 to 1e9 metres")
}

pub(super) fn padding(texels: &u32) -> Checked {
    require([1, 2, 4, 8, 16].contains(texels), "expected 1, 2, 4, 8 or 16")
}

pub(super) fn reflection_size(texels: &u32) -> Checked {
    require(texels.is_power_of_two() && (16..=512).contains(texels), "expected 16, 32, 64, 128, 256 or 512")
}

pub(super) fn share(share: &f32) -> Checked {
    require(*share > 0.0 && *share < 1.0, "it must be between 0 and 1, such as 0.05 or 5%")
}

pub(super) fn angle(degrees: &f32) -> Checked {
    require((0.0..=180.0).contains(degrees), "it must be from 0 to 180 degrees")
}

fn light(unit: &str, value: f32) -> Checked {
    require((0.0..=BRIGHTEST).contains(&value), format!("{unit} must be from 0 to {BRIGHTEST:e}"))
}

pub(super) fn radiance(color: &Vec3) -> Checked {
    color.to_array().into_iter().try_for_each(|channel| light("radiance", channel))
}

pub(super) fn sun(sun: &Sun) -> Checked {
    require(sun.direction.is_finite(), "the direction must be finite")?;
    require(sun.direction != Vec3::ZERO, "the direction cannot be 0,0,0")?;
    light("lux", sun.lux)
}

pub(super) fn directional(basis: &Encoding) -> Checked {
    require(*basis != Encoding::Flat, "probes need a directional basis, not flat")
}

/// A list is written with commas, in a flag and in the record of `direct`.
pub(super) fn names(names: &[String]) -> Checked {
    require(!names.iter().any(|name| name.trim().is_empty()), "a name is missing")?;
    require(!names.iter().any(|name| name.contains(',')), "a name in a list cannot contain a comma")
}

pub(super) fn direct(direct: &Direct) -> Checked {
    match direct {
        Direct::Except(list) => require(!list.is_empty(), "a name is missing").and_then(|()| names(list)),
        _ => Ok(()),
    }
}

pub(super) fn tables(set: Setter) -> impl Fn(&Tables) -> Checked {
    move |tables| values::apply(tables, &mut Overrides::default(), set)
}
