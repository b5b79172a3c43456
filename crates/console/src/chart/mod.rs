//! Levels over time, as SVG that needs no script and reads in black and white.

mod axis;
mod differences;

use indexledger_model::{Date, Number, OutOfRange};
use maud::{Markup, html};

use self::axis::Axis;
pub use self::differences::differences;

const LEFT: usize = 64;
const TOP: usize = 30;
const HEIGHT: usize = 240;
const DATES_SHOWN: usize = 5;
/// More columns to hover over would be narrower than a pointer.
const MAX_COLUMNS: usize = 400;
const TIP_WIDTH: usize = 190;

pub struct Chart {
    pub width: usize,
    /// The name of each line, and its class in the style sheet.
    pub lines: Vec<(&'static str, &'static str)>,
    pub points: Vec<Point>,
    /// The decimal places of the levels that show on hover. Without them, none show.
    pub hover: Option<u8>,
}

pub struct Point {
    pub label: String,
    /// One for each line.
    pub levels: Vec<Option<Number>>,
    pub is_restated: bool,
    pub is_review: bool,
    pub link: Option<String>,
}

impl Point {
    pub fn on(date: Date, levels: Vec<Option<Number>>) -> Self {
        Self { label: date.to_string(), levels, is_restated: false, is_review: false, link: None }
    }
}

impl Chart {
    /// Nothing for fewer than two points.
    pub fn draw(&self) -> Markup {
        let all = || self.points.iter().flat_map(|point| point.levels.iter().flatten().copied());
        let (Some(low), Some(high), 2..) = (all().min(), all().max(), self.points.len()) else { return html! {} };
        Axis::around(low, high).and_then(|axis| self.svg(&axis)).unwrap_or_default()
    }

    /// In tenths.
    fn across(&self, point: usize) -> usize {
        10 * LEFT + 10 * self.width * point / (self.points.len() - 1)
    }

    fn x(&self, point: usize) -> Number {
        tenths(self.across(point))
    }

    fn view_box(&self) -> String {
        format!("0 0 {} {}", LEFT + self.width + 44, TOP + HEIGHT + 28)
    }

    /// The points of a polyline.
    fn line(&self, line: usize, axis: &Axis) -> Result<String, OutOfRange> {
        let points = self.points.iter().enumerate().filter_map(|(at, point)| Some((at, (*point.levels.get(line)?)?)));
        points.map(|(at, level)| Ok(format!("{},{} ", self.x(at), axis.y(level)?))).collect()
    }

    /// With the labels of both axes.
    fn grid(&self, axis: &Axis) -> Result<Markup, OutOfRange> {
        let mut dated = Vec::from_iter((0..DATES_SHOWN).map(|nth| (self.points.len() - 1) * nth / (DATES_SHOWN - 1)));
        dated.dedup();
        Ok(html! {
            @for step in 0..=axis.steps {
                @let y = axis.y(axis.at(step)?)?;
                line.grid x1=(LEFT) x2=(LEFT + self.width) y1=(y) y2=(y) {}
                text x=(LEFT - 8) y=(y) dy="4" text-anchor="end" { (axis.at(step)?) }
            }
            @for at in dated {
                text x=(self.x(at)) y=(TOP + HEIGHT + 20) text-anchor="middle" { (self.points[at].label) }
            }
        })
    }

    fn svg(&self, axis: &Axis) -> Result<Markup, OutOfRange> {
        Ok(html! {
            svg.chart viewBox=(self.view_box()) role="group" aria-label="The levels, which are listed below" {
                (self.grid(axis)?)
                @for (at, (_, class)) in self.lines.iter().enumerate().rev() {
                    polyline class=(class) points=(self.line(at, axis)?) {}
                }
                @for (at, point) in self.points.iter().enumerate() {
                    @if point.is_review { (triangle(self.x(at), TOP + HEIGHT)) }
                    @if let (true, Some(Some(level))) = (point.is_restated, point.levels.first()) {
                        circle.restated cx=(self.x(at)) cy=(axis.y(*level)?) r="3.5" {}
                    }
                }
                (self.legend())
                @if let Some(places) = self.hover { (self.columns(places)) }
            }
        })
    }

