//! The demo's own witness, which runs in the same process. It shows the steps, and is as independent as the market is
//! real.

use std::path::{Path, PathBuf};

use indexledger_store::{self as store, Tree, Witness, WitnessPolicy};

use super::save;
use crate::Error;
use crate::evidence::{Attested, Evidence};
use crate::ledger::Ledger;
use crate::operator::{Operator, Run};

const NAME: &str = "demo.example/witness";

pub(super) struct DemoWitness {
    witness: Witness,
    /// Its key and its memory go with the demo's run.
    _folder: tempfile::TempDir,
    pub policy: WitnessPolicy,
    pub policy_file: PathBuf,
}

impl DemoWitness {
    pub fn following(ledger: &Ledger, operator: &Operator, inputs: &Path) -> Result<Self, Error> {
        let folder = tempfile::tempdir().map_err(|error| store::Error::System {
            action: "make a temporary folder".into(),
            cause: error.to_string(),
        })?;
        let (witness, log_key) = (Witness::create(folder.path(), NAME)?, ledger.verifier_key(operator.public_key())?);
        witness.follow(&log_key.parse().map_err(Error::Refused)?)?;
        let text = format!("log {log_key}\nwitness demo {}\nquorum demo\n", witness.verifier_key());
        let policy = text.parse().map_err(Error::Refused)?;
        Ok(Self { witness, _folder: folder, policy, policy_file: save(inputs, "witnesses.policy", text)?.name.into() })
    }

    /// At the ledger's own simulated time.
    pub fn cosign(&self, ledger: &mut Ledger, operator: &Operator) -> Result<Attested, Error> {
        let signed = ledger.checkpoint(operator)?;
        let answer = self.witness.answer(&signed.checkpoint, &Tree::of(ledger.log())?, ledger.present());
        let mut attested = Attested::of(signed, vec![("demo".into(), answer)], Some(&self.policy))?;
        attested.kept_in = ledger.keep_checkpoint(&attested.signed.checkpoint, None, Run::As(operator))?;
        Ok(attested)
    }

    pub fn evidence(&self) -> Evidence {
        let mut evidence = Evidence::default();
        evidence.policy = Some(self.policy.clone());
        evidence
    }
}
