//! Which logs and witnesses somebody trusts, and which of the witnesses make a quorum.

use std::collections::BTreeSet;
use std::str::FromStr;

use indexledger_model::{Invalid, Timestamp};

use crate::note::{self, KeyType, NamedKey};
use crate::{Checkpoint, Cosignature, Error, ServiceUrl, TreeHead, TrustedKey, can_sign};

const NO_QUORUM: &str = "none";
/// A note holds at most 100 signatures.
const MAX_ENTRIES: usize = 99;

/// The text of a policy file (C2SP tlog-policy): the keys of logs and of witnesses, groups of witnesses, and a quorum.
#[derive(Debug, Clone)]
pub struct WitnessPolicy {
    logs: Vec<NamedKey>,
    pub(super) witnesses: Vec<TrustedWitness>,
    /// Each names only witnesses and earlier groups.
    groups: Vec<Group>,
    quorum: String,
}

#[derive(Debug, Clone)]
pub(super) struct TrustedWitness {
    pub name: String,
    pub key: NamedKey,
    pub url: Option<ServiceUrl>,
}

#[derive(Debug, Clone)]
struct Group {
    name: String,
    threshold: usize,
    members: Vec<String>,
}

impl WitnessPolicy {
    /// Opens a checkpoint that a quorum has cosigned. It must be signed with `key`, or else by a log of the policy.
    pub fn open(&self, note: &[u8], key: Option<&TrustedKey>) -> Result<Checkpoint, Error> {
        let checkpoint = self.open_without_quorum(note, key)?;
        let cosigners = Vec::from_iter(checkpoint.cosignatures.iter().map(|cosignature| cosignature.witness.as_str()));
        if self.is_met_by(cosigners.iter().copied()) {
            return Ok(checkpoint);
        }
        let has = if cosigners.is_empty() {
            "none of its witnesses".into()
        } else {
            format!("only {}", cosigners.join(", "))
        };
        Err(Error::unproven(format!("the checkpoint lacks the policy's quorum {}: {has} cosigned it", self.quorum)))
    }

    #[doc(hidden)]
    pub fn open_without_quorum(&self, note: &[u8], key: Option<&TrustedKey>) -> Result<Checkpoint, Error> {
        if key.is_none() && self.logs.is_empty() {
            return Err(Error::refused(
                "the witness policy names no log",
                "add a line `log VERIFIER_KEY` to it, or give the option `key`",
            ));
        }
        let key = key.cloned().map_or_else(|| self.log_key_of(note), |key| Ok(Some(key)))?;
        let key = key.ok_or_else(|| Error::unproven("the checkpoint is signed by no log key of the policy"))?;
        let mut checkpoint = Checkpoint::open(note, &key)?;
        checkpoint.cosignatures = self.cosignatures(note)?;
        Ok(checkpoint)
    }

    fn log_key_of(&self, note: &[u8]) -> Result<Option<TrustedKey>, Error> {
        let (origin, note) = (TreeHead::of_note(note)?.origin, note::parse(note)?);
        for key in self.logs.iter().filter(|key| key.name == origin) {
            if key.signature_in(&note)?.is_some() {
                return Ok(Some(key.clone().into()));
            }
        }
        Ok(None)
    }
}

#[doc(hidden)]
impl WitnessPolicy {
    /// That of trusting one witness alone. `None` for a log's key.
    pub fn of_witness(key: &TrustedKey) -> Option<Self> {
        let key = key.named().filter(|key| key.key_type == KeyType::Witness)?;
        let (quorum, witness) = (key.name.clone(), TrustedWitness { name: key.name.clone(), key, url: None });
        Some(Self { logs: Vec::new(), witnesses: vec![witness], groups: Vec::new(), quorum })
    }

    /// It is then for whichever log its user knows to be the right one.
    pub fn names_no_log(&self) -> bool {
        self.logs.is_empty()
    }

    pub fn is_for(&self, origin: &str) -> bool {
        self.logs.is_empty() || self.logs.iter().any(|key| key.name == origin)
    }

    /// Whether a note is signed with `key`, or else by a log of the policy, if that names any.
    pub fn accepts_signer(&self, note: &[u8], key: Option<&TrustedKey>) -> Result<bool, Error> {
        match key {
            Some(key) => Ok(key.open(note).is_ok()),
            None => Ok(self.logs.is_empty() || self.log_key_of(note)?.is_some()),
        }
    }

    /// Those of the policy's witnesses. One that does not hold is an error.
    pub fn cosignatures(&self, note: &[u8]) -> Result<Vec<Cosignature>, Error> {
        let (note, mut cosignatures) = (note::parse(note)?, Vec::new());
        for TrustedWitness { name, key, .. } in &self.witnesses {
            cosignatures.extend(key.cosigned_at(&note)?.map(|time| Cosignature { witness: name.clone(), time }));
        }
        Ok(cosignatures)
    }

