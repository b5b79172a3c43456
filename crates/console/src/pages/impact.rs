//! What a change does to published levels, as a table of indices and a before-and-after chart of one.

use std::collections::BTreeMap;

use indexledger_ledger::{Changed, ChangedIndex, Ledger, LevelsQuery};
use indexledger_model::{Date, Figures, Variant};
use indexledger_presentation::change::{contents, largest_deviations, period, review, rule_files, summary};
use indexledger_presentation::remedy::for_server;
use indexledger_tables::counted;
use maud::{Markup, html};

use super::links::{self, Pager, movement, panel, tag};
use crate::chart::{Chart, Point};
use crate::fields::names::{INDEX, PAGE, VARIANT};
use crate::fields::{Field, field};
use crate::parts::{grouped, or_blank, row, table, word};
use crate::problem::Problem;
use crate::request::call::Call;

pub const FACTS_PAGE: Field<u32> = field("facts_page", "The page of the facts that change");
const SHOWN: usize = 100;
/// Unchanged days on either side, which show the size of the change against the index's own moves.
const DAYS_AROUND: i64 = 21;

/// `before` is the ledger without the change.
pub fn impact(call: &Call, changed: &Changed, before: &Ledger, files: Markup) -> Result<Markup, Problem> {
    let (lines, facts, wanted) =
        (Vec::from_iter(contents(changed)), Pager::by(call, FACTS_PAGE, SHOWN)?, call.get(INDEX)?);
    let largest = |index: &ChangedIndex| largest_deviations(index).map(|(_, bp, _)| bp).max_by_key(|bp| bp.abs());
    let mut indices = Vec::from_iter(&changed.indices);
    indices.sort_by_cached_key(|index| std::cmp::Reverse(largest(index).map(|bp| bp.abs())));
    let shown = indices.iter().find(|index| wanted.as_ref().is_none_or(|wanted| index.impact.index == *wanted));
    let rows = indices.iter().map(|index| {
        let (id, is_shown) = (&index.impact.index, shown.is_some_and(|shown| std::ptr::eq(*shown, *index)));
        let link =
            call.here(&[(INDEX.0.name, id.to_string()), (VARIANT.0.name, String::new()), (PAGE.0.name, String::new())]);
        let treatment = match index.treatment {
            Some(treatment) => html! {
                (treatment) " "
                @if index.policy.is_none_or(|policy| policy.treatment != treatment) { (tag("warn", "by decision")) }
            },
            None => tag("warn", "to be chosen"),
        };
        row![
            html! { a.word href=(link) aria-current=[is_shown.then_some("true")] { (id) } },
            index.impact.days.len(),
            period(index),
            movement(largest(index), 2, ""),
            treatment
        ]
    });
    Ok(html! {
        (panel("What changes", html! {}, html! {
            @for warning in changed.warnings.iter().map(|text| for_server(text)).chain(
                changed.reviews.iter().map(review)
            ) {
                p { (tag("warn", "warning")) (warning) }
            }
            @if lines.len() > SHOWN {
                p { (tag("warn", counted(lines.len(), "change"))) "They take more than one page." }
            }
                ul.plain { @for line in facts.rows(&lines) { li { (line) } } }
                (facts.links(call, lines.len()))
                @for version in rule_files(changed) {
                    @if let Some((date, level)) = version.adaptation.base {
                        p { (version.definition.id) " gets the base " (level.0) " on " (date) "." }
                    }
                    pre { (version.text) }
                }
                @if indices.is_empty() { p.none { "No published level changes." } }
        }))
        @if let Some(index) = shown { (one_index(call, index, before)?) }
        @if !indices.is_empty() {
            (panel(
                &format!("{} affected", counted(indices.len(), "index")),
                files,
                table(&["Index", ">Days", "Period", ">Largest deviation in bp", "Treatment"], rows, "")
            ))
        }
    })
}

fn one_index(call: &Call, index: &ChangedIndex, before: &Ledger) -> Result<Markup, Problem> {
    let (id, days, pager) = (&index.impact.index, &index.impact.days, Pager::new(call, 15)?);
    let has = |variant: &Variant| days.iter().any(|day| day.variants.iter().any(|effect| effect.variant == *variant));
    let (variant, variants) = links::variant(call, &Vec::from_iter(Variant::ALL.iter().copied().filter(has)))?;
    let changes: Vec<_> = days
        .iter()
        .filter_map(|day| Some((day.date, day.variants.iter().find(|effect| effect.variant == variant)?)))
        .collect();
    let mut query = LevelsQuery::default();
    (query.variant, query.from, query.to) = (
        Some(variant),
        days.first().map(|day| day.date.plus_days(-DAYS_AROUND)),
        days.last().map(|day| day.date.plus_days(DAYS_AROUND)),
    );
    let mut sides: BTreeMap<Date, _> =
        before.levels(id, &query)?.iter().map(|row| (row.date, [Some(row.level.0); 2])).collect();
    sides.extend(
        changes
            .iter()
            .map(|(date, effect)| (*date, [effect.new, effect.old].map(|side| side.map(|figures| figures.level.0)))),
    );
    let points = sides.into_iter().map(|(date, levels)| Point::on(date, levels.into())).collect();
    let chart = Chart {
        width: 1180,
        lines: vec![("after", "official"), ("before", "first")],
        points,
        hover: Some(index.places),
    };
    let rows = pager.rows(&changes).map(|(date, effect)| {
        let level = |side: Option<Figures>| side.map_or("none".into(), |figures| figures.level.0.padded(index.places));
        let divisor =
            |side: Option<Figures>| or_blank(side.map(|figures| grouped(figures.divisor.0.rounded(6).padded(6))));
        row![
            word(date),
            level(effect.old),
            level(effect.new),
            movement(effect.deviation_bp(), 2, ""),
            divisor(effect.old),
            divisor(effect.new)
        ]
    });
    let stands = index.treatment.is_some_and(|treatment| treatment != indexledger_model::Treatment::Restate);
    Ok(panel(
        &format!("{id} before and after"),
        html! {
            (variants) a href=(call.link(format!("/indices/{id}"), &[(VARIANT.0.name, variant.to_string())])) {
                "Levels of " (id)
            }
        },
        html! {
            p { @for line in summary(index) { (line) " " } }
            @if stands {
                p {
                    (tag("warn", "note"))
                    "Under this treatment the published levels stand. The chart shows what they would have been."
                }
            }
            @for (date, warning) in index.warnings.iter().take(SHOWN) {
                p { (tag("warn", "warning")) (date) ": " (warning) }
            }
            (chart.draw())
            (table(&["Day", ">Before", ">After", ">Deviation in bp", ">Divisor before", ">Divisor after"], rows, ""))
            (pager.links(call, changes.len()))
        },
    ))
}
