//! Time stamps of RFC 3161: an *authority* signs the hash of a checkpoint together with the time.
//!
//! `syntax` has the structures, and `signer` checks the signature and its certificate. Revocation is not checked, since
//! that cannot be done offline. Start reading in [`Stamp::open`].

mod algorithms;
mod signer;
mod syntax;

use std::time::Duration;

use der::asn1::{OctetString, Uint};
use der::{Any, Decode, Encode, Tag, Tagged};
use indexledger_model::{Digest, Timestamp};
use ring::digest;
use schemars::JsonSchema;
use serde::Serialize;
use x509_cert::spki::AlgorithmIdentifierOwned;

use self::algorithms::Family;
pub use self::signer::TimeRoots;
use self::syntax::{Imprint, Request, Response, SignedData, StampInfo, Token};
use crate::{Checkpoint, Error, ServiceUrl, random_bytes};

const NONCE_BYTES: usize = 8;

/// An authority's statement that a checkpoint existed at a time.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Stamp {
    /// The subject of its certificate.
    pub authority: String,
    /// The BLAKE3 hash of that certificate.
    pub certificate: Digest,
    pub time: Timestamp,
    /// The time, plus the accuracy that the authority states, up to a whole second.
    pub at_the_latest: Timestamp,
    /// The authority's answer, as `openssl ts -verify` reads it.
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl Stamp {
    /// Checks an authority's answer, or the bare token in it, offline.
    pub fn open(bytes: &[u8], checkpoint: &Checkpoint, roots: &TimeRoots) -> Result<Self, Error> {
        Self::of_note(bytes, &checkpoint.note, Some(roots))
    }

    /// Without `roots`, anyone may have signed it.
    #[doc(hidden)]
    pub fn of_note(bytes: &[u8], note: &str, roots: Option<&TimeRoots>) -> Result<Self, Error> {
        let stamp = Self::read(bytes, note, roots, None);
        stamp.map_err(|cause| Error::unproven(format!("the time stamp does not hold: {cause}")))
    }

    /// The authority gets the checkpoint's hash and a random number, and nothing else.
    #[doc(hidden)]
    pub fn request(
        authority: &ServiceUrl,
        checkpoint: &Checkpoint,
        roots: Option<&TimeRoots>,
        limit: Duration,
    ) -> Result<Self, String> {
        let nonce =
            Uint::new(&random_bytes().map_err(|error| error.to_string())?[..NONCE_BYTES]).map_err(unreadable)?;
        let hash = OctetString::new(digest::digest(&digest::SHA256, checkpoint.note.as_bytes()).as_ref());
        let algorithm = AlgorithmIdentifierOwned { oid: syntax::SHA_256, parameters: Some(Any::null()) };
        let request = hash.and_then(|hash| {
            Request { version: 1, imprint: Imprint { algorithm, hash }, nonce: nonce.clone(), wants_certificates: true }
                .to_der()
        });
        let reply = authority.post("", "application/timestamp-query", &request.map_err(unreadable)?, limit)?;
        if reply.status != 200 {
            return Err(format!("{authority} answers with {}", reply.summary()));
        }
        Self::read(&reply.body, &checkpoint.note, roots, Some(&nonce))
            .map_err(|cause| format!("the answer of {authority} does not hold: {cause}"))
    }

    fn read(bytes: &[u8], note: &str, roots: Option<&TimeRoots>, nonce: Option<&Uint>) -> Result<Self, String> {
        let signed = signed_data(bytes)?;
        let info = StampInfo::from_der(signed.content.bytes.as_bytes()).map_err(unreadable)?;
        let (time, at_the_latest) = times(&info).ok_or("its time cannot be read")?;
        let (authority, certificate) = signer::check(&signed, time, roots)?;
        let family = Family::of(info.imprint.algorithm.oid).ok_or_else(unsupported_hash)?;
        if !family.hashes_to(note.as_bytes(), info.imprint.hash.as_bytes()) {
            return Err("it is of other bytes than this checkpoint's".into());
        }
        if nonce.is_some() && info.nonce.as_ref() != nonce {
            return Err("it answers another request".into());
        }
        if info.version != 1 || info.extensions.iter().flatten().any(|extension| extension.critical) {
            return Err("it has a version or a critical extension that this release does not know".into());
        }
        Ok(Self { authority, certificate, time, at_the_latest, bytes: bytes.to_vec() })
    }
}

fn signed_data(bytes: &[u8]) -> Result<SignedData, String> {
    let token = match Token::from_der(bytes) {
        Ok(token) => token,
        Err(_) => match Response::from_der(bytes).map_err(unreadable)? {
            Response { status, token: Some(token) } if status.code <= 1 => token,
            Response { status, .. } => {
                let texts = status.texts.unwrap_or_default().join("; ");
                return Err(format!("the authority refuses with status {} {texts}", status.code).trim_end().into());
            }
        },
    };
    let is_a_stamp = token.content_type == syntax::SIGNED_DATA && token.signed.content.content_type == syntax::TST_INFO;
    if is_a_stamp { Ok(token.signed) } else { Err("it is signed data of another kind".into()) }
}

/// The time is written as YYYYMMDDhhmmss[.s...]Z.
fn times(info: &StampInfo) -> Option<(Timestamp, Timestamp)> {
    let text = str::from_utf8(info.time.value()).ok().filter(|_| info.time.tag() == Tag::GeneralizedTime)?;
    let [year, month, day, hour, minute] = [0..4, 4..6, 6..8, 8..10, 10..12].map(|digits| text.get(digits));
    let seconds = text.get(12..).filter(|seconds| seconds.ends_with('Z'))?;
    let time: Timestamp = format!("{}-{}-{}T{}:{}:{seconds}", year?, month?, day?, hour?, minute?).parse().ok()?;
    let accuracy = info.accuracy.as_ref().map_or(0, |accuracy| {
        u64::from(accuracy.seconds.unwrap_or(0)) + u64::from(accuracy.millis.or(accuracy.micros).is_some())
    });
    let latest = u64::try_from(time.seconds()).ok()? + u64::from(seconds.contains('.')) + accuracy;
    Some((time, Timestamp::from_seconds(latest)?))
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!("it is no time stamp of RFC 3161 in DER ({error})")
}

fn unsupported_hash() -> String {
    "it uses another hash than SHA-256, SHA-384 or SHA-512".into()
}
