//! IES LM-63 photometric files, of 1986 to 2019.

use glam::Vec3;

use crate::error::{Context, DataError, Result, bail, ensure};

/// Degrees. Files round their angles.
const SAME_ANGLE: f32 = 0.01;

/// A luminaire's measured intensity in every direction.
#[derive(Clone, Debug, PartialEq)]
pub struct IesProfile {
    text: String,
    photometry: Photometry,
    /// Both in degrees, and ascending.
    vertical: Vec<f32>,
    horizontal: Vec<f32>,
    /// All vertical angles of each horizontal one in turn.
    candela: Vec<f32>,
    peak: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Photometry {
    /// Vehicle lamps: the planes turn about the upright axis.
    A,
    /// Floodlights: the planes turn about the lateral axis.
    B,
    /// All others: the planes turn about the beam.
    C,
}

impl IesProfile {
    /// Reads a file's text. Tilt data is passed over.
    pub fn parse(text: &str) -> Result<Self, DataError> {
        let mut numbers = Numbers::after_labels(text)?;
        let [_lamps, _lumens, multiplier] = numbers.array("the lamp's data")?;
        let (vertical_count, horizontal_count) =
            (numbers.count("vertical angles")?, numbers.count("horizontal angles")?);
        let photometry = match numbers.array("the photometric type")? {
            [1.0] => Photometry::C,
            [2.0] => Photometry::B,
            [3.0] => Photometry::A,
            [other] => bail!("the photometric type is {other}, not 1, 2 or 3"),
        };
        let [_units, _width, _length, _height, ballast, ballast_lamp, _watts] =
            numbers.array("the luminaire's data")?;
        // In 2019 that field came to say how the file was made.
        let is_2019 = text.trim_start().split(['\n', '\r']).next().is_some_and(|line| line.contains("63-2019"));
        let factor = multiplier * ballast * if is_2019 { 1.0 } else { ballast_lamp };
        let (vertical, horizontal) =
            (numbers.angles("vertical", vertical_count)?, numbers.angles("horizontal", horizontal_count)?);
        let values = numbers.list("the candela values", vertical_count.saturating_mul(horizontal_count))?;
        numbers.finish()?;

        // Measurements of darkness come out slightly negative.
        let candela: Vec<_> = values.iter().map(|value| (value * factor).max(0.0)).collect();
        let peak = candela.iter().copied().fold(0.0, f32::max);
        ensure!(peak.is_normal(), "its greatest intensity, with its multipliers, is {peak} candela");
        ensure!(vertical_count > 1, "it has only one vertical angle");
        Ok(Self { text: text.to_owned(), photometry, vertical, horizontal, candela, peak })
    }

    /// The file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The greatest intensity, in candela.
    pub fn peak(&self) -> f32 {
        self.peak
    }

    /// Whether it is the same all around its axis.
    pub fn is_round(&self) -> bool {
        self.photometry == Photometry::C && self.horizontal.len() == 1
    }

    /// The intensity along a unit direction, interpolated linearly. The luminaire points along −Z. Type C has its 0°
    /// plane towards +X and its 90° plane towards +Y; types A and B have their positive horizontal angles towards +X,
    /// and their vertical ones towards +Y.
    pub fn candela(&self, direction: Vec3) -> f32 {
        let (x, y, ahead) = (direction.x, direction.y, -direction.z);
        let (vertical, horizontal) = match self.photometry {
            Photometry::A => (y.atan2(x.hypot(ahead)), x.atan2(ahead)),
            Photometry::B => (y.atan2(ahead), x.atan2(y.hypot(ahead))),
            Photometry::C => (x.hypot(y).atan2(ahead), y.atan2(x)),
        };
        let Some(rows) = between(&self.vertical, mirrored(&self.vertical, vertical.to_degrees())) else { return 0.0 };
        let Some(planes) = self.planes(horizontal.to_degrees()) else { return 0.0 };
        let in_plane = |plane| rows.map(|(row, weight)| self.candela[plane * self.vertical.len() + row] * weight);
        planes.iter().map(|&(plane, weight)| in_plane(plane).iter().sum::<f32>() * weight).sum()
    }

