//! The methods of other providers, on markets small enough to work out by hand.

use indexledger_ledger::{CorrectRequest, Run, Treatment};
use indexledger_model::Variant;

use crate::support::book::{Book, index, input};
use crate::support::site::{RULES, Site, prices};
use crate::support::swiss::{BASE, Swiss, day, each_of, ids, number, ratio};
use crate::support::ticks::{LIQUID, series, trading};

const AT_CLOSE: &str = "\n[dividends]\nreinvest = \"at-close\"\n";
const IN_PAYER: &str = "\n[dividends]\nreinvest = \"in-payer\"\n";
const ACTIONS: &str = "ex_date,instrument,type,amount,held,received";
const DIVIDEND: &str = "2024-05-07,A,dividend,4,,";

fn gross_only(rules: &str) -> String {
    rules.replace("\"price\", \"net\", ", "")
}

fn with_actions(closes: &str, actions: &str, rules: &str) -> Book {
    Book::with(&[("prices", &prices(closes)), ("actions", &format!("{ACTIONS} {actions}"))], rules)
}

fn format_of_the_last_commit(book: &Book) -> u64 {
    book.ledger().commits().unwrap().last().unwrap().header.format
}

#[test]
fn at_the_close_the_dividends_are_added_to_the_worth() {
    let rules = format!("{RULES}{AT_CLOSE}");
    // (206 + 0, 2.6 or 4) / 200
    assert_eq!(with_actions("A 100 96, B 100 110", DIVIDEND, &rules).last_levels(), "1030.00 1043.00 1050.00");
    // And on by 210 / 206
    let book = with_actions("A 100 96 100, B 100 110 110", DIVIDEND, &rules);
    assert_eq!(book.last_levels(), "1050.00 1063.25 1070.39");
    assert_eq!(format_of_the_last_commit(&book), 2);
    // The dividend is for an old share.
    let with_split = format!("{DIVIDEND} 2024-05-07,A,split,,1,2");
    assert_eq!(with_actions("A 100 48, B 100 110", &with_split, &rules).last_levels(), "1030.00 1043.00 1050.00");
    // A special dividend lowers the opening: 206 / 196, and net 206 / 197.4.
    let special = with_actions("A 100 96, B 100 110", "2024-05-07,A,special_dividend,4,,", &rules);
    assert_eq!(special.last_levels(), "1051.02 1043.57 1051.02");
    // A halted payer is carried without its dividend.
    assert_eq!(with_actions("A 100 -, B 100 110", DIVIDEND, &rules).last_levels(), "1030.00 1043.00 1050.00");
}

#[test]
fn at_the_close_an_entrant_pays_and_a_leaver_does_not() {
    let members =
        "date,index,instrument,change 2024-05-06,T,A,add 2024-05-06,T,B,add 2024-05-07,T,A,remove 2024-05-07,T,C,add";
    let shares = "date,instrument,shares,free_float 2024-05-06,A,1000,1 2024-05-06,B,1000,1 2024-05-06,C,3000,1";
    let actions = format!("{ACTIONS} {DIVIDEND} 2024-05-07,C,dividend,10,,");
    let tables = [
        ("prices", &*prices("A 100 96, B 100 110, C 100 90")),
        ("members", members),
        ("shares", shares),
        ("actions", &actions),
    ];
    // (110 + 270 + 0, 19.5 or 30) / 400
    assert_eq!(Book::with(&tables, &format!("{RULES}{AT_CLOSE}")).last_levels(), "950.00 998.75 1025.00");
}

#[test]
fn a_dividend_at_the_close_is_explained_and_can_be_corrected() {
    let book = with_actions("A 100 96 100, B 100 110 110", DIVIDEND, &format!("{RULES}{AT_CLOSE}"));
    book.publish().unwrap();
    let explained = book.ledger().explain(&index(), day("2024-05-07"), None).unwrap();
    let gross = explained.variants.iter().find(|variant| variant.variant == Variant::Gross).unwrap();
    let points =
        Vec::from_iter(gross.contributions.iter().map(|member| format!("{} {}", member.instrument, member.points)));
    assert_eq!((points.join(", "), gross.remainders.len()), ("B 50, A 0".into(), 0));
    let last_step = gross.divisor_changes.last().unwrap();
    assert_eq!(
        (last_step.at_close, last_step.change_of_worth, last_step.after),
        (true, number("-4000"), gross.divisor)
    );

    let mut request = CorrectRequest::default();
    request.input = input(&[("actions", format!("{ACTIONS} 2024-05-07,A,dividend,6,,"))]);
    (request.terms.reason, request.terms.treatment) = ("It was 6".into(), Some(Treatment::Restate));
    book.ledger().correct(&request, Run::As(&book.operator)).unwrap();
    // 209.9 and 212 over 200, times 210 / 206
    assert_eq!(book.last_levels(), "1050.00 1069.88 1080.58");
}

