//! Why a level is what it is: the engine's record of the day, tied to the events of the log.

use indexledger_engine::{Attributed, Contribution, DivisorChange, Position, VariantReasons};
use indexledger_model::{
    Address, Currency, Date, Digest, Divisor, IndexId, InstrumentId, Level, Number, OutOfRange, Publication, Variant,
    Warning, WeightingBy,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::day::{ReplayedDay, replay_day};
use super::left_standing::LeftStanding;
use super::membership::{MembershipGround, grounds};
use crate::Error;
use crate::ledger::Ledger;
use crate::replay::Replayer;

/// One day of an index, step by step.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Explanation {
    pub index: IndexId,
    pub name: String,
    pub date: Date,
    pub currency: Currency,
    #[doc(hidden)]
    pub weighting: WeightingBy,
    /// The version of the rules.
    pub rules: String,
    /// The decimal places of its levels.
    pub places: u8,
    /// The index starts elsewhere than its rule file says.
    pub rebased: bool,
    /// The day is before the index went live.
    pub back_tested: bool,
    /// Absent if the day is not yet published.
    pub publication: Option<Address>,
    /// The earlier publications of this day.
    pub supersedes: Vec<Address>,
    pub previous_date: Option<Date>,
    /// The corrections that left this day standing, or that take effect with it.
    pub corrections: Vec<LeftStanding>,
    /// The sum of all members' values, also where only one is shown.
    pub worth: Number,
    pub variants: Vec<ExplainedVariant>,
    pub positions: Vec<Position>,
    /// The terms of the attribution formula, where the index follows it.
    pub attribution: Vec<Attributed>,
    pub warnings: Vec<Warning>,
    /// Where one instrument is asked for: why it is in, out or capped.
    pub grounds: Vec<MembershipGround>,
    pub events: Vec<UsedEvent>,
}

#[doc(hidden)]
impl Explanation {
    /// Contributions have this many more decimal places than the level.
    pub const EXTRA_PLACES: u8 = 4;
}

/// One variant's level and its move from the day before.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ExplainedVariant {
    pub variant: Variant,
    pub level: Level,
    pub unrounded: Number,
    pub divisor: Divisor,
    pub previous: Option<Level>,
    /// The level less the previous one. The contributions and the remainders add up to exactly this.
    pub change: Option<Number>,
    pub divisor_changes: Vec<DivisorChange>,
    /// From the largest, up or down.
    pub contributions: Vec<Contribution>,
    pub remainders: Vec<Remainder>,
}

/// Points of a day's move that belong to no member.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Remainder {
    pub cause: &'static str,
    pub points: Number,
}

/// An event that went into a figure.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct UsedEvent {
    pub address: Address,
    pub hash: Digest,
    pub about: String,
}

impl Ledger {
    /// Explains the official level of a day, or with an instrument only that instrument's part in it.
    pub fn explain(
        &self,
        index: &IndexId,
        date: Date,
        instrument: Option<&InstrumentId>,
    ) -> Result<Explanation, Error> {
        self.replaying(|replayer| {
            let day = replay_day(replayer, index, date)?;
            let mut used = vec![day.rules.address];
            let mut explanation = whole(replayer, day)?;
            if let Some(instrument) = instrument {
                explanation.grounds = grounds(replayer, index, instrument, date)?;
                used.extend(explanation.grounds.iter().flat_map(|ground| &ground.events));
                narrow(&mut explanation, instrument);
            }
            used.extend(explanation.publication);
            used.extend(explanation.positions.iter().flat_map(|position| &position.events));
            used.extend(
                explanation
                    .variants
                    .iter()
                    .flat_map(|variant| &variant.divisor_changes)
                    .flat_map(|change| &change.events),
            );
            // They are the same in each variant.
            used.extend(
                explanation
                    .variants
                    .iter()
                    .take(1)
                    .flat_map(|variant| &variant.contributions)
                    .flat_map(|contribution| &contribution.events),
            );
            let cited = replayer.history.parts.cite(used)?.into_values();
            explanation.events = cited
                .map(|(cited, event)| UsedEvent { address: cited.address, hash: cited.hash, about: event.to_string() })
                .collect();
            Ok(explanation)
        })
    }
}

