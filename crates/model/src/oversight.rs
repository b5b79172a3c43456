//! Records of oversight: four eyes, waived notice, and filed correspondence.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::words;
use crate::{Address, CommitNumber, Date, Digest, IndexId, Period, Treatment};

/// Marks a commit whose events count only once another key approves it. It holds what the proposer asked for.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Proposal {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub treatment: Option<Treatment>,
    /// For single indices, in place of `treatment`. Since format 2.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub treatments: BTreeMap<IndexId, Treatment>,
    /// The reason for accepting moves by a factor of ten or more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accepted: Option<String>,
    /// The reason for waiving any notice that falls short by the time of approval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waiver: Option<String>,
}

impl Proposal {
    pub fn treatment_of(&self, index: &IndexId) -> Option<Treatment> {
        self.treatments.get(index).copied().or(self.treatment)
    }
}

/// Approves or rejects a proposal, which it names by its number and commit hash.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Verdict {
    pub proposal: CommitNumber,
    pub hash: Digest,
}

/// A change of this commit that comes at shorter notice than an index's rules ask.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    pub index: IndexId,
    /// The event that comes late.
    pub change: Address,
    pub first_day: Date,
    pub notice: Period,
    pub reason: String,
}

words! {
#[non_exhaustive]
    FilingType, "a type of record", {
        Complaint = "complaint",
        Consultation = "consultation",
        /// From or to a contributor of input data.
        Message = "message",
        AnnualReview = "annual-review",
    }
}

/// Something that an administrator must keep, and that no level depends on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Filing {
    #[serde(rename = "type")]
    pub kind: FilingType,
    pub date: Date,
    /// Absent if it concerns every index.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<IndexId>,
    /// Who complained, wrote or was consulted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub party: Option<String>,
    pub summary: String,
    /// An earlier event that it answers or concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub about: Option<Address>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub documents: Vec<DocumentName>,
}

impl Filing {
    pub fn new(kind: FilingType, date: Date, summary: &str) -> Self {
        Self { kind, date, index: None, party: None, summary: summary.to_owned(), about: None, documents: Vec::new() }
    }
}

/// A document of this commit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DocumentName {
    pub name: String,
    pub hash: Digest,
}

/// A piece of a document. The pieces under one hash, in their order, give the bytes that have that hash.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Document {
    pub hash: Digest,
    pub base64: String,
}

/// What others have signed about the commits before this one. Since format 2.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Attestation {
    /// A checkpoint of this log, with the cosignatures of its witnesses.
    pub checkpoint: String,
    /// The answer of an RFC 3161 authority that has stamped the bytes of `checkpoint`, in Base64.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stamp: Option<String>,
}
