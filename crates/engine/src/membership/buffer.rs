//! A fixed number of members from a list, with a buffer that favours those who are in (SIX rulebook 7.7.3.2, 7.9.3.2).

/// Ranks up to `direct` are in. Up to `last`, members come first and newcomers fill what is left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Buffer {
    pub count: usize,
    pub direct: usize,
    pub last: usize,
}

impl Buffer {
    pub fn new(ranks: Option<(u32, u32)>, count: usize) -> Self {
        let (first, last) = ranks.map_or((count + 1, count), |(first, last)| (first as usize, last as usize));
        Self { count, direct: first.saturating_sub(1), last }
    }

    /// For each rank of a list, given whether it holds a member: whether it is selected.
    pub fn select(&self, is_member: &[bool]) -> Vec<bool> {
        let mut order: Vec<usize> = (0..is_member.len().min(self.last)).collect();
        order.sort_by_key(|at| *at >= self.direct && !is_member[*at]);
        order.truncate(self.count);
        (0..is_member.len()).map(|at| order.contains(&at)).collect()
    }

    /// Why a rank, from 1, is in or out.
    pub fn verdict(&self, rank: usize, is_member: bool, is_selected: bool) -> String {
        let buffer = || format!("in the buffer of ranks {} to {}", self.direct + 1, self.last);
        match (is_selected, is_member) {
            _ if rank <= self.direct => format!("the first {} are selected", self.direct),
            _ if rank > self.last => format!("nobody below rank {} is selected", self.last),
            (true, true) => format!("it stays, as a member {}", buffer()),
            (true, false) => format!("it fills a place that is left {}", buffer()),
            (false, _) => format!("it is {}, and the {} places are taken", buffer(), self.count),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_in_the_buffer_come_before_better_newcomers() {
        // Three places, the first direct, and a buffer of ranks 2 to 5. An x is a member, or selected.
        let buffer = Buffer { count: 3, direct: 1, last: 5 };
        for (members, selected) in
            [("......", "xxx..."), ("...xx.", "x..xx."), ("....xx", "xx..x."), ("..xxx.", "x.xx..")]
        {
            let marks = |text: &str| text.chars().map(|mark| mark == 'x').collect::<Vec<_>>();
            assert_eq!(buffer.select(&marks(members)), marks(selected), "{members}");
        }
    }
}
