//! The contents of MTL files.

use std::collections::HashMap;

use glam::Vec3;

use super::map::Map;
use super::statements::{self, Statement, finite, number};
use crate::color_space::rec_709_from_xyz;
use crate::decode_text;
use crate::error::{Context, Result, Warnings, bail};
use crate::files::Folder;

/// A material's statements, by their keywords.
#[derive(Clone, Debug, Default)]
pub(super) struct Definition {
    pub(super) kd: Option<Vec3>,
    pub(super) ks: Option<Vec3>,
    pub(super) ke: Option<Vec3>,
    pub(super) tf: Option<Vec3>,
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
    pub(super) map_ks: Option<Map>,
    pub(super) map_ns: Option<Map>,
    pub(super) map_pr: Option<Map>,
    pub(super) map_pm: Option<Map>,
    /// The keywords of the statements that should change the material, but were not read.
    pub(super) skipped: Vec<String>,
    /// Blender gives some statements a meaning of its own.
    pub(super) from_blender: bool,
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
    let first_line = decode_text(bytes)?.text.lines().next().unwrap_or_default().to_owned();
    let (from_blender, mut current) = (first_line.starts_with("# Blender"), None);
    statements::for_each(bytes, &format!("{path:?}"), warnings, |statement, _, _| {
        if statement.keyword == "newmtl" {
            current = Some(statement.name().to_owned());
            all.insert(statement.name().to_owned(), Definition { from_blender, ..Definition::default() });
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
            "kd" => self.kd = self.or_skipped(statement, color(statement)?),
            "ks" => self.ks = self.or_skipped(statement, color(statement)?),
            "ke" => self.ke = self.or_skipped(statement, color(statement)?),
            "tf" | "kt" => self.tf = self.or_skipped(statement, color(statement).ok().flatten()),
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
            "map_ks" => self.map_ks = self.or_skipped(statement, map().ok()).flatten(),
            "map_ns" if !self.from_blender => self.map_ns = self.or_skipped(statement, map().ok()).flatten(),
            "map_pr" | "map_ns" => self.map_pr = self.or_skipped(statement, map().ok()).flatten(),
            "map_pm" => self.map_pm = self.or_skipped(statement, map().ok()).flatten(),
            "map_refl" | "refl" if self.from_blender => self.map_pm = self.or_skipped(statement, map().ok()).flatten(),
            // The bake takes the place of ambient light. The others tune a rasteriser, or a layer with its own statement.
            "ka" | "map_ka" | "sharpness" | "map_aat" | "pcr" | "anisor" => {}
            _ if statement.words().all(|word| number(word) == Ok(0.0)) => {}
            _ => self.skip(statement),
        }
        Ok(())
    }

    fn or_skipped<T>(&mut self, statement: &Statement, value: Option<T>) -> Option<T> {
        if value.is_none() {
            self.skip(statement);
        }
        value
    }

    fn skip(&mut self, statement: &Statement) {
        self.skipped.push(statement.keyword.to_owned());
    }

    /// Without what the release that wrote format 1 passed over.
    pub(super) fn for_format_1(mut self) -> Self {
        self.d = self.d.or(self.tr.map(|transparency| 1.0 - transparency));
        for map in [&mut self.map_kd, &mut self.map_ke, &mut self.map_d, &mut self.bump, &mut self.norm] {
            map.iter_mut().for_each(|map| (map.channel, map.base, map.gain) = (None, 0.0, 1.0));
        }
        Self { tf: None, map_ks: None, map_ns: None, map_pr: None, map_pm: None, ..self }
    }
}

/// `None` for a spectral curve, which is in a file of its own.
fn color(statement: &Statement) -> Result<Option<Vec3>> {
    let (first, rest) = statement.rest.split_once(char::is_whitespace).unwrap_or_default();
    match first.to_ascii_lowercase().as_str() {
        "spectral" => Ok(None),
        "xyz" => Ok(Some(rec_709_from_xyz(triple(&Statement { rest, ..*statement })?).max(Vec3::ZERO))),
        _ => triple(statement).map(Some),
    }
}

fn triple(statement: &Statement) -> Result<Vec3> {
    let (numbers, count) = statement.numbers::<3>(1)?;
    numbers.into_iter().try_for_each(|number| finite(number).map(drop))?;
    match count {
        1 => Ok(Vec3::splat(numbers[0])),
        2 => bail!("a colour has one number or three"),
        _ => Ok(numbers.into()),
    }
}
