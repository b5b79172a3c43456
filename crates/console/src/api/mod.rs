//! The HTTP API (docs/server.md).
//!
//! Each file lists its routes, and a route's schema comes from the type that it answers with, so the OpenAPI document
//! cannot fall behind. A list comes as pages of JSON or as a whole file. Start reading in `indices`.

pub mod auditing;
mod evidence;
mod indices;
mod log;
mod notices;
mod openapi;
mod paging;
mod status;
mod stream;
mod writes;

use axum::http::{Method, header};
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;

use crate::problem::Problem;
use crate::request::call::Call;
use crate::request::route::{Answer, JSON, Route, reply};

pub const METRICS: &str = "/metrics";
const PROBLEM: &str = "application/problem+json";

pub fn routes() -> Vec<Route> {
    [
        status::routes(),
        indices::routes(),
        log::routes(),
        notices::routes(),
        evidence::routes(),
        auditing::routes(),
        writes::routes(),
        vec![stream::route()],
    ]
    .into_iter()
    .flatten()
    .collect()
}

pub fn problem(problem: &Problem) -> Response {
    (problem.status(), [(header::CONTENT_TYPE, PROBLEM)], serde_json::to_vec(problem).unwrap_or_default())
        .into_response()
}

fn json(document: &impl Serialize) -> Answer {
    reply(JSON, serde_json::to_vec(document).map_err(|error| Problem::unavailable(error.to_string()))?)
}

/// The schema comes from the very type that the answer is written from.
fn get<T: Serialize + JsonSchema + 'static>(path: &'static str, answer: fn(&Call) -> Result<T, Problem>) -> Route {
    Route { schema: Some(SchemaGenerator::subschema_for::<T>), ..Route::query(path, move |call| json(&answer(call)?)) }
}

fn post<T: Serialize + JsonSchema + 'static>(path: &'static str, answer: fn(&Call) -> Result<T, Problem>) -> Route {
    Route { method: Method::POST, parameters: Vec::new(), ..get(path, answer) }
}