#[test]
fn intraday_values_count_a_dividend_that_is_reinvested_at_the_close() {
    let site = trading(&format!("{LIQUID}{AT_CLOSE}"), "09:01:00,A,trade,96 10:00:00,B,trade,110");
    site.import("actions.csv", &format!("{ACTIONS} {DIVIDEND}"));
    let last = |variant| series(&site, &format!("--variant {variant}")).pop().unwrap();
    assert_eq!(["price", "gross"].map(last), ["10:00:00 tick 1030.00", "10:00:00 tick 1050.00"]);
}

#[test]
fn in_the_payer_the_holding_grows_and_the_divisor_stays() {
    for weighting in ["free-float-cap", "price"] {
        let rules = gross_only(RULES).replace("free-float-cap", weighting) + IN_PAYER;
        // (100 × 100 / 96 + 110) / 200
        let book = with_actions("A 100 96 100, B 100 110 110", DIVIDEND, &rules);
        assert_eq!(book.last_levels(), "1070.83");
        assert!(book.levels(Default::default()).windows(2).all(|days| days[0].divisor == days[1].divisor));
    }
    let net = RULES.replace("\"price\", \"net\", \"gross\"", "\"net\"") + IN_PAYER;
    // (100 × 100 / 97.4 + 110) / 200
    assert_eq!(with_actions("A 100 96 100, B 100 110 110", DIVIDEND, &net).last_levels(), "1063.35");
    let refusal = Book::new("2024-12-31T20:00:00Z").add_rules(&format!("{RULES}{IN_PAYER}")).unwrap_err();
    assert!(format!("{refusal:?}").contains("a rule file for each variant"));
}

#[test]
fn reinvested_dividends_do_not_pass_into_another_weighting() {
    let rules = gross_only(RULES) + IN_PAYER;
    let book = with_actions("A 100 96 100, B 100 100 100", DIVIDEND, &rules);
    book.add_rules(&rules.replace("free-float-cap", "price").replace("\"1\"", "\"2\"\neffective = 2024-05-08"))
        .unwrap();
    // 1000 × 200 / 196
    assert_eq!(book.last_levels(), "1020.41");
}

#[test]
fn a_payer_in_a_currency_of_little_worth_reinvests_like_any_other() {
    let tables = [
        ("instruments", "instrument,currency A,ILa B,CHF"),
        ("prices", &*prices("A 603.86 616.72, B 100 110")),
        ("fx", "date,base,quote,rate 2024-05-06,CHF,ILS,4.12345"),
        ("actions", &format!("{ACTIONS} 2024-05-07,A,dividend,11.765,,")),
    ];
    let rules = gross_only(RULES).replace("free-float-cap", "price") + IN_PAYER;
    // (616.72 × 603.86 / 592.095 / 412.345 + 110) / (603.86 / 412.345 + 100)
    assert_eq!(Book::with(&tables, &rules).last_levels(), "1099.16");
}

#[test]
fn a_weighting_factor_follows_two_rights_issues_in_a_row() {
    let rights = "ex_date,instrument,type,held,received,price 2024-05-08,A,rights,4,1,50 2024-05-09,A,rights,4,1,50";
    let tables = [
        ("prices", &*prices("A 100 100 90 100, B 100 100 100 100")),
        ("members", "date,index,instrument,change,factor 2024-05-06,T,A,add,1000 2024-05-06,T,B,add,1000"),
        ("actions", rights),
    ];
    // The second offer takes A from 90 to 82, and its factor grows by as much: 1000 × (100 × 100 / 82 + 100) / 200
    assert_eq!(Book::with(&tables, &gross_only(RULES).replace("free-float-cap", "factor")).last_levels(), "1109.76");
}

