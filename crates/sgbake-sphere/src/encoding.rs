//! The named bases.

use std::{fmt, str::FromStr};

use crate::{Basis, Domain, UnknownName, layouts, names};

/// A basis by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Encoding {
    /// Five spherical Gaussians.
    Sg5,
    /// Six spherical Gaussians.
    Sg6,
    /// Nine spherical Gaussians.
    #[default]
    Sg9,
    /// Twelve spherical Gaussians.
    Sg12,
    /// Spherical harmonics up to the linear band: 4 coefficients.
    Sh1,
    /// Spherical harmonics up to the quadratic band: 9 coefficients.
    Sh2,
    /// Irradiance alone.
    Flat,
}

impl Encoding {
    /// Every encoding.
    pub const ALL: [Self; 7] = [Self::Sg5, Self::Sg6, Self::Sg9, Self::Sg12, Self::Sh1, Self::Sh2, Self::Flat];

    /// The name that [`FromStr`] accepts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sg5 => "sg5",
            Self::Sg6 => "sg6",
            Self::Sg9 => "sg9",
            Self::Sg12 => "sg12",
            Self::Sh1 => "sh1",
            Self::Sh2 => "sh2",
            Self::Flat => "flat",
        }
    }

    /// The functions, laid out to cover `domain`.
    pub fn basis(self, domain: Domain) -> Basis {
        match self {
            Self::Sg5 => Basis::Sg(layouts::lobes(&layouts::SG5, domain)),
            Self::Sg6 => Basis::Sg(layouts::lobes(&layouts::SG6, domain)),
            Self::Sg9 => Basis::Sg(layouts::lobes(&layouts::SG9, domain)),
            Self::Sg12 => Basis::Sg(layouts::lobes(&layouts::SG12, domain)),
            Self::Sh1 => Basis::Sh { order: 2 },
            Self::Sh2 => Basis::Sh { order: 3 },
            Self::Flat => Basis::Flat,
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Encoding {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        names::parse("basis", name, &Self::ALL, Self::name)
    }
}
