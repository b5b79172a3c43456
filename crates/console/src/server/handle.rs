//! The way of every request: guards, the person, the body, a place in its lane, and then its route's answer.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{RawPathParams, Request};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::Response;
use axum::routing::{MethodFilter, on};
use axum::{RequestPartsExt, Router};
use indexledger_model::CommitNumber;

use super::{body, guard};
use crate::api::METRICS;
use crate::fields::Fields;
use crate::fields::names::{CSRF, FORMAT, KNOWN_AT, VIEW};
use crate::problem::Problem;
use crate::request::call::{Call, Visit};
use crate::request::route::{Access, Answer, Route};
use crate::state::{App, Lane, Look};
use crate::{api, pages};

/// How long a request waits to hear from the storage, and how long one that asks whether it can.
const PATIENCE: Duration = Duration::from_secs(5);
const HEALTH_PATIENCE: Duration = Duration::from_secs(2);
const QUICK_TIME: Duration = Duration::from_secs(30);
pub const LONG_TIME: Duration = Duration::from_secs(10 * 60);

pub fn router(app: &Arc<App>) -> Router {
    let handler = |route: Result<Arc<Route>, Problem>| {
        let app = app.clone();
        move |request: Request| respond(app.clone(), route.clone(), request)
    };
    let mut router = Router::new();
    for route in api::routes().into_iter().chain(pages::routes()) {
        let method = if route.method == Method::POST { MethodFilter::POST } else { MethodFilter::GET };
        router = router.route(route.path, on(method, handler(Ok(Arc::new(route)))));
    }
    let remedy = "start at /, or read /api/v1/openapi.json";
    let wrong_method =
        Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method", "this address does not take that method", remedy);
    router
        .fallback(handler(Err(Problem::not_found("there is nothing at this address", remedy))))
        .method_not_allowed_fallback(handler(Err(wrong_method)))
}

async fn respond(app: Arc<App>, route: Result<Arc<Route>, Problem>, request: Request) -> Response {
    let (started, uri, is_reading) = (Instant::now(), request.uri().clone(), request.method() != Method::POST);
    let is_page = route.as_ref().map_or(!uri.path().starts_with("/api/"), |route| route.is_page());
    let (method, path) = route
        .as_ref()
        .map_or(("other", "other"), |route| (if route.method == Method::POST { "POST" } else { "GET" }, route.path));
    let answer = match guard::check(&app.options, request.headers()).and(route) {
        Ok(route) => attempt(&app, route, request).await,
        Err(problem) => Err(problem),
    };
    let mut response = answer.unwrap_or_else(|problem| {
        if is_page { pages::refusal(&problem, Some(&uri).filter(|_| is_reading)) } else { api::problem(&problem) }
    });
    let (status, headers) = (response.status(), response.headers_mut());
    guard::harden(headers);
    if app.check_is_sound().is_err() {
        headers.insert("ledger-verification", HeaderValue::from_static("failed"));
    }
    match status {
        StatusCode::UNAUTHORIZED => drop(headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))),
        StatusCode::TOO_MANY_REQUESTS => drop(headers.insert(header::RETRY_AFTER, 300.into())),
        StatusCode::SERVICE_UNAVAILABLE | StatusCode::GATEWAY_TIMEOUT => {
            drop(headers.insert(header::RETRY_AFTER, 2.into()))
        }
        _ => {}
    }
    app.metrics.count(method, path, status, started.elapsed());
    tracing::debug!(method, route = path, status = status.as_u16(), "answered");
    response
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T, Problem> + Send + 'static) -> Result<T, Problem> {
    let failed = |_| {
        Problem::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "defect",
            "the server failed at this request",
            "report it, with what the server printed",
        )
    };
    tokio::task::spawn_blocking(work).await.map_err(failed)?
}

/// Slow work gets threads of its own. In the shared ones, a read would wait behind its tasks.
fn in_lane(lane: Lane, work: impl FnOnce() -> Answer + Send) -> Answer {
    let own = [Lane::Long, Lane::Write]
        .contains(&lane)
        .then(|| rayon::ThreadPoolBuilder::new().stack_size(8 << 20).build().ok());
    match own.flatten() {
        Some(threads) => threads.install(work),
        None => work(),
    }
}

