//! The form of a correction, and the controls that other forms share with it.

use indexledger_model::{Fact, IndexId, Treatment};
use indexledger_tables::{InputKind, fields};
use maud::{Markup, html};

use super::index::day_input;
use crate::fields::names::*;
use crate::fields::{Field, Fields, Spec, field};

const COLUMN: Field<String> = field("column", "The column to set");
const VALUE: Field<String> = field("value", "Its right value");
pub const TYPED: [Spec; 2] = [COLUMN.0, VALUE.0];

/// With the typed column and value as the API takes them.
pub fn as_sent(form: &Fields) -> Fields {
    let mut fields = form.clone();
    if !form.text(VALUE.0).is_empty() {
        let column = Some(form.text(COLUMN.0)).filter(|column| !column.is_empty()).unwrap_or("close");
        fields.0.push((SET.0.name.into(), format!("{column}={}", form.text(VALUE.0))));
    }
    fields
}

pub fn input(form: &Fields, label: &str, spec: Spec, example: &str) -> Markup {
    html! {
        label {
            (label) input name=(spec.name) value=(form.text(spec)) placeholder=(example) required[spec.is_required];
        }
    }
}

pub fn select<'a>(
    form: &Fields,
    label: &str,
    spec: Spec,
    none: &str,
    options: impl IntoIterator<Item = &'a str>,
) -> Markup {
    html! {
        label {
            (label) select name=(spec.name) {
                option value="" { (none) }
                @for option in options { option selected[form.text(spec) == option] { (option) } }
            }
        }
    }
}

fn check(form: &Fields, label: &str, spec: Spec) -> Markup {
    html! {
        label.check { input type="checkbox" name=(spec.name) value="true" checked[form.text(spec) == "true"]; (label) }
    }
}

/// The fields that name one value: of an event's fact, or else a close.
pub fn typed(form: &Fields, fact: Option<&Fact>) -> Markup {
    let Some((fact, kind)) = fact.and_then(|fact| Some((fact, InputKind::of(fact.kind())?))) else {
        return html! {
            div.fields {
                (input(form, "Instrument", INSTRUMENT.0, "")) (day_input("Day", DATE.0.name, form.text(DATE.0)))
                (input(form, "Right close, with a point", VALUE.0, "95.21"))
            }
        };
    };
    let (now, mut columns) = (fields(fact), [kind.values, kind.optional, kind.keys].concat());
    columns.extend(Vec::from_iter(now.keys().map(String::as_str).filter(|name| !columns.contains(name))));
    html! {
        p { "The " bdi { (fact) } ", in event " (form.text(EVENT.0)) "." }
        input type="hidden" name=(EVENT.0.name) value=(form.text(EVENT.0));
        div.fields {
            label { "Column" select name=(COLUMN.0.name) {
                @for column in columns {
                    option value=(column) selected[form.text(COLUMN.0) == column] {
                        (column) " (now " (now.get(column).map_or("empty", String::as_str)) ")"
                    }
                }
            } }
            (input(form, "Right value", VALUE.0, ""))
        }
        (check(form, "Retract it instead: it never held", RETRACT.0))
    }
}

/// What a draft is about that changes no fact: a standing correction to restate, or a recalculation.
pub fn without_facts(form: &Fields) -> Option<Markup> {
    let (spec, sentence) = match (form.text(RESTATE.0), form.text(RECALCULATE.0)) {
        ("", "true") => (RECALCULATE.0, "Work every published day out again with this release's engine.".to_owned()),
        ("", _) => return None,
        (commit, _) => (RESTATE.0, format!("Restate the levels that commit {commit} left standing.")),
    };
    Some(html! { p { (sentence) } input type="hidden" name=(spec.name) value=(form.text(spec)); })
}

