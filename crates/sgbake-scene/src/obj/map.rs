//! A texture statement of an MTL file: a path, with options before or after it.

use glam::{Vec2, Vec3};

use super::statements::{finite, number};
use crate::error::{Result, bail};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Map {
    pub(super) path: String,
    /// The MTL file's folder with its final slash, or nothing.
    pub(super) folder: String,
    pub(super) offset: Vec2,
    pub(super) scale: Vec2,
    pub(super) bump_scale: f32,
    pub(super) clamp: bool,
    /// The channel of RGBA that holds a map of one number, if one was named.
    pub(super) channel: Option<usize>,
    /// That number is `base + gain × stored`.
    pub(super) base: f32,
    pub(super) gain: f32,
}

impl Map {
    /// `None` if there is no path. A path may hold spaces, so it ends where all that follows is options.
    pub(super) fn parse(mut text: &str, folder: &str) -> Result<Option<Self>> {
        let mut map = Self {
            path: String::new(),
            folder: folder.to_owned(),
            offset: Vec2::ZERO,
            scale: Vec2::ONE,
            bump_scale: 1.0,
            clamp: false,
            channel: None,
            base: 0.0,
            gain: 1.0,
        };
        while text.starts_with('-') && text.contains(char::is_whitespace) {
            text = map.take_option(text)?;
        }
        let starts = text.match_indices('-').map(|(at, _)| at).filter(|&at| text[..at].ends_with(char::is_whitespace));
        let with_options = |at: usize| {
            let (mut map, mut rest) = (map.clone(), &text[at..]);
            while !rest.is_empty() {
                rest = map.take_option(rest).ok()?;
            }
            Some((map, &text[..at]))
        };
        // No statement has more options than this, and each try reads all that follows.
        const TRIES: usize = 64;
        let found = starts.take(TRIES).find_map(with_options);
        let (map, path) = found.unwrap_or((map, text));
        let path = path.trim_end().trim_matches('"');
        Ok((!path.is_empty() && path != ".").then(|| Self { path: path.to_owned(), ..map }))
    }

    /// Leaves what decides the pixels of its image.
    pub(super) fn forget_placement(&mut self) {
        (self.offset, self.scale, self.bump_scale, self.clamp) = (Vec2::ZERO, Vec2::ONE, 1.0, false);
    }

    /// Returns the text after the option and its values.
    fn take_option<'a>(&mut self, mut text: &'a str) -> Result<&'a str> {
        let option = take_word(&mut text);
        match option.to_ascii_lowercase().as_str() {
            "-o" => self.offset = take_numbers(&mut text, Vec3::ZERO).truncate(),
            "-s" => self.scale = take_numbers(&mut text, Vec3::ONE).truncate(),
            "-bm" => self.bump_scale = take_numbers(&mut text, Vec3::ONE).x,
            "-mm" => [self.base, self.gain] = take_numbers(&mut text, Vec3::Y).truncate().into(),
            "-t" | "-boost" | "-texres" => drop(take_numbers(&mut text, Vec3::ZERO)),
            "-clamp" => self.clamp = take_word(&mut text).eq_ignore_ascii_case("on"),
            "-imfchan" => {
                let name = take_word(&mut text);
                self.channel = ["r", "g", "b", "m"].iter().position(|known| known.eq_ignore_ascii_case(name));
            }
            "-blendu" | "-blendv" | "-cc" | "-type" | "-colorspace" => drop(take_word(&mut text)),
            _ => bail!("unknown texture option {option:?}"),
        }
        Ok(text)
    }
}

fn take_word<'a>(text: &mut &'a str) -> &'a str {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    *text = rest.trim_start();
    word
}

/// Those that are not given keep their defaults.
fn take_numbers(text: &mut &str, mut numbers: Vec3) -> Vec3 {
    for slot in numbers.as_mut() {
        let mut rest = *text;
        let Ok(value) = number(take_word(&mut rest)).and_then(finite) else { break };
        (*slot, *text) = (value, rest);
    }
    numbers
}
