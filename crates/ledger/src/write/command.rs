//! The use case that made a commit, by the name that its header gives it.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command {
    Init,
    Import,
    AddRules,
    Publish,
    Correct,
    Decide,
    Approve,
    Reject,
    AddKey,
    RevokeKey,
    Recover,
    Record,
    Checkpoint,
}

impl Command {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Init => "init",
            Self::Import => "import",
            Self::AddRules => "rules add",
            Self::Publish => "publish",
            Self::Correct => "correct",
            Self::Decide => "decide",
            Self::Approve => "approve",
            Self::Reject => "reject",
            Self::AddKey => "keys add",
            Self::RevokeKey => "keys revoke",
            Self::Recover => "keys recover",
            Self::Record => "record",
            Self::Checkpoint => "checkpoint",
        }
    }
}
