//! The upright axis of a chart.

use indexledger_model::{Number, OutOfRange};

use super::{HEIGHT, TOP};

/// The levels of an axis: from `low`, so many steps up.
pub(super) struct Axis {
    low: Number,
    step: Number,
    pub steps: usize,
}

impl Axis {
    /// With at most six steps of 1, 2 or 5 times a power of ten.
    pub fn around(low: Number, high: Number) -> Result<Self, OutOfRange> {
        let mut power = Number::scaled(1, 2);
        loop {
            for step in [1, 2, 5].map(|times| power.times(times.into())) {
                let step = step?;
                let (below, above) = (steps_up_to(low, step)?.minus(Number::ONE)?, steps_up_to(high, step)?);
                let steps = above.minus(below)?.ceiling();
                if steps <= 6 {
                    return Ok(Self { low: below.times(step)?, step, steps: steps.max(1) });
                }
            }
            power = power.times(10.into())?;
        }
    }

    pub fn at(&self, step: usize) -> Result<Number, OutOfRange> {
        self.low.plus(self.step.times(Number::from_count(step))?)
    }

    pub fn y(&self, level: Number) -> Result<Number, OutOfRange> {
        let share = level.minus(self.low)?.over(self.at(self.steps)?.minus(self.low)?)?;
        Ok(Number::from_count(TOP + HEIGHT).minus(share.times(Number::from_count(HEIGHT))?)?.rounded(1))
    }
}

/// The least whole number of steps that reaches a figure. It is negative below zero.
fn steps_up_to(figure: Number, step: Number) -> Result<Number, OutOfRange> {
    let exact = figure.over(step)?;
    let nearest = exact.rounded(0);
    if nearest < exact { nearest.plus(Number::ONE) } else { Ok(nearest) }
}
