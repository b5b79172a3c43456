//! Levels over time, as SVG that needs no script and reads in black and white.

use indexledger_ledger::{LevelRow, Status};
use indexledger_model::{Number, OutOfRange, Variant};
use maud::{Markup, html};

const LEFT: usize = 64;
const WIDTH: usize = 820;
const TOP: usize = 30;
const HEIGHT: usize = 240;
const DATES_SHOWN: usize = 5;

/// The levels of an axis: from `low`, so many steps up.
struct Axis {
    low: Number,
    step: Number,
    steps: usize,
}

impl Axis {
    /// With at most six steps of 1, 2 or 5 times a power of ten.
    fn around(low: Number, high: Number) -> Result<Self, OutOfRange> {
        let mut power = Number::scaled(1, 2);
        loop {
            for step in [1, 2, 5].map(|times| power.times(times.into())) {
                let step = step?;
                let [below, above] = [low.over(step)?.ceiling().saturating_sub(1), high.over(step)?.ceiling()];
                if above.saturating_sub(below) <= 6 {
                    return Ok(Self {
                        low: Number::from_count(below).times(step)?,
                        step,
                        steps: above.saturating_sub(below).max(1),
                    });
                }
            }
            power = power.times(10.into())?;
        }
    }

    fn at(&self, step: usize) -> Result<Number, OutOfRange> {
        self.low.plus(self.step.times(Number::from_count(step))?)
    }

    fn y(&self, level: Number) -> Result<Number, OutOfRange> {
        let share = level.minus(self.low)?.over(self.at(self.steps)?.minus(self.low)?)?;
        Ok(Number::from_count(TOP + HEIGHT).minus(share.times(Number::from_count(HEIGHT))?)?.rounded(1))
    }
}

/// `levels` are by day, then variant.
pub fn chart(levels: &[LevelRow]) -> Result<Markup, OutOfRange> {
    let days: Vec<&[LevelRow]> = levels.chunk_by(|left, right| left.date == right.date).collect();
    let all = || levels.iter().map(|row| row.level.0);
    let (Some(low), Some(high), 2..) = (all().min(), all().max(), days.len()) else { return Ok(html! {}) };
    let (axis, last) = (Axis::around(low, high)?, days.len() - 1);
    let x = |day: usize| Number::scaled((10 * LEFT + 10 * WIDTH * day / last) as i64, 1);
    let variants: Vec<Variant> = days[0].iter().map(|row| row.variant).collect();
    let line = |at: usize| {
        let points = days.iter().enumerate().filter_map(|(day, rows)| Some((day, rows.get(at)?)));
        points
            .map(|(day, row)| Ok(format!("{},{} ", x(day), axis.y(row.level.0)?)))
            .collect::<Result<String, OutOfRange>>()
    };
    let mut dated: Vec<usize> = (0..DATES_SHOWN).map(|nth| last * nth / (DATES_SHOWN - 1)).collect();
    dated.dedup();
    let restated: Vec<_> = days.iter().enumerate().filter(|(_, rows)| rows[0].status == Status::Restated).collect();
    Ok(html! {
        svg.chart viewBox={ "0 0 " (LEFT + WIDTH + 44) " " (TOP + HEIGHT + 28) } role="img" aria-label="The levels, which are listed below" {
            @for step in 0..=axis.steps {
                @let y = axis.y(axis.at(step)?)?;
                line.grid x1=(LEFT) x2=(LEFT + WIDTH) y1=(y) y2=(y) {}
                text x=(LEFT - 8) y=(y) dy="4" text-anchor="end" { (axis.at(step)?) }
            }
            @for day in dated { text x=(x(day)) y=(TOP + HEIGHT + 20) text-anchor="middle" { (days[day][0].date) } }
            @for (at, variant) in variants.iter().enumerate() {
                polyline class=(variant) points=(line(at)?) {}
                line class=(variant) x1=(LEFT + 100 * at) x2=(LEFT + 100 * at + 28) y1="10" y2="10" {}
                text x=(LEFT + 100 * at + 34) y="14" { (variant) }
            }
            @for (day, rows) in &restated { circle cx=(x(*day)) cy=(axis.y(rows[0].level.0)?) r="3" {} }
            @if !restated.is_empty() {
                circle cx=(LEFT + 100 * variants.len() + 14) cy="10" r="3" {}
                text x=(LEFT + 100 * variants.len() + 24) y="14" { "restated" }
            }
        }
    })
}
