//! Mistakes in the caps.

use super::{Checked, MAX_PLACES, fraction, is_fraction, require};
use crate::{Breach, Capping, MemberSource, Rules, Together};

impl Rules {
    pub(super) fn check_capping(&self) -> Checked {
        let Some(capping) = &self.capping else { return Ok(()) };
        fraction(Some(capping.limit), "capping.limit")?;
        let are_few = capping.places.is_none_or(|places| (1..=MAX_PLACES).contains(&places));
        require(are_few, "capping.places", "caps cannot have so many places", &format!("use 1 to {MAX_PLACES}"))?;
        if let Some(largest) = &capping.largest {
            let sound = largest.count > 0
                && largest.average_months > 0
                && largest.limit > capping.limit
                && is_fraction(largest.limit);
            require(
                sound,
                "capping.largest",
                "the largest need a count, months and a higher limit",
                "check the three",
            )?;
        }
        let can_drop = !capping.drop_without_room
            || capping.from_smallest
                && self.members.from != MemberSource::List
                && !self.members.months.is_empty()
                && self.selection.is_none();
        let cause = "drop_without_room needs from_smallest, and members that are chosen at reviews without a count";
        require(can_drop, "capping.drop_without_room", cause, "remove it")?;
        let is_equal_at_times =
            capping.equal_up_to.is_some() && (capping.together.is_some() || !capping.groups.is_empty());
        require(
            !is_equal_at_times,
            "capping.equal_up_to",
            "equal weights could break the limits on members together",
            "remove it",
        )?;
        capping.together.as_ref().map_or(Ok(()), |together| check_together(together, capping))?;
        for (at, group) in capping.groups.iter().enumerate() {
            let path = format!("capping.groups.{at}");
            group.limits.values().chain([&group.limit]).try_for_each(|limit| fraction(Some(*limit), &path))?;
            let is_first = capping.groups[..at].iter().all(|earlier| earlier.attribute != group.attribute);
            require(is_first, &path, "this attribute has limits already", "give them in one place")?;
        }
        let sound = |breach: &Breach| {
            breach.members > 0 && breach.after_days > 0 && is_fraction(breach.above) && breach.above > capping.limit
        };
        let cause = "a breach needs members, days and a weight above the limit";
        require(capping.breach.as_ref().is_none_or(sound), "capping.breach", cause, "check the three")
    }
}

fn check_together(together: &Together, capping: &Capping) -> Checked {
    let (path, Together { largest, above, limit }) = ("capping.together", *together);
    let names_them = largest.is_some() != above.is_some() && largest != Some(0);
    require(
        names_them,
        path,
        "together needs either largest or above",
        "write one like { largest = 5, limit = \"0.55\" }",
    )?;
    fraction(Some(limit), path)?;
    fraction(above, path)?;
    let is_reached = above.is_none_or(|above| above < capping.limit && above < limit);
    require(
        is_reached,
        path,
        "above is not below both limits",
        "write one like { above = \"0.05\", limit = \"0.4\" }",
    )?;
    require(
        capping.largest.is_none(),
        path,
        "the largest cannot have both a higher limit and one together",
        "remove one",
    )
}
