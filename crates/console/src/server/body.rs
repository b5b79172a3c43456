//! A request's body as fields and files, within limits of size and time.

use std::convert::Infallible;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::StatusCode;
use futures_util::StreamExt;
use indexledger_tables::InputFile;
use serde_json::Value;

use crate::fields::Fields;
use crate::problem::Problem;

/// For a body without files, and for all fields beside files.
pub const MAX_FIELDS_BYTES: usize = 64 << 10;
const MAX_PARTS: usize = 2000;
const MAX_NAME_BYTES: usize = 255;
const TIME_TO_SEND: Duration = Duration::from_secs(120);
/// For each piece of it.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

fn too_large(limit: usize) -> Problem {
    let detail = format!("the request is larger than {} KiB", limit >> 10);
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too-large", detail, "send less at a time, or use the command line")
}

fn unreadable(cause: impl std::fmt::Display) -> Problem {
    Problem::bad_request(
        format!("the body cannot be read: {cause}"),
        "send a JSON object, or multipart/form-data with files",
    )
}

/// `upload_limit` is set where files are taken.
pub async fn read(body: Body, media: &str, upload_limit: Option<usize>) -> Result<(Fields, Vec<InputFile>), Problem> {
    let boundary = multer::parse_boundary(media).ok();
    let bytes = collect(body, upload_limit.filter(|_| boundary.is_some()).unwrap_or(MAX_FIELDS_BYTES)).await?;
    match (boundary, media.split(';').next().unwrap_or_default().trim().to_ascii_lowercase().as_str()) {
        _ if bytes.is_empty() => Ok(Default::default()),
        (Some(boundary), _) => multipart(bytes.into(), boundary, upload_limit.is_some()).await,
        (_, "application/json") => Ok((json(&bytes)?, Vec::new())),
        (_, "application/x-www-form-urlencoded") => Ok((Fields::decoded(&bytes), Vec::new())),
        (_, other) => Err(Problem::new(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "media-type",
            format!("a body of the type \"{other}\" is not taken"),
            "send application/json, or multipart/form-data with files",
        )),
    }
}

async fn collect(body: Body, limit: usize) -> Result<Vec<u8>, Problem> {
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large(limit));
    }
    let (mut pieces, mut bytes, end) =
        (body.into_data_stream(), Vec::new(), tokio::time::Instant::now() + TIME_TO_SEND);
    let slow =
        |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "too-slow", "the body took too long to arrive", "send it again");
    while let Some(piece) = tokio::time::timeout_at(end.min(tokio::time::Instant::now() + LONGEST_PAUSE), pieces.next())
        .await
        .map_err(slow)?
    {
        bytes.extend(piece.map_err(unreadable)?);
        if bytes.len() > limit {
            return Err(too_large(limit));
        }
    }
    Ok(bytes)
}

fn json(bytes: &[u8]) -> Result<Fields, Problem> {
    let (members, mut fields): (serde_json::Map<String, Value>, _) =
        (serde_json::from_slice(bytes).map_err(unreadable)?, Fields::default());
    for (name, value) in members {
        // It would count as left out, which may mean "all".
        if value.as_array().is_some_and(Vec::is_empty) {
            return Err(Problem::bad_request(format!("{name} is an empty list"), "name at least one, or leave it out"));
        }
        for value in if let Value::Array(values) = value { values } else { vec![value] } {
            let text = match value {
                Value::String(text) => text,
                Value::Bool(_) | Value::Number(_) => value.to_string(),
                _ => {
                    return Err(Problem::bad_request(
                        format!("{name} has no plain value"),
                        "give text, a whole number, true or false",
                    ));
                }
            };
            fields.0.push((name.clone(), text));
        }
    }
    Ok(fields)
}

async fn multipart(bytes: Bytes, boundary: String, takes_files: bool) -> Result<(Fields, Vec<InputFile>), Problem> {
    let mut parts = multer::Multipart::new(futures_util::stream::iter([Ok::<_, Infallible>(bytes)]), boundary);
    let (mut fields, mut files, mut size) = (Fields::default(), Vec::new(), 0);
    for _ in 0..=MAX_PARTS {
        let Some(part) = parts.next_field().await.map_err(unreadable)? else { return Ok((fields, files)) };
        let (name, file) = (part.name().unwrap_or_default().to_owned(), part.file_name().map(base_name));
        let bytes = part.bytes().await.map_err(unreadable)?;
        match file.filter(|_| takes_files && name == "files") {
            // A browser sends this where no file was chosen.
            Some(file) if file.is_empty() && bytes.is_empty() => {}
            Some(file) if file.is_empty() || file.len() > MAX_NAME_BYTES => {
                return Err(unreadable("a file has no name, or too long a one"));
            }
            Some(file) => files.push(InputFile { name: file, bytes: bytes.into() }),
            None => {
                size += name.len() + bytes.len();
                if size > MAX_FIELDS_BYTES {
                    return Err(Problem::bad_request(
                        format!("the field \"{name}\" is too long"),
                        "send each file as a part named files, with its file name",
                    ));
                }
                fields.0.push((name, String::from_utf8(bytes.into()).map_err(unreadable)?));
            }
        }
    }
    Err(unreadable(format!("it has more than {MAX_PARTS} parts")))
}

fn base_name(path: &str) -> String {
    path.rsplit(['/', '\\']).next().unwrap_or_default().replace(char::is_control, "")
}