#[test]
fn a_review_takes_the_reinvested_dividends_out_of_the_weights() {
    let schedule = "[schedule]\nmonths = [5]\nday = \"day 8\"\nif_closed = \"later\"\ncut_off = \"day 1\"\n";
    let book = with_actions("A 100 96 96 120, B 100 100 100 100", DIVIDEND, &(gross_only(RULES) + IN_PAYER + schedule));
    // 220 / 196, where the grown holding would give 225 / 200
    assert_eq!(book.last_levels(), "1122.45");
}

#[test]
fn each_variant_can_start_from_a_level_of_its_own() {
    let rules = RULES.replace("level = \"1000\"", "levels = { price = \"1000\", net = \"2000\", gross = \"3000\" }");
    assert_eq!(
        Book::with(&[("prices", &prices("A 100 110, B 100 100"))], &rules).last_levels(),
        "1050.00 2100.00 3150.00"
    );
    let refusal = Book::new("2024-12-31T20:00:00Z").add_rules(&rules.replace("net = \"2000\", ", "")).unwrap_err();
    assert!(format!("{refusal:?}").contains("one for each variant"));
}

#[test]
fn a_providers_factors_count_from_their_dates_and_its_caps_on_the_base_date() {
    let given = "date,instrument,name,value 2024-05-06,A,own,0.5 2024-05-08,A,own,0.25";
    let tables = [("prices", &*prices("A 100 130 100, B 100 100 100")), ("attributes", given)];
    // 165 / 150, and then 125 / 132.5
    let book = Book::with(&tables, &(gross_only(RULES) + "[factors]\nfrom = \"attribute\"\nattribute = \"own\"\n"));
    assert_eq!(book.last_levels(), "1037.74");
    assert!(book.warnings().contains("no factor is on file for B"));
    let capping = "[capping]\nlimit = \"0.6\"\nstart_from = \"own\"\nmonths = []\nprices = \"day 1\"\n";
    let book = Book::with(&tables, &(gross_only(RULES) + capping));
    book.publish().unwrap();
    assert_eq!(book.levels(Default::default())[1].level.0, number("1100"));
    assert_eq!(book.members("T", "2024-05-08")["A"].cap, number("0.5"));
}

#[test]
fn agorot_and_cents_are_hundredths_and_need_format_2() {
    for (minor, major) in [("ILa", "ILS"), ("ZAc", "ZAR")] {
        let instruments = |currency: &str| format!("instrument,currency A,{currency} B,CHF");
        let (closes, rates) =
            (prices("A 40000 44000, B 100 100"), format!("date,base,quote,rate 2024-05-06,CHF,{major},4"));
        let book = |currency| {
            Book::with(
                &[("instruments", &instruments(currency)), ("prices", &closes), ("fx", &rates)],
                &gross_only(RULES),
            )
        };
        assert_eq!(book(minor).last_levels(), "1050.00");
        assert_eq!(format_of_the_last_commit(&book(minor)), 2);
        let in_capitals = minor.to_uppercase();
        assert!(
            book(&in_capitals).publish().unwrap_err().remedy().unwrap().contains(&format!("correct it to {minor}"))
        );
    }
}

#[test]
fn rows_open_a_weekend_and_extend_a_built_in_calendar() {
    let old = |rows: &str| rows.replace("2024-05-06", "1999-12-29");
    let tables = [
        ("shares", old("date,instrument,shares,free_float 2024-05-06,A,1000,1")),
        ("members", old("date,index,instrument,change 2024-05-06,T,A,add")),
        ("prices", "date,A 1999-12-29,100 1999-12-30,101 2000-01-03,102 2000-01-04,102 2000-01-05,102 2000-01-06,102 2000-01-07,102 2000-01-08,103".into()),
    ];
    let book = Book::new("2024-12-31T20:00:00Z");
    book.import(&[("instruments", "instrument,currency A,CHF")]).unwrap();
    book.import(&tables).unwrap();
    let rules = old(&gross_only(RULES)).replace("weekdays", "XSWX");
    assert!(book.add_rules(&rules).unwrap_err().remedy().unwrap().contains("1999"));
    book.import(&[("holidays", "calendar,date,kind XSWX,1999-12-31,closed XSWX,2000-01-08,open")]).unwrap();
    book.add_rules(&rules).unwrap();
    assert_eq!(book.last_levels(), "1030.00");
    assert_eq!(book.levels(Default::default()).len(), 8);
}