    fn legend(&self) -> Markup {
        let (x, restated) = (|nth: usize| LEFT + 140 * nth, self.points.iter().any(|point| point.is_restated));
        let (first, second) = (x(self.lines.len()), x(self.lines.len() + usize::from(restated)));
        html! {
            @for (at, (name, class)) in self.lines.iter().enumerate() {
                line class=(class) x1=(x(at)) x2=(x(at) + 28) y1="10" y2="10" {}
                text x=(x(at) + 34) y="14" { (name) }
            }
            @if restated {
                circle.restated cx=(first + 14) cy="10" r="3.5" {} text x=(first + 24) y="14" { "restated" }
            }
            @if self.points.iter().any(|point| point.is_review) {
                (triangle(Number::from_count(second + 14), 14))
                text x=(second + 24) y="14" { "review" }
            }
        }
    }

    /// Strips that show a point's levels while the pointer is over them. A strip of several shows a marked one, or its
    /// last.
    fn columns(&self, places: u8) -> Markup {
        let (size, half) = (self.points.len().div_ceil(MAX_COLUMNS), 5 * self.width / (self.points.len() - 1));
        let numbered: Vec<_> = self.points.iter().enumerate().collect();
        html! {
            @for strip in numbered.chunks(size) {
                @if let Some((at, point)) = strip.iter().max_by_key(|(_, point)| (point.is_restated, point.is_review)) {
                    @let from = self.across(strip[0].0).saturating_sub(half);
                    @let to = self.across(strip[strip.len() - 1].0) + half + 1;
                    a.column href=[point.link.as_ref()] tabindex="-1" aria-hidden="true" {
                        rect.strip x=(tenths(from)) y=(TOP) width=(tenths(to - from)) height=(HEIGHT) {}
                        (self.tip(*at, places))
                    }
                }
            }
        }
    }

    fn tip(&self, at: usize, places: u8) -> Markup {
        let (point, x) = (&self.points[at], self.across(at) / 10);
        let left = if x > LEFT + self.width / 2 { x - TIP_WIDTH - 10 } else { x + 10 };
        html! {
            g.tip {
                line x1=(self.x(at)) x2=(self.x(at)) y1=(TOP) y2=(TOP + HEIGHT) {}
                rect x=(left) y=(TOP + 4) width=(TIP_WIDTH) height=(26 + 17 * self.lines.len()) rx="3" {}
                text.day x=(left + 9) y=(TOP + 21) {
                    (point.label) @if point.is_restated { " restated" } @else if point.is_review { " review" }
                }
                @for (row, ((name, _), level)) in self.lines.iter().zip(&point.levels).enumerate() {
                    text x=(left + 9) y=(TOP + 39 + 17 * row) { (name) }
                    text x=(left + TIP_WIDTH - 9) y=(TOP + 39 + 17 * row) text-anchor="end" {
                        (level.map_or("none".into(), |level| level.padded(places)))
                    }
                }
            }
        }
    }
}

fn tenths(count: usize) -> Number {
    Number::scaled(count as i64, 1)
}

fn triangle(x: Number, foot: usize) -> Markup {
    html! { path.review d={ "M" (x) " " (foot - 8) "l5 8h-10z" } {} }
}

/// A line without axes, as high as a line of text.
pub fn sparkline(levels: &[Number]) -> Markup {
    let (Some(low), Some(high), 2..) = (levels.iter().min(), levels.iter().max(), levels.len()) else {
        return html! {};
    };
    let point = |(at, level): (usize, &Number)| {
        let drop =
            high.minus(*level).and_then(|drop| drop.times(18.into())?.over(high.minus(*low)?)).unwrap_or(9.into());
        format!("{},{} ", tenths(1000 * at / (levels.len() - 1)), drop.rounded(1))
    };
    html! {
        svg.sparkline viewBox="0 -1 100 20" aria-hidden="true" {
            polyline points=(levels.iter().enumerate().map(point).collect::<String>()) {}
        }
    }
}
