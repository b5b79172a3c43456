//! The console's pages. They need no script, and each view has an address.
//!
//! A page is a function from a call to HTML. `frame` has what surrounds every page, and `links` the controls that they
//! share. The routes are listed below. Start reading in `overview`.

mod audit;
mod change;
mod composition;
mod corrections;
mod day;
mod diagnosis;
mod drafts;
mod event;
mod facts;
mod form;
mod frame;
mod impact;
mod index;
mod intraday;
mod levels;
mod links;
mod log;
mod login;
mod oversight;
mod overview;
mod reviews;
mod today;

use axum::http::Method;
use indexledger_model::Role;

pub use self::frame::{problem, refusal};
use crate::fields::auditing::{OF_HOLDINGS, OF_LEVELS, OF_PACK, SPELLING};
use crate::fields::input::{CORRECTING, READING};
use crate::fields::names::*;
use crate::request::route::{Access, Route, reply};

pub fn routes() -> Vec<Route> {
    let (period, operator) = ([INDEX.0, index::PERIOD.0, FROM.0, TO.0, PAGE.0], Access::Roles(&[Role::Operator]));
    let drafting = |path, answer| {
        Route::new(Method::POST, path, answer)
            .writes_as(&[Role::Operator])
            .in_body(&CORRECTING)
            .in_body(&READING)
            .in_body(&form::TYPED)
    };
    let comparing = |path, answer| {
        Route::new(Method::POST, path, answer).takes(&[KNOWN_AT.0]).in_body(&SPELLING).with_files().long()
    };
    vec![
        Route::new(Method::GET, "/style.css", |_| reply("text/css; charset=utf-8", include_str!("style.css"))).open(),
        Route::new(Method::GET, "/icon.svg", |_| reply("image/svg+xml", frame::ICON)).open(),
        Route::new(Method::GET, "/login", login::page).takes(&[login::NEXT.0]).open(),
        Route::new(Method::POST, "/login", login::log_in).in_body(&[login::NEXT.0, login::TOKEN.0]).open(),
        Route { access: Access::Roles(Role::ALL), ..Route::new(Method::POST, "/logout", login::log_out) },
        Route::query("/", overview::page).takes(&[SEARCH.0, PAGE.0]),
        Route::query("/today", today::page).takes(&[DATE.0]).long(),
        Route::new(Method::POST, "/today/publication", today::publish)
            .in_body(&[THROUGH.0.required(), IF_HEAD.0.required(), INDICES.0.repeated(), ACCEPT.0])
            .writes_as(&[Role::Operator]),
        Route::query("/indices/{index}", levels::page).takes(&period).takes(&[VARIANT.0, VIEW.0]),
        Route::query("/indices/{index}/composition", composition::page).takes(&[INDEX.0, DATE.0, PAGE.0]),
        Route::query("/indices/{index}/divisors", index::divisors).takes(&period).long(),
        Route::query("/indices/{index}/reviews", reviews::list).takes(&[INDEX.0, PAGE.0]),
        Route::query("/indices/{index}/reviews/{date}", reviews::one).takes(&[INDEX.0, DATE.0, PAGE.0]).long(),
        Route::query("/indices/{index}/rules", index::rules).takes(&[INDEX.0]),
        Route::query("/indices/{index}/days/{date}", day::page).takes(&[
            INDEX.0,
            DATE.0,
            VARIANT.0,
            INSTRUMENT.0,
            PAGE.0,
        ]),
        Route::query("/indices/{index}/days/{date}/intraday", intraday::page)
            .takes(&[INDEX.0, DATE.0, VARIANT.0, PAGE.0])
            .long(),
        Route::query("/facts", facts::page).takes(&[KIND.0, INSTRUMENT.0, FROM.0, TO.0, PAGE.0]).long(),
        Route::query("/log", log::list).takes(&[SEARCH.0, FROM.0, TO.0, PAGE.0]),
        Route::query("/log/{commit}", log::one).takes(&[COMMIT.0, PAGE.0]),
        Route::query("/events/{event}", event::page).takes(&[EVENT.0]),
        Route::query("/corrections", corrections::list).takes(&[PAGE.0]).long(),
        Route::query("/corrections/{commit}", change::page)
            .takes(&[COMMIT.0, INDEX.0, VARIANT.0, PAGE.0, impact::FACTS_PAGE.0])
            .long(),
        Route::query("/corrections/{commit}/notice", change::notice).takes(&[COMMIT.0]).long(),
        Route::new(Method::POST, "/corrections/{commit}/approval", change::approve)
            .takes(&[COMMIT.0])
            .in_body(&[REASON.0])
            .writes_as(&[Role::Approver]),
        Route::new(Method::POST, "/corrections/{commit}/rejection", change::reject)
            .takes(&[COMMIT.0])
            .in_body(&[REASON.0])
            .writes_as(&[Role::Approver, Role::Operator, Role::Admin]),
        Route {
            access: operator,
            ..Route::new(Method::GET, "/drafts/new", drafts::new).takes(&[EVENT.0, RESTATE.0, RECALCULATE.0])
        },
        Route {
            access: operator,
            ..Route::new(Method::GET, "/drafts/{draft}", drafts::page).takes(&[
                drafts::DRAFT.0,
                INDEX.0,
                VARIANT.0,
                PAGE.0,
                impact::FACTS_PAGE.0,
            ])
        },
        drafting("/drafts/new", drafts::start as fn(&_) -> _).with_files(),
        drafting("/drafts/{draft}", drafts::go_on).takes(&[drafts::DRAFT.0]).in_body(&[drafts::RECORD.0]).with_files(),
        Route::query("/audit", audit::page),
        comparing("/audit/levels", audit::levels as fn(&_) -> _).in_body(&OF_LEVELS),
        comparing("/audit/holdings", audit::holdings).in_body(&OF_HOLDINGS),
        Route::query("/audit/pack", crate::api::auditing::pack).takes(&OF_PACK).long(),
        Route::query("/oversight", oversight::page),
        Route::new(Method::POST, "/oversight/verification", oversight::verify),
    ]
}
