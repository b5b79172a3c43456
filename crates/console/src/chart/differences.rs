//! Our levels less someone else's, with a band for each episode that leads to its causes.

use indexledger_ledger::{Diagnosis, Episode};
use indexledger_model::{Number, OutOfRange};
use indexledger_presentation::diagnosis::heading;
use maud::{Markup, html};

use super::{Axis, Chart, HEIGHT, LEFT, Point, TOP, tenths};

const WIDTH: usize = 1100;
/// In tenths. A narrower band is hard to hit with a pointer.
const NARROWEST_BAND: usize = 100;

/// `anchor` gives the id of an episode's section, from its number. Nothing is drawn for fewer than two days.
pub fn differences(diagnosis: &Diagnosis, anchor: impl Fn(usize) -> String) -> Markup {
    let points = Vec::from_iter(diagnosis.gaps.iter().map(|gap| Point::on(gap.date, vec![Some(gap.difference)])));
    if points.len() < 2 {
        return html! {};
    }
    let chart = Chart { width: WIDTH, lines: Vec::new(), points, hover: None };
    let all = || diagnosis.gaps.iter().map(|gap| gap.difference).chain([Number::ZERO]);
    let draw = |axis: Axis| -> Result<Markup, OutOfRange> {
        let zero = axis.y(Number::ZERO)?;
        Ok(html! {
            svg.chart viewBox=(chart.view_box()) role="group" aria-label="The difference, whose episodes are listed below" {
                (chart.grid(&axis)?)
                text x="0" y="12" { "Ours less theirs, in index points. Click a band for its causes." }
                line.zero x1=(LEFT) x2=(LEFT + WIDTH) y1=(zero) y2=(zero) {}
                @for (number, episode) in (1..).zip(&diagnosis.episodes) {
                    @let (from, to) = band(&chart, diagnosis, episode);
                    a.episode href={ "#" (anchor(number)) } {
                        title { (heading(episode, diagnosis.reconciled.places)) }
                        rect x=(tenths(from)) y=(TOP) width=(tenths(to - from)) height=(HEIGHT) {}
                        text x=(tenths(from.midpoint(to))) y=(TOP - 4) text-anchor="middle" { (number) }
                    }
                }
                polyline.official points=(chart.line(0, &axis)?) {}
            }
        })
    };
    Axis::around(all().min().unwrap_or_default(), all().max().unwrap_or_default()).and_then(draw).unwrap_or_default()
}

/// Its left and right edge, in tenths.
fn band(chart: &Chart, diagnosis: &Diagnosis, episode: &Episode) -> (usize, usize) {
    let last = chart.points.len() - 1;
    let across = |date| chart.across(diagnosis.gaps.partition_point(|gap| gap.date < date).min(last));
    let margin = (5 * WIDTH / last).clamp(NARROWEST_BAND / 2, 2 * NARROWEST_BAND);
    (across(episode.first).saturating_sub(margin), across(episode.last.max(episode.first)) + margin)
}
