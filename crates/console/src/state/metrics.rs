//! Figures for Prometheus.

use std::time::Duration;

use axum::http::StatusCode;
use indexledger_ledger::Ledger;
use indexledger_model::Timestamp;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::Verification;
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

    pub fn text(&self, ledger: &Ledger, verification: &Verification) -> Result<String, Problem> {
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
        registry.register("http_requests", "Requests that were answered", self.requests.clone());
        registry.register("http_request_duration_seconds", "The time to an answer", self.durations.clone());
        let mut text = String::new();
        encode(&mut text, &registry).map_err(|_| Problem::unavailable("the metrics cannot be written"))?;
        Ok(text)
    }
}
