//! The Ethos and Solactive indices at the boundaries of their rules. [`Swiss`] describes the market.

use indexledger_ledger::{CorrectRequest, Error, ImportOptions, RuleOptions, RuleSource, Run, Terms};
use indexledger_model::{Decision, DecisionType, Number, Treatment};

use crate::support::book::{Book, input};
use crate::support::swiss::{BASE, Swiss, day};

fn rated(count: u32, last: &str) -> Swiss {
    Swiss::new(count, last).each("ratings", "", |id| format!("2023-07-03,{id},ethos,B+"))
}

fn dated(date: &str, rows: &str) -> String {
    rows.split_whitespace().map(|row| format!("{date},{row} ")).collect()
}

#[test]
fn the_srei_counts_each_sector_alone_and_unconventional_fuels_together() {
    let revenue = "N02,ethos,tobacco,5 N02,ethos,weapons,5 N03,ethos,gmo,5.01 N04,ethos,fracking,2.5 \
        N04,ethos,oil_sands,2.5 \
        N05,ethos,fracking,2.5 N05,ethos,arctic_drilling,2.6 N06,ethos,nonconventional_weapons,0.01";
    let market =
        rated(12, BASE).with("involvement", &dated(BASE, revenue)).with("ratings", &dated(BASE, "N08,ethos,B-"));
    let book = market
        .with("attributes", &dated(BASE, "N07,nonconventional_weapons,true N09,svvk_exclusion,TRUE"))
        .publish("SREI");
    assert_eq!(book.outsiders("SREI", BASE), "N03 N05 N06 N07 N08 N09");
}

#[test]
fn the_srei_changes_members_and_caps_only_in_september() {
    // 2 September is the cut-off, and the 12th the second Thursday.
    let book = rated(8, "2024-09-23")
        .with("ratings", "2024-09-02,N02,ethos,C 2024-09-03,N03,ethos,C")
        .quote("N01", "2024-01-03", "300", 995)
        .quote("N01", "2024-09-13", "330", 995)
        .publish("SREI");
    assert_eq!(book.moves("SREI"), "2024-09-23 -N02");
    assert_eq!(book.members("SREI", "2024-09-20")["N01"].cap, Number::ONE);
    // 20% at 300 is 22 over 102 at 330.
    assert_eq!(book.weight("SREI", "2024-09-23", "N01").to_string(), "0.21568627451");
}

#[test]
fn schedules_move_off_closed_days_each_by_its_own_rule() {
    let book = Book::new("2024-12-31T20:00:00Z");
    let review = |id: &str, month: &str| {
        let (from, to) = (day(&format!("{month}-01")), day(&format!("{month}-28")));
        book.ledger().schedule(&id.parse().unwrap(), Some(from), Some(to)).unwrap()[0]
    };
    // Good Friday, and Easter Monday
    let easter = review("SMI", "2008-03");
    assert_eq!(
        (easter.implemented, easter.effective, easter.capping),
        (day("2008-03-20"), day("2008-03-25"), Some(day("2008-03-13")))
    );
    // A September that starts on a Friday
    assert_eq!(
        [review("SMI", "2028-09").capping, review("SREI", "2028-09").capping],
        [Some(day("2028-09-07")), Some(day("2028-09-14"))]
    );
    // Tokyo is closed on the 3rd to 5th and London on the 8th.
    let may = review("SOLACTIVE-ETHOS", "2023-05");
    assert_eq!((may.cut_off, may.implemented), (day("2023-04-05"), day("2023-05-09")));
}

#[test]
#[ignore = "needs a folder of reference calendars in INDEXLEDGER_REFERENCE_CALENDARS"]
fn the_solactive_schedule_agrees_with_the_reference_dates() {
    let folder = std::env::var("INDEXLEDGER_REFERENCE_CALENDARS").unwrap();
    let theirs = std::fs::read_to_string(format!("{folder}/solactive-schedule.csv")).unwrap();
    let ours = crate::support::site::Site::new()
        .ok("schedule SOLACTIVE-ETHOS --from 2015-01-01 --to 2030-12-31 --format csv")
        .out;
    let columns = |line: &str| [0, 1, 5].map(|at| line.split(',').nth(at).unwrap().to_owned()).join(",");
    assert_eq!(ours.lines().skip(1).map(columns).collect::<Vec<_>>(), theirs.lines().skip(1).collect::<Vec<_>>());
}