/// A choice for each index that a draft affects, where there are several.
pub fn treatments(form: &Fields, indices: &[&IndexId]) -> Markup {
    let chosen = form.all(TREATMENTS).unwrap_or_default();
    let is_chosen = |index, treatment| chosen.iter().any(|choice| (&choice.0, choice.1) == (index, treatment));
    html! {
        @if indices.len() > 1 {
            details open[!chosen.is_empty()] {
                summary { "A treatment for each index" }
                div.fields {
                    @for index in indices {
                        label { (index) select name=(TREATMENTS.0.name) {
                            option value="" { "as above" }
                            @for treatment in Treatment::ALL {
                                option value={ (index) "=" (treatment) } selected[is_chosen(*index, *treatment)] {
                                    (treatment)
                                }
                            }
                        } }
                    }
                }
            }
        }
    }
}

/// How files are read. `is_alone` says that no fields for a typed value stand beside these.
pub fn reading(form: &Fields, is_alone: bool) -> Markup {
    let specs = [
        KIND.0,
        DATES.0,
        DECIMAL.0,
        SHEET.0,
        MAP.0,
        FILL.0,
        WHERE.0,
        SCALE.0,
        MEANS.0,
        RATIO.0,
        END_DATES.0,
        ZONE.0,
        INSTRUMENT.0,
        DATE.0,
    ];
    html! {
        (check(form, "The files name facts that never held", RETRACT.0))
        (check(form, "Keep the files in the ledger", KEEP_SOURCE.0))
        details open[is_alone && specs.iter().any(|spec| !form.text(*spec).is_empty())] {
            summary { "How the files are read" }
            div.fields {
                (select(
                    form, "Kind (--kind)", KIND.0, "from name or columns", InputKind::ALL.iter().map(|kind| kind.name)
                ))
                (select(form, "Dates (--dates)", DATES.0, "as they read", ["dmy", "mdy", "ymd", "1900", "1904"]))
                (select(form, "Decimal mark (--decimal)", DECIMAL.0, "as it reads", ["point", "comma"]))
                (input(form, "Sheet (--sheet)", SHEET.0, ""))
                (input(form, "Heading (--map)", MAP.0, "close=Kurs"))
                (input(form, "Missing column (--fill)", FILL.0, "index=SMI"))
                (input(form, "Only rows (--where)", WHERE.0, "SERIES=EQ"))
                (input(form, "Scale (--scale)", SCALE.0, "shares=thousands"))
                (input(form, "Meaning (--means)", MEANS.0, "Capital=dividend"))
                (select(form, "Ratios (--ratio)", RATIO.0, "as they read", ["new:old", "old:new"]))
                (select(form, "Ends (--end-dates)", END_DATES.0, "as they read", ["last-day-in", "first-day-out"]))
                (input(form, "Time zone (--zone)", ZONE.0, "Europe/Zurich"))
                @if is_alone {
                    (input(form, "Instrument (--instrument)", INSTRUMENT.0, ""))
                    (day_input("Day (--date)", DATE.0.name, form.text(DATE.0)))
                }
            }
            (check(form, "A minus sign marks a midpoint (--signed-closes)", SIGNED_CLOSES.0))
            (check(form, "Leave out unknown instruments (--skip-unknown)", SKIP_UNKNOWN.0))
        }
    }
}

pub fn terms(form: &Fields) -> Markup {
    html! {
        div.fields.wide {
            (input(form, "Reason, which stays on record", REASON.0.required(), ""))
            (select(
                form,
                "Treatment",
                TREATMENT.0,
                "as each policy proposes",
                Treatment::ALL.iter().map(|treatment| treatment.as_str())
            ))
        }
        details open[[KEEP_REVIEWS.0, ACCEPT.0, WAIVE_NOTICE.0].iter().any(|spec| !form.text(*spec).is_empty())] {
            summary { "Exceptions" }
            div.fields {
                (input(form, "Why a tenfold move is right", ACCEPT.0, ""))
                (input(form, "Why the notice is waived", WAIVE_NOTICE.0, ""))
            }
            (check(form, "Keep each review as it was announced", KEEP_REVIEWS.0))
        }
    }
}