    pub fn needs_witnesses(&self) -> bool {
        self.quorum != NO_QUORUM
    }

    pub fn is_met_by<'a>(&'a self, witnesses: impl IntoIterator<Item = &'a str>) -> bool {
        let mut met = BTreeSet::from_iter(witnesses);
        for group in &self.groups {
            if group.members.iter().filter(|member| met.contains(member.as_str())).count() >= group.threshold {
                met.insert(&group.name);
            }
        }
        !self.needs_witnesses() || met.contains(self.quorum.as_str())
    }

    /// Takes witnesses in the order given until they make a quorum, and returns those with the time of the last. So no
    /// fewer witnesses than a quorum can move that time past the honest ones'.
    pub fn first_quorum<'a>(&'a self, times: &[(Timestamp, &'a str)]) -> Option<(Timestamp, Vec<&'a str>)> {
        let first = |count: usize| times[..count].iter().map(|(_, witness)| *witness);
        let count = (1..=times.len()).find(|count| self.needs_witnesses() && self.is_met_by(first(*count)))?;
        Some((times[count - 1].0, first(count).collect()))
    }
}

impl FromStr for WitnessPolicy {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let mut policy = Self { logs: Vec::new(), witnesses: Vec::new(), groups: Vec::new(), quorum: String::new() };
        for (number, line) in (1..).zip(text.lines()) {
            let words = Vec::from_iter(line.split([' ', '\t']).filter(|word| !word.is_empty()));
            let at_line = |invalid: Invalid| Invalid::new(format!("line {number}: {}", invalid.cause), invalid.remedy);
            policy.add_line(&words).map_err(at_line)?;
        }
        if policy.quorum.is_empty() {
            return Err(Invalid::new(
                "it has no quorum",
                "end it with a line `quorum NAME`, naming a witness or a group",
            ));
        }
        Ok(policy)
    }
}

impl WitnessPolicy {
    fn add_line(&mut self, words: &[&str]) -> Result<(), Invalid> {
        if words.iter().any(|word| word.contains(|letter: char| letter.is_ascii_control())) {
            return Err(Invalid::new("it has a control character", "save the policy as plain text"));
        }
        match words {
            [] => {}
            [comment, ..] if comment.starts_with('#') => {}
            ["log", key] | ["log", key, _] => self.logs.push(new_key(key, KeyType::Log, self.logs.iter())?),
            ["witness", name, key, url @ ..] if url.len() <= 1 => {
                let key = new_key(key, KeyType::Witness, self.witnesses.iter().map(|witness| &witness.key))?;
                let url = url.first().map(|url| url.parse()).transpose()?;
                self.witnesses.push(TrustedWitness { name: self.new_name(name)?, key, url });
            }
            ["group", name, threshold, members @ ..] if !members.is_empty() => {
                let group = Group {
                    name: self.new_name(name)?,
                    threshold: threshold_of(threshold, members.len())?,
                    members: self.new_members(members)?,
                };
                self.groups.push(group);
            }
            ["quorum", _] if !self.quorum.is_empty() => {
                return Err(Invalid::new("this is a second quorum", "keep one"));
            }
            ["quorum", NO_QUORUM] => self.quorum = NO_QUORUM.into(),
            ["quorum", name] => self.quorum = self.known_name(name)?,
            _ => {
                return Err(Invalid::new(
                    "it is no line of a witness policy",
                    "write `log KEY`, `witness NAME KEY [URL]`, `group NAME all|any|COUNT MEMBER...` or `quorum NAME`",
                ));
            }
        }
        if [self.logs.len(), self.witnesses.len(), self.groups.len()].iter().any(|count| *count > MAX_ENTRIES) {
            return Err(Invalid::new(format!("there are over {MAX_ENTRIES} lines of its kind"), "name fewer"));
        }
        Ok(())
    }

    fn has_name(&self, name: &str) -> bool {
        self.witnesses.iter().any(|witness| witness.name == name) || self.groups.iter().any(|group| group.name == name)
    }

    fn new_name(&self, name: &str) -> Result<String, Invalid> {
        if name == NO_QUORUM || self.has_name(name) {
            return Err(Invalid::new(format!("the name {name} is taken"), "choose another"));
        }
        Ok(name.into())
    }

    fn known_name(&self, name: &str) -> Result<String, Invalid> {
        let unknown = || Invalid::new(format!("{name} is no witness or group"), "define it on an earlier line");
        self.has_name(name).then(|| name.into()).ok_or_else(unknown)
    }