#[test]
fn explain_cites_no_rulebook_that_the_rules_do_not_name() {
    for (heading, cites_six) in [("", false), ("rulebook = \"SIX equity index rulebook 1.90\"\n", true)] {
        let site = Site::with("A 100 96, B 100 100", &format!("{heading}{RULES}"));
        site.import("actions.csv", &format!("{ACTIONS} {DIVIDEND}"));
        for format in ["table", "csv"] {
            let printed = site.ok(&format!("explain T --date 2024-05-07 --format {format}")).out;
            assert_eq!(printed.contains("SIX rulebook 1.90, 4.3.1"), cites_six, "{printed}");
            assert_eq!(printed.contains("SIX"), cites_six, "{printed}");
        }
    }
}

/// An index of the whole Swiss test market, reviewed in December.
fn of_the_market(market: &Swiss, blocks: &str) -> Book {
    let book = market.book();
    let heading = gross_only(&RULES[..RULES.find("[members]").unwrap()]).replace("2024-05-06", BASE);
    let schedule = "[schedule]\nmonths = [12]\nday = \"third Friday\"\nif_closed = \"earlier\"\ncut_off = \"day 1\"";
    book.add_rules(&format!("{heading}[members]\nfrom = \"market\"\nmonths = [12]\n{blocks}\n{schedule}")).unwrap();
    book.publish().unwrap();
    book.verify();
    book
}

const BY_SIZE: &str = "\n[weighting]\nby = \"free-float-cap\"\n";

#[test]
fn weights_by_rank_follow_the_list_of_each_review() {
    let market = Swiss::new(5, "2023-12-18").quote("N04", "2023-11-01", "120", 1);
    let blocks = "[selection]\nrank_by = \"size\"\ncount = 3\n[weighting]\nby = \"factor\"\n\
        [targets]\nfrom = \"rank\"\nweights = [\"0.5\", \"0.3\", \"0.2\"]\nprices = \"day 1\"";
    let book = of_the_market(&market, blocks);
    assert_eq!(["N01", "N02", "N03"].map(|id| book.weight("T", BASE, id)), ["0.5", "0.3", "0.2"].map(number));
    assert_eq!(["N04", "N01", "N02"].map(|id| book.weight("T", "2023-12-18", id)), ["0.5", "0.3", "0.2"].map(number));
    assert!(book.grounds("T", "2023-12-18", "N04").contains("it ranks 1 of 3 members"));
}

#[test]
fn so_many_are_selected_for_each_group_and_one_without_a_group_draws_a_warning() {
    let sectors = each_of(1..=7, |k| {
        format!("N{k:02},sector,{}", ["banks", "Banks", "BANKS", "food", "food", "food", "oil"][k as usize - 1])
    });
    let market = Swiss::new(8, BASE).given(BASE, &sectors);
    let book =
        of_the_market(&market, &format!("[selection]\nrank_by = \"size\"\ncount = 2\nper = \"sector\"{BY_SIZE}"));
    assert_eq!(book.insiders("T", BASE), "N01 N02 N04 N05 N07");
    assert_eq!(book.warnings_of("T"), ["2023-10-02 no sector is on file for N08"]);
    assert!(book.grounds("T", BASE, "N06").contains("it ranks 3 of 3 with the sector FOOD"));
}

#[test]
fn coverage_keeps_a_member_within_its_buffer() {
    // Ten of nearly one size, so that five cover a half. N07 becomes the largest, and N05 the sixth, at 52%.
    let market = Swiss::new(10, "2023-12-18").quote("N07", "2023-11-01", "110", 1);
    let coverage = "[selection]\nrank_by = \"size\"\ncoverage = \"0.5\"\n";
    let plain = of_the_market(&market, &format!("{coverage}{BY_SIZE}"));
    assert_eq!((plain.insiders("T", BASE), plain.moves("T")), (ids(1..=5), "2023-12-18 +N07 -N05".into()));
    let buffered = of_the_market(&market, &format!("{coverage}coverage_buffer = [\"0.45\", \"0.55\"]{BY_SIZE}"));
    assert_eq!(buffered.moves("T"), "2023-12-18 +N07");
}

