//! Which trials do best, and whether that could be chance.
//!
//! Those that give their levels through the most breaks are the *contenders*. Among them, each is weighed by how often
//! such a thing happens, and by how narrowly a fitted figure had to hit. They are also weighed against a cause that was
//! not tried, which would have had to hit every move of the episode by chance.

use super::Verdict;
use super::inquiry::Inquiry;
use super::trial::Trial;

/// How often the cause is none of those that are tried, on the scale of [`super::hypothesis::Hypothesis::prior`].
const PRIOR_OF_THE_UNTRIED: f64 = 0.3;
/// The share of all weight that makes a cause likely.
const LIKELY: f64 = 0.9;
/// A hypothesis that goes on acting must not break days that agree without it, give or take so many.
const DAYS_OF_SLACK: usize = 5;

pub(super) struct Ranking {
    pub verdict: Verdict,
    /// The best first.
    pub trials: Vec<Trial>,
    /// How many of them give their levels.
    pub fitting: usize,
    /// How many breaks the episode has, once it takes in all that its best cause explains.
    pub breaks: usize,
}

impl Inquiry<'_> {
    pub fn rank(&self, mut trials: Vec<Trial>) -> Ranking {
        let covered = trials.iter().map(|trial| self.breaks_covered(trial)).max().unwrap_or(0);
        let chances = self.chances_of_hitting(covered);
        let weight = |trial: &Trial| {
            trial.hypothesis.prior * chances.iter().take(trial.hypothesis.fitted_figures).product::<f64>()
        };
        let covers_most = |trial: &Trial| covered > 0 && self.breaks_covered(trial) == covered;
        let is_one_harmless = trials.iter().any(|trial| covers_most(trial) && !self.spoils_later_days(trial));
        let is_contender = |trial: &Trial| covers_most(trial) && !(is_one_harmless && self.spoils_later_days(trial));
        let mut contenders = Vec::from_iter(trials.extract_if(.., |trial| is_contender(trial)));
        contenders.sort_by(|left, right| weight(right).total_cmp(&weight(left)));
        let untried = PRIOR_OF_THE_UNTRIED * chances.iter().product::<f64>();
        let is_likely = contenders.first().is_some_and(|best| {
            let is_tested = chances.iter().filter(|chance| **chance < 1.0).count() > best.hypothesis.fitted_figures;
            is_tested && weight(best) >= LIKELY * (untried + contenders.iter().map(weight).sum::<f64>())
        });
        // A likely cause of the first breaks ends the episode, and the rest are another's.
        if is_likely || covered >= self.own_breaks {
            let verdict = match &contenders[..] {
                _ if is_likely => Verdict::Likely,
                [only] if only.hypothesis.other_members == 0 => Verdict::Possible,
                _ => Verdict::Several,
            };
            return Ranking { verdict, fitting: contenders.len(), trials: contenders, breaks: covered };
        }
        // A figure that was chosen to fit one day explains that day, and so nothing.
        trials.extend(contenders);
        trials.retain(|trial| {
            trial.explained >= 0.25
                && (trial.hypothesis.fitted_figures == 0
                    || self.breaks_covered(trial) > trial.hypothesis.fitted_figures)
        });
        trials.sort_by(|left, right| right.explained.total_cmp(&left.explained));
        let verdict = if trials.is_empty() { Verdict::Unexplained } else { Verdict::Partly };
        Ranking { verdict, trials, fitting: 0, breaks: self.own_breaks }
    }

    fn breaks_covered(&self, trial: &Trial) -> usize {
        let covered = self.breaks.partition_point(|day| *day < trial.reach);
        // Having explained much, a fitted figure may be a little off in the end.
        if self.spoils_later_days(trial) && covered <= self.own_breaks.min(3) { 0 } else { covered }
    }

    fn spoils_later_days(&self, trial: &Trial) -> bool {
        let next_break = self.breaks.iter().copied().find(|day| *day >= trial.reach).unwrap_or(self.comparison.len());
        trial.hypothesis.change.goes_on_acting() && trial.reach + DAYS_OF_SLACK < next_break
    }

    /// For each of the first so many breaks, the chance that a move of about its size comes within rounding of it. The
    /// smallest first. Going back to the old ratio takes no luck.
    fn chances_of_hitting(&self, breaks: usize) -> Vec<f64> {
        let chance = |(number, day): (usize, &usize)| {
            let ((change, rounding), wanted) =
                self.comparison.move_on(*day, &self.track.ours).zip(self.wanted_factors(*day))?;
            let distance = change.abs().min((wanted.middle() - 1.0).abs());
            let has_returned = number > 0 && (wanted.low..=wanted.high).contains(&1.0);
            Some(if has_returned { 1.0 } else { (rounding / distance).min(if number == 0 { 1.0 } else { 0.5 }) })
        };
        let mut chances = Vec::from_iter(self.breaks[..breaks].iter().enumerate().filter_map(chance));
        chances.sort_by(f64::total_cmp);
        chances
    }
}
