//! Notices for clients, as files.

use indexledger_presentation::notice::{self, Notice};
use indexledger_tables::harmless;

use crate::fields::names::{COMMIT, DATE, INDEX};
use crate::fields::{Field, field};
use crate::report::notice_page;
use crate::request::call::Call;
use crate::request::lookups::one_change;
use crate::request::route::{Answer, HTML, Route, TEXT, download};

const AS_HTML: Field<bool> = field("html", "Gives a page of HTML in place of text");
const ALL: Field<bool> = field("all", "The text does not shorten long lists");

pub fn routes() -> Vec<Route> {
    let of_change = Route::query("/api/v1/commits/{commit}/notice", |call| {
        file(call, &format!("notice-{}", call.text(COMMIT.0)), &notice::of_change(call.ledger(), &one_change(call)?)?)
    });
    let of_review = Route::query("/api/v1/indices/{index}/reviews/{date}/notice", |call| {
        let review = call.ledger().review(&call.need(INDEX)?, call.need(DATE)?)?;
        file(
            call,
            &format!("notice-{}-{}", review.index, review.dates.effective),
            &notice::of_reviews(call.ledger(), &[review])?,
        )
    });
    let routes = [
        of_change
            .takes(&[COMMIT.0])
            .about("notice", "The notice of a correction, a rule change or an end, for clients"),
        of_review.takes(&[INDEX.0, DATE.0]).about("review_notice", "The notice of a review, for clients"),
    ];
    routes.map(|route| route.takes(&[AS_HTML.0, ALL.0]).gives(TEXT).gives(HTML).long()).into()
}

fn file(call: &Call, name: &str, notice: &Notice) -> Answer {
    if call.or_default(AS_HTML)? {
        return download(&format!("{name}.html"), HTML, notice_page(notice));
    }
    let lines = notice.lines(call.or_default(ALL)?);
    download(&format!("{name}.txt"), TEXT, String::from_iter(lines.iter().map(|line| format!("{}\n", harmless(line)))))
}