async fn attempt(app: &Arc<App>, route: Arc<Route>, request: Request) -> Answer {
    let (mut head, body) = request.into_parts();
    let path = head
        .extract::<RawPathParams>()
        .await
        .map_err(|_| Problem::bad_request("the path is not UTF-8", "check the address"))?;
    let mut visit = admit(app, &route, &head).await?;
    let (mut sent, mut files) = Default::default();
    if route.method == Method::POST {
        let media = guard::text(&head.headers, header::CONTENT_TYPE.as_str()).unwrap_or_default();
        (sent, files) = body::read(body, media, route.takes_files.then_some(app.options.max_upload_bytes)).await?;
    }
    if route.is_page() {
        // A form also sends the fields that were left empty.
        for Fields(fields) in [&mut visit.query, &mut sent] {
            fields.iter_mut().for_each(|(_, text)| *text = text.trim().to_owned());
            fields.retain(|(_, text)| !text.is_empty());
        }
        check_csrf(&route, &visit, &mut sent)?;
    }
    let mut fields = Fields(
        path.iter().map(|(name, text)| (name.to_owned(), text.to_owned())).chain(visit.query.0.clone()).collect(),
    );
    // A page shows what is wrong with a form beside that form.
    let checked =
        fields.check(&route.parameters).and_then(|()| if route.is_page() { Ok(()) } else { sent.check(&route.body) });
    fields.0.extend(sent.0.into_iter().filter(|(name, _)| route.body.iter().any(|spec| spec.name == name)));
    let is_long = !fields.text(FORMAT.0).is_empty() || fields.text(VIEW.0) == "recalculated";
    let lane = match route.lane {
        _ if visit.trouble.is_some() => Lane::Health,
        _ if is_long => Lane::Long,
        own => own,
    };
    let call = Call { app: app.clone(), route, visit, fields, files, past: None };
    let work = async {
        let permit = app.lane(lane).acquire_owned().await;
        // The work cannot be stopped, so it keeps its place in the lane even if nobody waits for it any more.
        blocking(move || (in_lane(lane, || answer(call, checked)), permit).0).await
    };
    let limit = if [Lane::Long, Lane::Write].contains(&lane) { LONG_TIME } else { QUICK_TIME };
    tokio::time::timeout(limit, work).await.map_err(|_| Problem::unavailable("the answer took too long"))?
}

/// Comes before the body, so that a stranger cannot make the server hold one.
async fn admit(app: &Arc<App>, route: &Route, head: &Parts) -> Result<Visit, Problem> {
    let peer = head.extensions.get().copied().unwrap_or(IpAddr::from([0; 4]));
    let tells_of_trouble = route.lane == Lane::Health || route.path == METRICS;
    let Look { latest: now, trouble, .. } = match route.access {
        // The style sheet of the page that tells of a trouble must not wait for its end.
        Access::Open if route.is_page() && !route.path.starts_with("/login") => app.lookout.last(),
        _ => app.lookout.look(if tells_of_trouble { HEALTH_PATIENCE } else { PATIENCE }).await,
    };
    let (path, query) = (head.uri.path().to_owned(), Fields::decoded(head.uri.query().unwrap_or_default().as_bytes()));
    let last_event = guard::text(&head.headers, "last-event-id").map(str::to_owned);
    // The keys may be stale, so nobody is let in or turned away by them.
    if let Some(trouble) = trouble {
        if tells_of_trouble || route.access == Access::Open && route.method == Method::GET {
            return Ok(Visit {
                path,
                query,
                peer,
                person: None,
                may_read: false,
                last_event,
                now,
                trouble: Some(trouble),
            });
        }
        return Err(if guard::may_read_freely(&app.options, &head.headers) {
            trouble
        } else {
            trouble.for_strangers()
        });
    }
    let person = app.people.identify(&app.options, &head.headers, peer, &now.keys)?;
    let may_read = person.is_some() || guard::may_read_freely(&app.options, &head.headers);
    // A browser adds a cookie unasked, so only a page, which checks for CSRF, may write with one.
    let writer = person.as_ref().filter(|person| person.session.is_some() == route.is_page());
    match (route.access, writer) {
        (Access::Open, _) => {}
        (Access::Reader, _) if may_read => {}
        (Access::Roles(roles), Some(person)) if roles.iter().any(|role| person.has(*role)) => {}
        (Access::Roles(roles), Some(person)) => {
            return Err(indexledger_ledger::Error::MissingRole { name: person.key.name.clone(), role: roles[0] }.into());
        }
        _ => {
            return Err(Problem::unauthenticated(if route.is_page() {
                "this needs a login"
            } else {
                "this needs the header Authorization: Bearer TOKEN"
            }));
        }
    }
    Ok(Visit { path, query, peer, person, may_read, last_event, now, trouble: None })
}

fn check_csrf(route: &Route, visit: &Visit, sent: &mut Fields) -> Result<(), Problem> {
    let session = visit.person.as_ref().and_then(|person| person.session.as_ref());
    match session.filter(|_| route.method == Method::POST && route.access != Access::Open) {
        Some(session) if !session.has_secret(sent.text(CSRF.0)) => {
            Err(Problem::forbidden("the form is not from this session", "open its page again"))
        }
        _ => Ok(()),
    }
}

fn answer(mut call: Call, checked: Result<(), Problem>) -> Answer {
    let answer = checked.and_then(|()| {
        call.past = call.get(KNOWN_AT)?.map(|point| call.app.past(&call.visit.now, point)).transpose()?.flatten();
        if call.route.lane == Lane::Write {
            call.app.check_is_sound()?;
        }
        call.app.doubting_damage(|| (call.route.answer)(&call))
    });
    let mut response = match answer {
        Err(problem) if call.route.is_page() => pages::problem(&call, &problem),
        answer => answer?,
    };
    if call.visit.may_read {
        let CommitNumber(commit) = call.ledger().head();
        response.headers_mut().insert("ledger-commit", commit.into());
    }
    Ok(response)
}