fn whole(replayer: &Replayer, day: ReplayedDay) -> Result<Explanation, Error> {
    let (rebased, rules, date) = (day.rules.value.is_rebased(), day.rules.value.definition, day.calculated.date);
    let published = replayer.history.published(&rules.id, replayer.history.parts.last());
    let previous_date = day.previous.as_ref().map(|previous| previous.date);
    let corrected =
        published.standing_corrections().any(|correction| Some(correction.value.last_published) == previous_date);
    let variant = |reasons| {
        explain_variant(reasons, day.previous.as_ref(), rules.rounding.level + Explanation::EXTRA_PLACES, corrected)
    };
    let variants: Result<_, OutOfRange> = day.reasons.variants.into_iter().map(variant).collect();
    let publication = day.official.as_ref().map(|official| official.address);
    let versions = published.versions(date, date)?.into_iter().map(|version| version.address);
    let mut corrections = super::left_standing::since(published, previous_date.unwrap_or(date))?;
    corrections.retain(|correction| correction.remark(date, previous_date).is_some());
    Ok(Explanation {
        corrections,
        variants: variants.map_err(|error| Error::in_index(&rules.id)(error.into()))?,
        supersedes: versions.filter(|address| Some(*address) != publication).collect(),
        index: rules.id.clone(),
        name: rules.name,
        date,
        currency: rules.currency,
        weighting: rules.weighting.by,
        rules: rules.version,
        places: rules.rounding.level,
        publication,
        previous_date,
        worth: day.reasons.worth,
        positions: day.reasons.positions,
        attribution: day.reasons.attribution,
        warnings: day.calculated.warnings,
        grounds: Vec::new(),
        rebased,
        back_tested: rules.live > Some(date),
        events: Vec::new(),
    })
}

fn explain_variant(
    reasons: VariantReasons,
    previous: Option<&Publication>,
    places: u8,
    corrected: bool,
) -> Result<ExplainedVariant, OutOfRange> {
    let VariantReasons { variant, level, unrounded, divisor, start, changes, mut contributions } = reasons;
    let previous = previous.and_then(|previous| previous.figures(variant)).map(|figures| figures.level);
    let change = previous.map(|previous| level.0.minus(previous.0)).transpose()?;
    let mut remainders = Vec::new();
    if let (Some(previous), Some(change), Some(start)) = (previous, change, start) {
        let of_members = round_together(&mut contributions, places)?;
        let of_divisor = unrounded.minus(start)?.minus(of_members)?.rounded(places - 1);
        let of_correction =
            if corrected { start.rounded(places - Explanation::EXTRA_PLACES).minus(previous.0)? } else { Number::ZERO };
        let of_levels = change.minus(of_members)?.minus(of_divisor)?.minus(of_correction)?;
        let causes = [
            ("correction catching up", of_correction),
            ("rounding of the divisor", of_divisor),
            ("rounding of the two levels", of_levels),
        ];
        remainders.extend(
            causes
                .into_iter()
                .filter(|(_, points)| !points.is_zero())
                .map(|(cause, points)| Remainder { cause, points }),
        );
    }
    contributions.sort_by_key(|contribution| std::cmp::Reverse(contribution.points.abs()));
    Ok(ExplainedVariant {
        variant,
        level,
        unrounded,
        divisor,
        previous,
        change,
        divisor_changes: changes,
        contributions,
        remainders,
    })
}

/// Rounds the contributions so that they add up to their rounded sum, which it returns. Those that plain rounding
/// wrongs most make up the difference, by one in the last place each.
fn round_together(contributions: &mut [Contribution], places: u8) -> Result<Number, OutOfRange> {
    let total =
        contributions.iter().try_fold(Number::ZERO, |sum, contribution| sum.plus(contribution.points))?.rounded(places);
    let (mut missing, mut errors) = (total, Vec::new());
    for (at, contribution) in contributions.iter_mut().enumerate() {
        let rounded = contribution.points.rounded(places);
        errors.push((contribution.points.minus(rounded)?, at));
        (missing, contribution.points) = (missing.minus(rounded)?, rounded);
    }
    errors.sort();
    let step = Number::scaled(if missing.is_negative() { -1 } else { 1 }, places);
    if step.is_positive() {
        errors.reverse();
    }
    for (_, at) in errors {
        if missing.is_zero() {
            break;
        }
        (contributions[at].points, missing) = (contributions[at].points.plus(step)?, missing.minus(step)?);
    }
    Ok(total)
}

fn narrow(explanation: &mut Explanation, id: &InstrumentId) {
    explanation.positions.retain(|position| position.instrument == *id);
    explanation.attribution.retain(|term| term.instrument == *id);
    explanation.warnings.retain(|warning| warning.concerns(id));
    for variant in &mut explanation.variants {
        variant.divisor_changes.retain(|change| change.instrument == *id);
        variant.contributions.retain(|contribution| contribution.instrument == *id);
        variant.remainders.clear();
    }
}
