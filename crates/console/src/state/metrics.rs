//! Figures for Prometheus.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use axum::http::StatusCode;
use indexledger_ledger::{DayStatus, Readiness};
use indexledger_model::Timestamp;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::{Latest, Verification};
use crate::problem::Problem;

type Labels = Vec<(&'static str, String)>;

pub struct Metrics {
    requests: Family<Labels, Counter>,
    durations: Family<Labels, Histogram, fn() -> Histogram>,
}

impl Metrics {
    pub fn new() -> Self {
        Self {
            requests: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 9))),
        }
    }

    /// Labels are the patterns of routes, so no visitor can add any.
    pub fn count(&self, method: &str, route: &str, status: StatusCode, took: Duration) {
        let mut labels = vec![("method", method.to_owned()), ("route", route.to_owned())];
        self.durations.get_or_create(&labels).observe(took.as_secs_f64());
        labels.push(("status", status.as_u16().to_string()));
        self.requests.get_or_create(&labels).inc();
    }

    pub fn text(&self, now: &Latest, verification: &Verification) -> Result<String, Problem> {
        let ledger = &now.ledger;
        let (mut registry, published) = (Registry::with_prefix("indexledger"), Family::<Labels, Gauge>::default());
        for index in ledger.indices()? {
            if let Some(day) = index.last_published {
                published
                    .get_or_create(&vec![("index", index.latest().definition.id.to_string())])
                    .set(Timestamp::at(day, 0, 0).seconds());
            }
        }
        let gauges = [
            ("commits", "The number of the last commit", i64::from(ledger.head().0)),
            ("pending_proposals", "Proposals that wait for an approver", ledger.pending()?.len() as i64),
            (
                "verified_commits",
                "The commits that the last verification found sound",
                verification.verified.as_ref().map_or(0, |verified| verified.commits.into()),
            ),
            (
                "verification_failed",
                "1 if the last verification found damage or broke off",
                verification.failure.is_some().into(),
            ),
            (
                "verification_timestamp_seconds",
                "When the last verification ended",
                verification.finished.map_or(0, Timestamp::seconds),
            ),
        ];
        gauges.into_iter().for_each(|(name, help, value)| registry.register(name, help, ConstGauge::new(value)));
        registry.register("last_published_timestamp_seconds", "The start in UTC of the last published day", published);
        // A ledger that cannot be replayed must not take the figures that tell of it off the air.
        let status = now.status_today();
        registry.register(
            "status_failed",
            "1 if today's status cannot be worked out",
            ConstGauge::new(i64::from(status.is_err())),
        );
        status.iter().for_each(|status| register_status(&mut registry, status));
        registry.register("http_requests", "Requests that were answered", self.requests.clone());
        registry.register("http_request_duration_seconds", "The time to an answer", self.durations.clone());
        Self::finish(registry, verification.damage())
    }

    /// While no token can be checked, anyone gets what `/health` tells and no more.
    pub fn text_in_trouble(trouble: &Problem) -> Result<String, Problem> {
        Self::finish(Registry::with_prefix("indexledger"), Some(trouble))
    }

    fn finish(mut registry: Registry, trouble: Option<&Problem>) -> Result<String, Problem> {
        let own = match trouble {
            None => "ok",
            Some(trouble) if trouble.is_damage() => "damaged",
            Some(trouble) if trouble.is_behind() => "behind",
            Some(_) => "unavailable",
        };
        let states = Family::<Labels, Gauge>::default();
        for state in ["ok", "behind", "unavailable", "damaged"] {
            states.get_or_create(&vec![("state", state.to_owned())]).set((state == own).into());
        }
        registry.register("ledger_state", "1 for the state that the ledger is in", states);
        let mut text = String::new();
        encode(&mut text, &registry).map_err(|_| Problem::unavailable("the metrics cannot be written"))?;
        Ok(text)
    }
}

fn register_status(registry: &mut Registry, status: &DayStatus) {
    let [held, ready, objections] = [(); 3].map(|()| Family::<Labels, Gauge>::default());
    let missing = Family::<Labels, Gauge<f64, AtomicU64>>::default();
    for index in &status.indices {
        let labels = vec![("index", index.index.to_string())];
        held.get_or_create(&labels).set((index.readiness == Readiness::Held).into());
        ready.get_or_create(&labels).set(index.days_ready as i64);
        objections.get_or_create(&labels).set(index.held.as_ref().map_or(0, |held| held.objections.len()) as i64);
        missing.get_or_create(&labels).set(index.missing_weight.to_float());
    }
    registry.register("index_held", "1 if a day up to today is due and would not pass a strict publication", held);
    registry.register("index_days_ready", "The unpublished days that would pass", ready);
    registry.register("index_objections", "What speaks against the held day", objections);
    registry.register("index_missing_weight", "The fraction of the index that has no close on that day", missing);
    let stale = status.proposals.iter().filter(|proposal| proposal.stale.is_some()).count();
    let lacking = status.reviews.iter().filter(|review| !review.lacks.is_empty()).count();
    registry.register(
        "stale_proposals",
        "Pending proposals that can no longer be approved",
        ConstGauge::new(stale as i64),
    );
    registry.register("reviews_lacking_data", "Coming reviews that lack data", ConstGauge::new(lacking as i64));
}
