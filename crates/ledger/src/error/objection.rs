//! What stands between a day and its publication.

use indexledger_model::{Date, IndexId, InstrumentId, Number};
use schemars::JsonSchema;
use serde::Serialize;

/// A reason not to publish a day.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Objection {
    pub index: IndexId,
    pub date: Date,
    pub cause: String,
    /// Whether an operator can overrule it by giving a reason.
    pub acceptable: bool,
    /// What to do if the input is wrong or missing.
    pub remedy: String,
    /// Those that it is about, if it is about single ones.
    pub instruments: Vec<InstrumentId>,
    /// On the level, or else the weight concerned, as the cause says.
    pub effect_bp: Option<Number>,
}

impl Objection {
    /// One that no reason overrules.
    pub(crate) fn new(index: &IndexId, date: Date, cause: impl ToString, remedy: &str) -> Self {
        let (index, cause, remedy) = (index.clone(), cause.to_string(), remedy.to_owned());
        Self { index, date, cause, acceptable: false, remedy, instruments: Vec::new(), effect_bp: None }
    }
}
