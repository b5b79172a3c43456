//! What was published, as it stood after a commit.

use indexledger_model::{
    CommitNumber, Correction, Date, IndexId, Intraday, Publication, Recorded, Treatment, Withdrawal,
};

use super::History;
use super::omissions::Omissions;
use crate::Error;

/// An index's publications in a history up to a commit.
#[derive(Clone, Copy)]
pub(crate) struct Publications<'a> {
    pub history: &'a History,
    pub index: &'a IndexId,
    pub through: CommitNumber,
}

impl History {
    pub fn published<'a>(&'a self, index: &'a IndexId, through: CommitNumber) -> Publications<'a> {
        Publications { history: self, index, through }
    }
}

impl<'a> Publications<'a> {
    /// Every version of the days in a range, by day and then from the first.
    pub fn versions(&self, from: Date, to: Date) -> Result<Vec<&'a Recorded<Publication>>, Error> {
        self.history.publications.of_index(self.history, from, to, self.through, self.index, |row| &row.index)
    }

    pub fn withdrawals(&self, from: Date, to: Date) -> Result<Vec<&'a Recorded<Withdrawal>>, Error> {
        self.history.withdrawals.of_index(self.history, from, to, self.through, self.index, |row| &row.index)
    }

    /// In the order of their times.
    pub fn intraday(&self, date: Date) -> Result<Vec<&'a Recorded<Intraday>>, Error> {
        self.history.intraday.of_index(self.history, date, date, self.through, self.index, |row| &row.index)
    }

    /// The last version of each day that has not been withdrawn.
    pub fn official(&self, from: Date, to: Date) -> Result<Vec<&'a Recorded<Publication>>, Error> {
        self.official_among(&self.versions(from, to)?)
    }

    /// The same, of what [`Self::versions`] gave.
    pub fn official_among(
        &self,
        versions: &[&'a Recorded<Publication>],
    ) -> Result<Vec<&'a Recorded<Publication>>, Error> {
        let Some((first, end)) = versions.first().zip(versions.last()) else { return Ok(Vec::new()) };
        let withdrawn = self.withdrawals(first.value.date, end.value.date)?;
        let last = versions.chunk_by(|left, right| left.value.date == right.value.date).filter_map(<[_]>::last);
        let stands = |day: &&Recorded<Publication>| {
            !withdrawn.iter().any(|taken| taken.value.date == day.value.date && taken.address > day.address)
        };
        Ok(last.copied().filter(stands).collect())
    }

    pub fn on(&self, date: Date) -> Result<Option<&'a Recorded<Publication>>, Error> {
        Ok(self.official(date, date)?.pop())
    }

    /// The months with publications of any index, each as its first and last day, from the one of `to` backwards.
    pub fn months_back(&self, to: Date) -> impl Iterator<Item = (Date, Date)> + use<> {
        let span = self.history.publications.pages.span(self.through);
        let (first, last) = span.unwrap_or((Date::MAX, Date::MIN));
        let ends = std::iter::successors(Some(to.min(last)), |end| Some(end.first_of_month().previous()));
        ends.take_while(move |end| *end >= first).map(|end| (end.first_of_month(), end))
    }

    pub fn last_before(&self, date: Date) -> Result<Option<&'a Recorded<Publication>>, Error> {
        for (from, to) in self.months_back(date.previous()) {
            if let Some(last) = self.official(from, to)?.pop() {
                return Ok(Some(last));
            }
        }
        Ok(None)
    }

    pub fn last_day(&self) -> Result<Option<Date>, Error> {
        Ok(self.last_before(Date::MAX)?.map(|last| last.value.date))
    }

    /// The corrections that left published levels standing, and have not been restated since.
    pub fn standing_corrections(&self) -> impl Iterator<Item = &'a Recorded<Correction>> + use<'a> {
        let restated = self.omissions_on(Date::MIN, self.through).restated;
        self.ever_left_standing().filter(move |correction| !restated.contains(&correction.address.commit))
    }

    fn ever_left_standing(&self) -> impl Iterator<Item = &'a Recorded<Correction>> + use<'a> {
        let Self { history, index, through } = *self;
        history.corrections.iter().filter(move |Recorded { address, value }| {
            address.commit <= through && value.index == *index && value.treatment != Treatment::Restate
        })
    }

    /// The last day that an earlier engine published and that stands although this one gives other figures.
    pub fn last_not_recalculable(&self) -> Option<Date> {
        let recalculations = &self.history.recalculations;
        let standing = self
            .standing_corrections()
            .filter(|correction| recalculations.iter().any(|(commit, _)| *commit == correction.address.commit));
        standing.map(|correction| correction.value.last_published).max()
    }

    /// Whether the next commit recalculates with an engine that none before it did, or restates a recalculation that
    /// stood.
    pub fn gets_a_new_engine_with(&self, commit: CommitNumber) -> bool {
        let recalculations = &self.history.recalculations;
        let restated = self.omissions_on(Date::MIN, commit).restated;
        let stands = |at| self.standing_corrections().any(|correction| correction.address.commit == at);
        recalculations.iter().any(|(at, engine)| {
            let is_first_by_it = !recalculations.iter().any(|(earlier, same)| *earlier < commit && same == engine);
            *at == commit && is_first_by_it || restated.contains(at) && stands(*at)
        })
    }

    /// What the official level of a day does not show: the corrections that took effect after it, less what the
    /// commits up to `facts_through` have drawn in.
    pub fn omissions_on(&self, date: Date, facts_through: CommitNumber) -> Omissions {
        let later = self.ever_left_standing().filter(|correction| correction.value.last_published >= date);
        let left_out = later.map(|correction| correction.address.commit).collect();
        Omissions::new(self.history, self.index, facts_through, left_out)
    }
}
