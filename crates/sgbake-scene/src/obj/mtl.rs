//! The contents of MTL files.

use std::collections::HashMap;

use glam::{Vec2, Vec3};

use super::statements::{self, Statement, number};
use crate::error::{Context, Result, Warnings, bail, ensure};
use crate::files::Folder;

/// A material's statements, by their keywords.
#[derive(Clone, Debug, Default)]
pub(super) struct Definition {
    pub(super) kd: Option<Vec3>,
    pub(super) ks: Option<Vec3>,
    pub(super) ke: Option<Vec3>,
    pub(super) ns: Option<f32>,
    pub(super) ni: Option<f32>,
    pub(super) d: Option<f32>,
    pub(super) tr: Option<f32>,
    pub(super) pr: Option<f32>,
    pub(super) pm: Option<f32>,
    pub(super) illum: Option<f32>,
    pub(super) map_kd: Option<Map>,
    pub(super) map_ke: Option<Map>,
    pub(super) map_d: Option<Map>,
    pub(super) bump: Option<Map>,
    pub(super) norm: Option<Map>,
}

/// A texture and its options.
#[derive(Clone, Debug)]
pub(super) struct Map {
    pub(super) path: String,
    /// The MTL file's folder with its final slash, or nothing.
    pub(super) folder: String,
    pub(super) offset: Vec2,
    pub(super) scale: Vec2,
    pub(super) bump_scale: f32,
    pub(super) clamp: bool,
}

/// The materials of every `mtllib` statement, by name.
pub(super) fn read_libraries(
    libraries: &[String],
    folder: &Folder,
    warnings: &mut Warnings,
) -> Result<HashMap<String, Definition>> {
    let mut definitions = HashMap::new();
    for library in libraries {
        let mut read = |path: &str| -> Result<bool> {
            let path = path.trim_matches('"');
            let Some(bytes) = folder.try_read(&[path]).at(|| format!("{path:?}"))? else { return Ok(false) };
            parse(&bytes, path, &mut definitions, warnings).at(|| format!("{path:?}"))?;
            Ok(true)
        };
        // One name with spaces in it, or else several names.
        let mut found = read(library)?;
        if !found && library.contains(char::is_whitespace) {
            for path in library.split_whitespace() {
                found |= read(path)?;
            }
        }
        if !found {
            warnings.add("material libraries were not found", format_args!("{library:?}"));
        }
    }
    Ok(definitions)
}

fn parse(bytes: &[u8], path: &str, all: &mut HashMap<String, Definition>, warnings: &mut Warnings) -> Result<()> {
    let folder = path.rfind(['/', '\\']).map_or("", |slash| &path[..=slash]);
    let mut current = None;
    statements::for_each(bytes, &format!("{path:?}"), warnings, |statement, _, _| {
        if statement.keyword == "newmtl" {
            current = Some(statement.name().to_owned());
            all.insert(statement.name().to_owned(), Definition::default());
        } else if let Some(definition) = current.as_ref().and_then(|name| all.get_mut(name)) {
            definition.read(statement, folder)?;
        }
        Ok(())
    })
}

impl Definition {
    fn read(&mut self, statement: &Statement, folder: &str) -> Result<()> {
        let scalar = || finite(number(statement.words().find(|&word| word != "-halo").unwrap_or_default())?).map(Some);
        let map = || Map::parse(statement.name(), folder);
        match statement.keyword {
            "kd" => self.kd = Some(color(statement)?),
            "ks" => self.ks = Some(color(statement)?),
            "ke" => self.ke = Some(color(statement)?),
            "ns" => self.ns = scalar()?,
            "ni" => self.ni = scalar()?,
            "d" => self.d = scalar()?,
            "tr" => self.tr = scalar()?,
            "pr" => self.pr = scalar()?,
            "pm" => self.pm = scalar()?,
            "illum" => self.illum = scalar()?,
            "map_kd" => self.map_kd = map()?,
            "map_ke" => self.map_ke = map()?,
            "map_d" => self.map_d = map()?,
            "bump" | "map_bump" => self.bump = map()?,
            "norm" => self.norm = map()?,
            _ => {}
        }
        Ok(())
    }
}

fn finite(number: f32) -> Result<f32> {
    ensure!(number.is_finite(), "{number} is not a finite number");
    Ok(number)
}

fn color(statement: &Statement) -> Result<Vec3> {
    let (rgb, count) = statement.numbers::<3>(1)?;
    rgb.into_iter().try_for_each(|channel| finite(channel).map(drop))?;
    match count {
        1 => Ok(Vec3::splat(rgb[0])),
        2 => bail!("a colour has one number or three"),
        _ => Ok(rgb.into()),
    }
}

impl Map {
    /// Options, then a path that may hold spaces. `None` if there is no path.
    fn parse(mut text: &str, folder: &str) -> Result<Option<Self>> {
        let (path, folder) = (String::new(), folder.to_owned());
        let mut map = Self { path, folder, offset: Vec2::ZERO, scale: Vec2::ONE, bump_scale: 1.0, clamp: false };
        while let Some((option, rest)) = split_word(text).filter(|(word, _)| word.starts_with('-')) {
            text = rest;
            match option {
                "-o" => map.offset = take_numbers(&mut text, Vec3::ZERO).truncate(),
                "-s" => map.scale = take_numbers(&mut text, Vec3::ONE).truncate(),
                "-bm" => map.bump_scale = take_numbers(&mut text, Vec3::ONE).x,
                "-t" | "-mm" | "-boost" | "-texres" => drop(take_numbers(&mut text, Vec3::ZERO)),
                "-clamp" | "-blendu" | "-blendv" | "-cc" | "-imfchan" | "-type" | "-colorspace" => {
                    let (value, rest) = split_word(text).unwrap_or_default();
                    map.clamp |= option == "-clamp" && value.eq_ignore_ascii_case("on");
                    text = rest;
                }
                _ => bail!("unknown texture option {option:?}"),
            }
        }
        map.path = text.trim_matches('"').to_owned();
        Ok((!map.path.is_empty() && map.path != ".").then_some(map))
    }
}

/// The first word, unless it is also the last.
fn split_word(text: &str) -> Option<(&str, &str)> {
    text.split_once(char::is_whitespace).map(|(word, rest)| (word, rest.trim_start()))
}

fn take_numbers(text: &mut &str, mut numbers: Vec3) -> Vec3 {
    for slot in numbers.as_mut() {
        let Some((Ok(value), rest)) = split_word(text).map(|(word, rest)| (number(word).and_then(finite), rest)) else {
            break;
        };
        (*slot, *text) = (value, rest);
    }
    numbers
}
