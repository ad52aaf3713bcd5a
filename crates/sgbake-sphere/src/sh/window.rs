//! Trading sharpness for less ringing.

use std::f64::consts::PI;

use super::{Sh, band, extrema::maximum};

/// A scale for each band, which is 1 for band 0 and so keeps the mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Window {
    /// `(1 + cos(πl / width)) / 2`.
    Hanning {
        /// The band at which the window reaches 0.
        width: f64,
    },
    /// `sin(πl / width) / (πl / width)`.
    Lanczos {
        /// The band at which the window reaches 0.
        width: f64,
    },
    /// `1 / (1 + strength l²(l+1)²)`, which penalises the squared Laplacian.
    Laplacian {
        /// λ ≥ 0, where 0 changes nothing.
        strength: f64,
    },
    /// `exp(−spread l(l+1))`, the heat kernel: a blur that is itself nowhere negative.
    Gaussian {
        /// At least 0, which changes nothing.
        spread: f64,
    },
}

impl Window {
    /// What band `l` is scaled by.
    pub fn scale(self, l: usize) -> f64 {
        let position = l as f64;
        match self {
            _ if l == 0 => 1.0,
            Self::Hanning { width } | Self::Lanczos { width } if position >= width => 0.0,
            Self::Hanning { width } => (1.0 + (PI * position / width).cos()) / 2.0,
            Self::Lanczos { width } if width.is_infinite() => 1.0,
            Self::Lanczos { width } => (PI * position / width).sin() / (PI * position / width),
            Self::Laplacian { strength } => (1.0 + strength * squared_eigenvalue(l)).recip(),
            Self::Gaussian { spread } => (-spread * position * (position + 1.0)).exp(),
        }
    }
}

impl Sh {
    /// The function with its bands scaled by `window`.
    pub fn windowed(&self, window: Window) -> Self {
        self.scale_bands(|l| window.scale(l))
    }

    /// `∫ (Δf)²`, summed over the channels: a measure of ringing.
    pub fn squared_laplacian(&self) -> f64 {
        self.coefficients.iter().enumerate().map(|(i, c)| squared_eigenvalue(band(i)) * c.length_squared()).sum()
    }

    /// The weakest Laplacian window that leaves at most `share` of the squared Laplacian.
    pub fn window_for_laplacian_share(&self, share: f64) -> Window {
        let target = share * self.squared_laplacian();
        let laplacian = |scale: f64| Window::Laplacian { strength: (scale.recip() - 1.0) / squared_eigenvalue(1) };
        weakest_window(48, laplacian, |window| self.windowed(window).squared_laplacian() <= target)
    }

    /// The weakest Gaussian window that leaves irradiance at or above 0, for every normal and in every channel.
    /// There is none if a channel's mean is negative. At order 3 it keeps 83% of a sun, where a Laplacian one keeps 58%.
    pub fn window_for_non_negative_irradiance(&self) -> Option<Window> {
        let diffuse = self.diffuse();
        let suffices = |window: Window| {
            let windowed = diffuse.windowed(window);
            // A grey function's channels need only one search.
            let channels = if windowed.coefficients.iter().all(|c| c.x == c.y && c.y == c.z) { 1 } else { 3 };
            (0..channels).all(|channel| maximum(self.order(), |normal| -windowed.evaluate(normal)[channel]).1 <= 0.0)
        };
        let has_negative_mean = self.coefficients.first().is_some_and(|mean| mean.min_element() < 0.0);
        (!has_negative_mean)
            .then(|| weakest_window(24, |scale| Window::Gaussian { spread: -0.5 * scale.ln() }, suffices))
    }
}

/// Bisects the scale of band 1, which unlike a window's own parameter has a bounded range.
fn weakest_window(halvings: u32, window: fn(f64) -> Window, suffices: impl Fn(Window) -> bool) -> Window {
    if suffices(window(1.0)) {
        return window(1.0);
    }
    let (mut enough, mut too_weak) = (0.0, 1.0);
    for _ in 0..halvings {
        let middle = (enough + too_weak) / 2.0;
        *(if suffices(window(middle)) { &mut enough } else { &mut too_weak }) = middle;
    }
    window(enough)
}

fn squared_eigenvalue(l: usize) -> f64 {
    ((l * (l + 1)) as f64).powi(2)
}
