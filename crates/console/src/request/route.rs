//! A route: what it takes, who may call it, and what it gives. The router and the OpenAPI document are both made from
//! these.

use axum::http::{Method, header};
use axum::response::{IntoResponse, Response};
use indexledger_model::Role;
use schemars::{Schema, SchemaGenerator};

use super::call::Call;
use crate::fields::Spec;
use crate::fields::names::KNOWN_AT;
use crate::problem::Problem;
use crate::state::Lane;

pub type Answer = Result<Response, Problem>;

pub const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
pub const PARQUET: &str = "application/vnd.apache.parquet";
pub const CSV: &str = "text/csv; charset=utf-8";
pub const TEXT: &str = "text/plain; charset=utf-8";
pub const HTML: &str = "text/html; charset=utf-8";
pub const JSON: &str = "application/json";
pub const ZIP: &str = "application/zip";
pub const BYTES: &str = "application/octet-stream";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It shows nothing of the ledger, and works without one.
    Open,
    Reader,
    /// A person with one of these roles.
    Roles(&'static [Role]),
}

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    /// Its id and summary in the OpenAPI document. Pages have none.
    pub about: Option<(&'static str, &'static str)>,
    pub access: Access,
    pub lane: Lane,
    /// Of the path and the query.
    pub parameters: Vec<Spec>,
    pub body: Vec<Spec>,
    pub takes_files: bool,
    pub schema: Option<fn(&mut SchemaGenerator) -> Schema>,
    /// The media types that it gives besides.
    pub media: Vec<&'static str>,
    pub answer: Box<dyn Fn(&Call) -> Answer + Send + Sync>,
}

impl Route {
    pub fn new(method: Method, path: &'static str, answer: impl Fn(&Call) -> Answer + Send + Sync + 'static) -> Self {
        let (parameters, body, media) = Default::default();
        Self {
            method,
            path,
            about: None,
            access: Access::Reader,
            lane: Lane::Quick,
            parameters,
            body,
            takes_files: false,
            schema: None,
            media,
            answer: Box::new(answer),
        }
    }

    /// A route that can look back.
    pub fn query(path: &'static str, answer: impl Fn(&Call) -> Answer + Send + Sync + 'static) -> Self {
        Self::new(Method::GET, path, answer).takes(&[KNOWN_AT.0])
    }

    pub fn about(self, id: &'static str, summary: &'static str) -> Self {
        Self { about: Some((id, summary)), ..self }
    }

    pub fn takes(mut self, parameters: &[Spec]) -> Self {
        self.parameters.extend(parameters);
        self
    }

    pub fn in_body(mut self, fields: &[Spec]) -> Self {
        self.body.extend(fields);
        self
    }

    pub fn with_files(self) -> Self {
        Self { takes_files: true, ..self }
    }

    pub fn gives(mut self, media: &'static str) -> Self {
        self.media.push(media);
        self
    }

    pub fn open(self) -> Self {
        Self { access: Access::Open, ..self }
    }

    pub fn long(self) -> Self {
        Self { lane: Lane::Long, ..self }
    }

    pub fn writes_as(self, roles: &'static [Role]) -> Self {
        Self { access: Access::Roles(roles), lane: Lane::Write, ..self }
    }

    pub fn is_page(&self) -> bool {
        self.about.is_none()
    }
}

pub fn reply(media: &'static str, bytes: impl Into<Vec<u8>>) -> Answer {
    Ok(([(header::CONTENT_TYPE, media)], bytes.into()).into_response())
}

/// A file to save. A browser never shows it as a page of this site.
pub fn download(name: &str, media: &'static str, bytes: impl Into<Vec<u8>>) -> Answer {
    let name: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() || ".-".contains(c) { c } else { '_' }).collect();
    Ok(([(header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\""))], reply(media, bytes)?)
        .into_response())
}