fn exclude(book: &Book, id: &str, date: &str) -> Result<(), Error> {
    let (mut decision, mut terms) = (Decision::new(DecisionType::Exclude, day(date), "a breach"), Terms::default());
    (decision.index, decision.instrument, terms.reason) = ("SREI".parse().ok(), id.parse().ok(), "a breach".into());
    book.ledger().decide(&decision, &terms, Run::Dry).map(drop)
}

#[test]
fn from_version_1_1_the_ten_largest_get_two_months_notice() {
    assert!(exclude(&rated(12, "2024-02-28").publish("SREI"), "N10", "2024-02-29").is_ok());
    let book = rated(12, "2024-02-29").publish("SREI");
    for (id, date, in_time) in [("N10", "2024-04-26", false), ("N10", "2024-04-29", true), ("N11", "2024-03-01", true)]
    {
        assert_eq!(!matches!(exclude(&book, id, date), Err(Error::ShortNotice(_))), in_time, "{id} {date}");
    }
}

#[test]
fn that_notice_is_only_for_an_exclusion_on_the_criteria() {
    let book = rated(12, "2024-02-29").publish("SREI");
    for (ground, in_time) in [("criteria", false), ("other", true)] {
        let (mut decision, mut terms) =
            (Decision::new(DecisionType::Exclude, day("2024-04-26"), "x"), Terms::default());
        (decision.index, decision.instrument, terms.reason) = ("SREI".parse().ok(), "N10".parse().ok(), "x".into());
        decision.ground = ground.parse().ok();
        assert_eq!(book.ledger().decide(&decision, &terms, Run::Dry).is_ok(), in_time, "{ground}");
    }
}

#[test]
fn a_corrected_rating_replays_its_review_unless_that_is_kept() {
    for (keep_reviews, moves) in [(false, "2024-09-23 -N03"), (true, "2024-09-23 -N02")] {
        let book = rated(8, "2024-09-25").with("ratings", "2024-08-01,N02,ethos,C").publish("SREI");
        let mut request = CorrectRequest::default();
        request.input =
            input(&[("ratings", "date,instrument,provider,rating 2024-08-01,N02,ethos,A- 2024-08-01,N03,ethos,C")]);
        (request.terms.reason, request.terms.treatment, request.terms.keep_reviews) =
            ("mixed up".into(), Some(Treatment::Restate), keep_reviews);
        let changed = book.ledger().correct(&request, Run::As(&book.operator)).unwrap();
        assert_eq!((changed.reviews.len(), changed.indices.len()), if keep_reviews { (0, 0) } else { (1, 1) });
        assert_eq!(book.moves("SREI"), moves);
        book.verify();
    }
}

#[test]
fn an_announced_review_that_would_change_is_named_before_it_counts() {
    let mut book = rated(8, "2024-09-23").book();
    book.add_built_in("SREI", "").unwrap();
    book.publish_through("2024-09-17");
    let late = input(&[("ratings", "date,instrument,provider,rating 2024-08-01,N03,ethos,C")]);
    let warnings = book.ledger().import(&late, &ImportOptions::default(), Run::Dry).unwrap().warnings;
    assert!(warnings[0].contains("announced review of SREI"), "{warnings:?}");
    let mut request = CorrectRequest::default();
    (request.input, request.terms.reason) = (late, "late".into());
    assert!(book.ledger().correct(&request, Run::Dry).unwrap().reviews[0].is_coming);
    request.terms.keep_reviews = true;
    book.now = "2024-09-23T21:00:00Z".parse().unwrap();
    book.ledger().correct(&request, Run::As(&book.operator)).unwrap();
    book.publish().unwrap();
    assert_eq!(book.moves("SREI"), "");
    book.verify();
}

#[test]
fn an_eff_counts_from_its_date_and_for_its_index_and_a_newcomer_without_one_gets_one() {
    let market =
        Swiss::new(21, "2023-10-13").each("eff", "", |id| format!("{BASE},{id},0.5,")).list("IPO", "2023-10-10", 5);
    let book = market
        .with("eff", "2023-10-05,N02,0, 2023-10-09,N02,2, 2023-10-05,N03,3,ESCGI-LARGE")
        .publish("ESCGI ESCGI-LARGE");
    assert_eq!(book.moves("ESCGI"), "2023-10-05 -N02; 2023-10-09 +N02; 2023-10-11 +IPO");
    let factor = |index, id| book.members(index, "2023-10-13")[id].factor.to_string();
    assert_eq!(
        [factor("ESCGI", "N02"), factor("ESCGI", "N03"), factor("ESCGI-LARGE", "N03"), factor("ESCGI", "IPO")],
        ["2", "0.5", "3", "1"]
    );
    assert_eq!(book.warnings_of("ESCGI"), ["2023-10-11 no factor is on file for IPO, so it is 1"]);

    let eff = |announced| input(&[("eff", format!("date,instrument,eff,announced 2023-10-16,N04,1,{announced}"))]);
    let import = |announced| book.ledger().import(&eff(announced), &ImportOptions::default(), Run::Dry);
    assert!(import("2023-10-13").is_ok() && matches!(import("2023-10-14"), Err(Error::ShortNotice(_))));
}

