//! New levels as server-sent events. Each is read from the log, so a client that was away misses none.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::{Method, header};
use axum::response::IntoResponse;
use indexledger_model::{Address, CommitNumber, Event, IndexId, PublicKey, Record};
use indexledger_presentation::commit::runs;
use tokio::sync::OwnedSemaphorePermit;

use crate::fields::names::INDEX;
use crate::fields::{Field, Value, field};
use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::{Answer, Route};
use crate::state::{App, Look};

const AFTER: Field<CommitNumber> =
    field("after", "Starts after this commit, and not after the last. The header Last-Event-ID comes first");
const EVENT_STREAM: &str = "text/event-stream";
const KINDS: [&str; 3] = ["publication", "withdrawal", "intraday"];
const EVENTS_AT_ONCE: u32 = 2048;
const POLL: Duration = Duration::from_millis(50);
const KEEP_ALIVE: Duration = Duration::from_secs(15);

pub fn route() -> Route {
    Route::new(Method::GET, "/api/v1/stream", start).takes(&[INDEX.0.repeated(), AFTER.0]).gives(EVENT_STREAM).about(
        "stream",
        "Each publication, withdrawal and intraday event as it is recorded. A second publication of a day restates it",
    )
}

struct Stream {
    app: Arc<App>,
    indices: Vec<IndexId>,
    /// The last event that was looked at.
    after: Address,
    reader: Option<PublicKey>,
    _place: OwnedSemaphorePermit,
}

fn start(call: &Call) -> Answer {
    let indices = call.all(INDEX)?;
    indices.iter().try_for_each(|index| call.ledger().index(index).map(drop))?;
    let after = match call.visit.last_event.as_deref().filter(|id| !id.is_empty()) {
        Some(id) => Address::read(id)
            .map_err(|invalid| Problem::bad_request(format!("Last-Event-ID: {}", invalid.cause), invalid.remedy))?,
        None => Address { commit: call.get(AFTER)?.unwrap_or(call.ledger().head()), line: u32::MAX },
    };
    call.ledger().commit(after.commit.max(CommitNumber::FIRST))?;
    let _place =
        call.app.streams.clone().try_acquire_owned().map_err(|_| Problem::unavailable("too many streams are open"))?;
    let stream = Stream {
        app: call.app.clone(),
        indices,
        after,
        reader: call.visit.person.as_ref().map(|person| person.key.key),
        _place,
    };
    // The id lets a client that has had no event yet go on from here.
    let greeting = futures_util::stream::iter([Ok::<_, Infallible>(format!(
        "id: {}\n\n",
        Address { commit: after.commit.max(CommitNumber::FIRST), ..after }
    ))]);
    let body = futures_util::StreamExt::chain(greeting, futures_util::stream::unfold(stream, next));
    Ok(([(header::CONTENT_TYPE.as_str(), EVENT_STREAM), ("x-accel-buffering", "no")], Body::from_stream(body))
        .into_response())
}

async fn next(mut stream: Stream) -> Option<(Result<String, Infallible>, Stream)> {
    let started = Instant::now();
    while !*stream.app.stopping.borrow() {
        let read;
        (read, stream) = tokio::task::spawn_blocking(move || (stream.read(), stream)).await.ok()?;
        let has_to_end = |problem: &Problem| problem.is_damage() || !problem.status().is_server_error();
        match read.or_else(|problem| if has_to_end(&problem) { Err(problem) } else { Ok(None) }).ok()? {
            Some(text) if !text.is_empty() => return Some((Ok(text), stream)),
            _ if started.elapsed() > KEEP_ALIVE => return Some((Ok(":\n\n".into()), stream)),
            Some(_) => {}
            None => tokio::time::sleep(POLL).await,
        }
    }
    None
}

impl Stream {
    /// The text of the next events, which is empty if they are of other indices. `None` at the end of the log.
    fn read(&mut self) -> Result<Option<String>, Problem> {
        // It waits out a trouble, and then goes on where it was.
        let Look { latest: now, trouble: None, .. } = self.app.lookout.last() else { return Ok(None) };
        if self.reader.is_some_and(|reader| now.keys.iter().any(|key| key.key == reader && key.revoked.is_some())) {
            return Err(Problem::unauthenticated("the token has been revoked"));
        }
        for commit in (self.after.commit.0.max(1)..=now.ledger.head().0).map(CommitNumber) {
            let (header, seen) =
                (now.ledger.commit(commit)?.header, if commit == self.after.commit { self.after.line } else { 0 });
            let Some((kind, first, last)) = runs(&header).find(|(kind, _, last)| KINDS.contains(kind) && *last > seen)
            else {
                self.after = Address { commit, line: u32::MAX };
                continue;
            };
            let (first, mut text) = (Address { commit, line: first.max(seen + 1) }, String::new());
            for event in now.ledger.events(first, EVENTS_AT_ONCE.min(last - first.line + 1))? {
                self.after = event.address;
                if self.wants(&event.event) {
                    text += &format!("id: {}\nevent: {kind}\ndata: {}\n\n", event.address, serde_json::json!(event));
                }
            }
            return Ok(Some(text));
        }
        Ok(None)
    }

    fn wants(&self, event: &Event) -> bool {
        let index = match event {
            Event::Record(Record::Publication(day)) => &day.index,
            Event::Record(Record::Withdrawal(day)) => &day.index,
            Event::Record(Record::Intraday(day)) => &day.index,
            _ => return false,
        };
        self.indices.is_empty() || self.indices.contains(index)
    }
}