    /// A file holds only the part of the turn that its symmetry does not repeat. `angle` is from −180 to 180.
    fn planes(&self, angle: f32) -> Option<[(usize, f32); 2]> {
        let (angles, end) = (&self.horizontal[..], self.horizontal.len() - 1);
        let (first, last) = (angles[0], angles[end]);
        let spans = |from: f32, to: f32| (first - from).abs() < SAME_ANGLE && (last - to).abs() < SAME_ANGLE;
        match self.photometry {
            _ if end == 0 => Some([(0, 1.0), (0, 0.0)]),
            Photometry::A | Photometry::B => between(angles, mirrored(angles, angle)),
            Photometry::C if spans(0.0, 90.0) => between(angles, 90.0 - (angle.abs() - 90.0).abs()),
            Photometry::C if spans(0.0, 180.0) => between(angles, angle.abs()),
            Photometry::C if spans(90.0, 270.0) => {
                between(angles, 90.0 + (180.0 - (angle + 90.0).rem_euclid(360.0)).abs())
            }
            Photometry::C => {
                let angle = first + (angle - first).rem_euclid(360.0);
                let past_last = (angle - last) / (first + 360.0 - last);
                between(angles, angle).or(Some([(end, 1.0 - past_last), (0, past_last)]))
            }
        }
    }
}

/// Angles that start at 0 stand for their negatives too.
fn mirrored(angles: &[f32], angle: f32) -> f32 {
    if angles[0].abs() < SAME_ANGLE { angle.abs() } else { angle }
}

/// The two of several ascending angles that `angle` lies between, with their weights.
fn between(angles: &[f32], angle: f32) -> Option<[(usize, f32); 2]> {
    let above = angles.partition_point(|&known| known < angle).clamp(1, angles.len() - 1);
    let (low, high) = (angles[above - 1], angles[above]);
    let share = ((angle - low) / (high - low).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
    (low - SAME_ANGLE..=high + SAME_ANGLE).contains(&angle).then_some([(above - 1, 1.0 - share), (above, share)])
}

/// The words that are left, between spaces, commas and line ends.
struct Numbers<'a>(std::vec::IntoIter<&'a str>);

impl<'a> Numbers<'a> {
    fn after_labels(text: &'a str) -> Result<Self> {
        let tilt = |line: &str| {
            let (key, value) = line.split_once('=')?;
            key.trim().eq_ignore_ascii_case("TILT").then(|| value.trim().eq_ignore_ascii_case("INCLUDE"))
        };
        let mut lines = text.split(['\n', '\r']);
        let Some(includes_tilt) = lines.find_map(tilt) else { bail!("this is no IES file: it has no TILT= line") };
        let is_gap = |letter: char| letter.is_whitespace() || matches!(letter, ',' | '\u{1a}' | '\0');
        let words: Vec<_> = lines.flat_map(|line| line.split(is_gap)).filter(|word| !word.is_empty()).collect();
        let mut numbers = Self(words.into_iter());
        if includes_tilt {
            let [_geometry] = numbers.array("the tilt data")?;
            let count = numbers.count("tilt angles")?;
            numbers.list("the tilt data", count.saturating_mul(2))?;
        }
        Ok(numbers)
    }

    fn list(&mut self, what: &str, count: usize) -> Result<Vec<f32>> {
        let left = self.0.len();
        ensure!(count <= left, "it ends within {what}, after {left} of {count} numbers");
        let number = |word: &str| match word.parse::<f32>() {
            Ok(number) if number.is_finite() => Ok(number),
            _ => bail!("\"{word:.20}\" is not a number"),
        };
        self.0.by_ref().take(count).map(number).collect::<Result<_>>().at(|| what)
    }

    fn array<const N: usize>(&mut self, what: &str) -> Result<[f32; N]> {
        self.list(what, N).map(|list| std::array::from_fn(|index| list[index]))
    }

    fn count(&mut self, what: &str) -> Result<usize> {
        let [count] = self.array(&format!("the count of {what}"))?;
        ensure!(count >= 1.0 && count.fract() == 0.0, "the count of {what} is {count}");
        Ok(count as usize)
    }

    fn angles(&mut self, kind: &str, count: usize) -> Result<Vec<f32>> {
        let angles = self.list(&format!("the {kind} angles"), count)?;
        let is_sound = angles.is_sorted() && angles.iter().all(|angle| angle.abs() <= 360.0);
        ensure!(is_sound, "the {kind} angles do not ascend within ±360°");
        Ok(angles)
    }

    /// Some programs sign off with words.
    fn finish(mut self) -> Result<()> {
        let goes_on = self.0.next().is_some_and(|word| word.parse::<f32>().is_ok());
        ensure!(!goes_on, "it has more numbers than its counts of angles say; decimals need a point, not a comma");
        Ok(())
    }
}