    /// A witness that counted twice could be a quorum alone.
    fn new_members(&self, members: &[&str]) -> Result<Vec<String>, Invalid> {
        let mut listed = BTreeSet::from_iter(self.groups.iter().flat_map(|group| &group.members).map(String::as_str));
        if let Some(twice) = members.iter().find(|member| !listed.insert(member)) {
            return Err(Invalid::new(format!("{twice} is a member twice"), "list each name in one group, once"));
        }
        members.iter().map(|member| self.known_name(member)).collect()
    }
}

fn new_key<'a>(
    text: &str,
    wanted: KeyType,
    mut known: impl Iterator<Item = &'a NamedKey>,
) -> Result<NamedKey, Invalid> {
    let (whose, source) = match wanted {
        KeyType::Log => ("log", "`indexledger keys mine --verifier` prints the operator's"),
        KeyType::Witness => ("witness", "copy the Ed25519 key that the witness publishes, as NAME+ID+BASE64"),
    };
    let key = NamedKey::read(text).filter(|key| key.key_type == wanted && can_sign(key.key));
    let key = key.ok_or_else(|| Invalid::new(format!("{text} is not the verifier key of a {whose}"), source))?;
    // One key can sign for several ledgers, each under its origin.
    if known.any(|known| known.key == key.key && (wanted == KeyType::Witness || known.name == key.name)) {
        return Err(Invalid::new(format!("an earlier {whose} has the same key"), "list each key once"));
    }
    Ok(key)
}

fn threshold_of(text: &str, members: usize) -> Result<usize, Invalid> {
    match text {
        "any" => Ok(1),
        "all" => Ok(members),
        _ => text.parse().ok().filter(|count| (1..=members).contains(count)).ok_or_else(|| {
            Invalid::new(format!("{text} is no threshold of this group"), format!("write all, any, or 1 to {members}"))
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Signer;

    fn policy(rest: &str) -> Result<WitnessPolicy, Invalid> {
        let key = |seed, key_type| {
            NamedKey { name: "w.example".into(), key: Signer::from_seed([seed; 32]).public_key(), key_type }.to_string()
        };
        let witnesses = (1..).zip(["a", "b", "c", "d"]);
        let start = witnesses.map(|(seed, name)| format!(" witness\t{name} {}\r\n", key(seed, KeyType::Witness)));
        let rest = rest.replace("KEY_OF_A", &key(1, KeyType::Witness)).replace("LOG_KEY", &key(9, KeyType::Log));
        format!("{}{rest}", String::from_iter(start)).parse()
    }

    #[test]
    fn a_quorum_of_nested_groups_needs_each_threshold() {
        let policy = policy("# two of three, and d\ngroup abc 2 a b c\ngroup both all abc d\nquorum both").unwrap();
        for (witnesses, is_met) in
            [("a b d", true), ("b c d", true), ("a d", false), ("a b c", false), ("a a d", false)]
        {
            assert_eq!(policy.is_met_by(witnesses.split(' ')), is_met, "{witnesses}");
        }
    }

    #[test]
    fn one_witness_with_a_wrong_clock_does_not_set_the_time_of_a_quorum_of_two() {
        let policy = policy("group two 2 a b c\nquorum two").unwrap();
        let at = |seconds| Timestamp::from_seconds(seconds).unwrap();
        let times = [(at(1), "a"), (at(5000), "b"), (at(5001), "c")];
        assert_eq!(policy.first_quorum(&times), Some((at(5000), vec!["a", "b"])));
        assert_eq!(policy.first_quorum(&times[..1]), None);
    }

    #[test]
    fn a_policy_that_breaks_the_format_is_refused_with_its_line() {
        for (rest, cause) in [
            ("", "no quorum"),
            ("quorum e", "line 5: e is no witness"),
            ("quorum a\nquorum b", "line 6: this is a second"),
            ("witness e KEY_OF_A", "the same key"),
            ("witness e LOG_KEY", "not the verifier key of a witness"),
            ("log KEY_OF_A", "not the verifier key of a log"),
            ("log LOG_KEY\nlog LOG_KEY", "the same key"),
            ("group a any b", "taken"),
            ("group none any b", "taken"),
            ("group g 0 a b", "no threshold"),
            ("group g 3 a b", "no threshold"),
            ("group g 2 a a", "a member twice"),
            ("group g any a\ngroup h any a", "a member twice"),
            ("group g any g", "no witness or group"),
            ("group g any", "no line of"),
        ] {
            let refusal = policy(rest).unwrap_err().cause;
            assert!(refusal.contains(cause), "{rest}: {refusal}");
        }
    }
}
