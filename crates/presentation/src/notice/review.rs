//! The notice of a review's result.

use indexledger_ledger::{Error, Ledger, Review, ReviewLine, Weighted};
use indexledger_tables::table::{cell, row};

use super::{Notice, Section};
use crate::percent;
use crate::review::change;

const SUMMARY: &[&str] =
    &["Index", "Name", "After the close of", "Counts from", ">Join", ">Leave", ">Members", ">Turnover"];
const LINES: &[&str] = &["Index", "Instrument", "Name", "Change", ">Weight before", ">Weight after"];

pub fn of_reviews(ledger: &Ledger, reviews: &[Review]) -> Result<Notice, Error> {
    let (mut summary, mut caveats, mut moves, mut members) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for review in reviews {
        let Review { index, dates, lines, .. } = review;
        let count = |way| lines.iter().filter(|line| change(line) == way).count();
        let (joins, leaves, name) = (count("joins"), count("leaves"), ledger.index(index)?.name().to_owned());
        summary.push(row![
            index,
            name,
            dates.implemented,
            dates.effective,
            joins,
            leaves,
            joins + count("stays"),
            percent(review.turnover)
        ]);
        caveats.extend(review.publication.is_none().then(|| {
            format!(
                "{index}: this result is from the data through {}, and may still change.",
                cell(review.data_through)
            )
        }));
        let mut largest_first = Vec::from_iter(lines.iter().filter(|line| change(line) != "out"));
        largest_first.sort_by_key(|line| {
            std::cmp::Reverse([&line.after, &line.before].map(|side| side.as_ref().map(|member| member.weight)))
        });
        for line in largest_first {
            moves.extend((change(line) != "stays").then(|| cells(ledger, review, line)).transpose()?);
            members.extend(line.after.as_ref().map(|_| cells(ledger, review, line)).transpose()?);
        }
    }
    let sections = vec![
        Section::table("Summary", SUMMARY, summary),
        Section::prose("Not yet final", caveats),
        Section::table("Who joins and who leaves", LINES, moves),
        Section::table("Members after the review", LINES, members).into_detail(),
    ];
    Ok(Notice::new("Review notice", vec![("Date", ledger.today().to_string())], sections, ledger))
}

fn cells(ledger: &Ledger, review: &Review, line: &ReviewLine) -> Result<Vec<String>, Error> {
    let weight = |side: &Option<Weighted>| cell(side.as_ref().map(|member| percent(member.weight)));
    let name = cell(ledger.instrument_name(&line.instrument)?);
    Ok(row![review.index, line.instrument, name, change(line), weight(&line.before), weight(&line.after)])
}