#[test]
fn the_objectives_tighten_with_version_2_10() {
    // N01 is 12% of the parent and N02 exactly 10%. With N03 they are overweight. N04's factor is the mean, 1.
    let market =
        (3..=15).fold(Swiss::new(15, BASE), |market, k| market.shares(&format!("N{k:02}"), "2023-07-03", "600,1"));
    let market = market.shares("N01", "2023-07-03", "1200,1").shares("N02", "2023-07-03", "1000,1");
    let market = market.each("eff", "N01 N02 N03 N05", |id| format!("2023-07-03,{id},1,"));
    let market = market.with("eff", &dated("2023-07-03", "N01,1.1, N02,1.12, N03,1.1, N05,0.5,"));
    let market = market.with(
        "attributes",
        &dated("2023-07-03", "N03,controversy,serious N04,controversy,severe N05,controversy,severe"),
    );
    for (base, missed) in [("2023-09-05", "N03"), ("2023-09-06", "N01 N03 N04")] {
        let (book, mut options) = (market.book(), RuleOptions::default());
        options.base_date = Some(day(base));
        book.ledger()
            .add_rules(&[RuleSource::BuiltIn("ESCGI".parse().unwrap())], &options, Run::As(&book.operator))
            .unwrap();
        book.publish().unwrap();
        let mut warnings = book.warnings_of("ESCGI");
        warnings.retain(|warning| warning.starts_with(base));
        assert_eq!(
            warnings.iter().map(|warning| &warning[11..14]).collect::<Vec<_>>().join(" "),
            missed,
            "{warnings:?}"
        );
    }
}

/// Its reviews select on 4 October and 10 January, and count from 2 November and 8 February.
fn world(last: &str) -> Swiss {
    Swiss::new(5, last).each("members", "", |id| format!("{BASE},GBS-DM-EX-CH,{id},add"))
}

#[test]
fn solactive_fixes_shares_on_the_selection_day_and_follows_a_takeover_before_the_rebalance() {
    let book = world("2023-11-02")
        .shares("N01", "2023-10-04", "2000,0.5")
        .shares("N02", "2023-10-05", "5000,1")
        .with("actions", "2023-10-20,N04,merger,2,1,,N03")
        .with("members", "2023-10-05,GBS-DM-EX-CH,N05,remove")
        .publish("SOLACTIVE-ETHOS");
    let shares = |date| {
        book.members("SOLACTIVE-ETHOS", date)
            .values()
            .map(|position| position.shares.to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    // N03 has 985 + 980 / 2.
    assert_eq!([shares("2023-11-01"), shares("2023-11-02")], ["995 990 1475 975", "2000 990 1475 975"]);
    assert!(
        book.ledger()
            .levels(&"SOLACTIVE-ETHOS".parse().unwrap(), &Default::default())
            .unwrap()
            .iter()
            .all(|row| row.back_tested && row.rebased)
    );
}

#[test]
fn a_solactive_spin_off_without_a_price_is_held_at_next_to_nothing_until_it_trades_and_stays_to_the_rebalance() {
    let market = world("2023-11-02").describe("NEW", ",CHF,XSWX,CH").quote("NEW", "2023-10-13", "10", 0).quote(
        "N02",
        "2023-10-11",
        "90",
        0,
    );
    let book = market.with("actions", "2023-10-11,N02,spin_off,1,1,,NEW").publish("SOLACTIVE-ETHOS");
    assert_eq!(book.members("SOLACTIVE-ETHOS", "2023-10-12")["NEW"].price.to_string(), "0.00000001");
    assert_eq!(book.moves("SOLACTIVE-ETHOS"), "2023-10-11 +NEW; 2023-11-02 -NEW");
    assert!(
        book.warnings_of("SOLACTIVE-ETHOS")
            .iter()
            .all(|warning| warning.contains("involvement") || warning.contains("no close for NEW"))
    );
}
