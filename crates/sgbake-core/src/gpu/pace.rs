//! Sizes dispatches by how long the last ones took.

use std::time::{Duration, Instant};

use crate::error::Result;

/// Far below the two seconds after which desktop drivers reset the device.
const LONGEST_DISPATCH: Duration = Duration::from_millis(100);
const LEAST_ITEMS: u32 = 256;

/// The speed of one kind of work.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pace {
    items_per_second: f64,
}

impl Pace {
    #[cfg(test)]
    pub(crate) fn unlimited() -> Self {
        Self { items_per_second: 1e12 }
    }

    /// Has `work` do about `time`'s worth of the items that are `left`, and returns how many that was. `work` is told
    /// how many to do, and waits for the device.
    pub(crate) fn run(&mut self, left: u32, time: Duration, work: impl FnOnce(u32) -> Result<()>) -> Result<u32> {
        let (wanted, start) = (self.items_in(time), Instant::now());
        let count = wanted.min(left);
        work(count)?;
        self.record(count, wanted, start.elapsed());
        Ok(count)
    }

    fn items_in(self, time: Duration) -> u32 {
        let items = self.items_per_second * time.min(LONGEST_DISPATCH).as_secs_f64();
        (items as u32).clamp(1, 1 << 30).next_multiple_of(LEAST_ITEMS)
    }

    fn record(&mut self, count: u32, wanted: u32, elapsed: Duration) {
        let measured = f64::from(count) / elapsed.as_secs_f64().max(1e-6);
        // A short tail is mostly overhead, and an easy stretch must not lead to a long dispatch in a hard one.
        if 2 * count >= wanted || elapsed > LONGEST_DISPATCH {
            self.items_per_second = measured.min(2.0 * self.items_per_second + 1e4);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dispatches_grow_by_steps_and_shrink_at_once() {
        let mut pace = Pace::default();
        let mut seconds_at = |speed: f64| {
            let count = pace.items_in(Duration::from_secs(5));
            pace.record(count, count, Duration::from_secs_f64(f64::from(count) / speed));
            f64::from(count) / speed
        };
        let fast: Vec<f64> = (0..12).map(|_| seconds_at(1e6)).collect();
        assert!(fast.array_windows().skip(1).all(|[a, b]| *b < 3.1 * a), "{fast:?}");
        assert!((fast[11] - 0.1).abs() < 0.001);
        seconds_at(1e5);
        assert!((seconds_at(1e5) - 0.1).abs() < 0.003);
    }
}