#[test]
fn a_screen_on_market_value_counts_the_shares_that_do_not_float() {
    let market = Swiss::new(3, BASE).shares("N03", "2023-09-01", "2000,0.1");
    let book = of_the_market(&market, &format!("[[screens]]\nfigure = \"market_value\"\nabove = \"99000\"{BY_SIZE}"));
    assert_eq!(book.insiders("T", BASE), "N01 N03");
}

#[test]
fn a_sectors_limit_is_kept_by_a_review_and_by_a_kept_one() {
    let sectors = each_of(1..=6, |k| format!("N{k:02},sector,{}", if k <= 4 { "banks" } else { "food" }));
    let capping = "[capping]\nlimit = \"0.3\"\ngroups = [{ attribute = \"sector\", limit = \"0.5\" }]\nmonths = [12]\nprices = \"day 1\"";
    let book = of_the_market(&Swiss::new(6, "2023-12-18").given(BASE, &sectors), &format!("{BY_SIZE}{capping}"));
    // A half, shared as 995 to 990 to 985 to 980
    assert_eq!(book.weight("T", "2023-12-18", "N01"), ratio(995, 2 * 3950));
    assert!(book.grounds("T", "2023-12-18", "N01").contains("each sector has a limit too"));
    let wrong_close = ("prices", "date,instrument,close 2023-12-01,N01,110");
    assert_eq!(book.copy().restate(wrong_close, false).reviews.len(), 1);
    book.restate(wrong_close, true);
    book.verify();
    assert_eq!(book.weight("T", "2023-12-18", "N01"), ratio(995, 2 * 3950));
}

#[test]
fn the_caps_of_the_largest_together_have_seven_places_unless_the_rules_say_otherwise() {
    let sizes = [45, 30, 10, 5, 5];
    let market = (1..).zip(sizes).fold(Swiss::new(5, BASE), |market, (k, size)| {
        market.shares(&format!("N0{k}"), "2023-09-01", &format!("{size},1"))
    });
    let capping = "[capping]\nlimit = \"0.4\"\ntogether = { largest = 2, limit = \"0.5\" }\n\
        months = [12]\nprices = \"day 1\"";
    // They get 30, 20, 20, 15 and 15, so the last two grow threefold: 30 / 45 / 3 and 20 / 10 / 3.
    for (places, caps) in [("", ["0.2222222", "0.6666667", "1"]), ("places = 2", ["0.22", "0.67", "1"])] {
        let members = of_the_market(&market, &format!("{BY_SIZE}{capping}\n{places}")).members("T", BASE);
        assert_eq!(["N01", "N03", "N05"].map(|id| members[id].cap), caps.map(number));
    }
}

#[test]
fn the_example_rule_files_do_what_they_say() {
    let market =
        Swiss::new(40, "2024-01-04").with("tax", "2023-01-01,CH,0.35").with("members", "2024-01-03,TAKEN-OVER,N39,add");
    let market = (1..=40).fold(market, |market, k| {
        let shares = if k <= 6 { 20_000_000 - k } else { 3_000_000 - k };
        market.shares(&format!("N{k:02}"), "2023-09-01", &format!("{shares},1"))
    });
    let book = market.given(BASE, "N39,capping_factor,0.5").book();
    for text in [
        include_str!("../../examples/equal-weight.toml"),
        include_str!("../../examples/ucits-capped.toml"),
        include_str!("../../examples/taken-over.toml"),
    ] {
        book.add_rules(text).unwrap();
    }
    book.publish().unwrap();
    assert_eq!(book.weight("EQUAL-30", "2024-01-04", "N30"), ratio(1, 30));
    assert_eq!(["N04", "N05"].map(|id| book.weight("BROAD-CAPPED", "2024-01-04", id)), ["0.09", "0.045"].map(number));
    let levels = book.ledger().levels(&"TAKEN-OVER".parse().unwrap(), &Default::default()).unwrap();
    assert_eq!(levels.last().unwrap().level.0, number("3713.9"));
}
