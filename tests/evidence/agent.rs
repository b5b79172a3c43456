//! A signing key that stays in ssh-agent.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::programs::printed;
use crate::support::served::Served;
use crate::support::site::Site;

#[test]
fn a_key_file_of_openssh_that_cannot_sign_says_why() {
    let site = Site::empty();
    // The public key of RFC 8032's first test vector
    let ed25519 = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAINdamAGCsQq31Uv+08lkBzoO4XLz2qYjJa8CGmj3B1Ea a comment";
    for (text, cause) in [
        (ed25519, "SSH_AUTH_SOCK is not set"),
        (&ed25519[..60], "a damaged public key"),
        ("ssh-rsa AAAAB3NzaC1yc2E", "no plain Ed25519 key"),
        ("sk-ssh-ed25519@openssh.com AAAA", "a FIDO key"),
        ("-----BEGIN OPENSSH PRIVATE KEY-----", "name its .pub file"),
    ] {
        site.write("id.pub", text);
        site.fails(2, "init --key-file id.pub", &[cause]);
        assert!(!site.path("ledger").exists());
    }
    site.fails(2, "keys mine --key-file mistyped.pub", &["there is no public key"]);
}

#[test]
#[ignore = "needs OpenSSH's client"]
fn outside_openssh_signs_commits_approvals_and_checkpoints() {
    let site = crate::support::four_eyes::site();
    let socket = site.path("agent");
    let openssh = |program: &str, arguments: &[&str]| {
        printed(
            Command::new(program)
                .args(arguments)
                .env("SSH_AUTH_SOCK", &socket)
                .current_dir(site.path(""))
                .output()
                .unwrap(),
        )
    };
    let mut process =
        Command::new("ssh-agent").arg("-D").arg("-a").arg(&socket).stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let agent = Served { process, address: String::new() };
    openssh("ssh-keygen", &["-q", "-t", "ed25519", "-N", "", "-f", "id"]);
    openssh("ssh-add", &["id"]);
    fs::remove_file(site.path("id")).unwrap();
    let run = |arguments: &str| {
        site.command(&format!("{arguments} --key-file id.pub")).env("SSH_AUTH_SOCK", &socket).output().unwrap()
    };

    let own: serde_json::Value = serde_json::from_str(&printed(run("keys mine --format json"))).unwrap();
    let [key, proof] = ["key", "proof"].map(|name| own[name].as_str().unwrap());
    site.ok(&format!("keys add dora {key} --role approver,operator --proof {proof}"));
    site.ok("approve 7 --key-file checker.key");
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason wrong");
    printed(run("approve 9"));
    printed(run("checkpoint -o kept"));
    site.ok(&format!("verify --checkpoint kept --key {key}")).mentions(&["10 commits", "the key of dora"]);

    let refuses = |cause: &str| {
        let (done, commits) = (run("import many"), site.log().len());
        assert!(String::from_utf8_lossy(&done.stderr).contains(cause), "{done:?}");
        assert_eq!((done.status.code(), commits), (Some(2), 10));
    };
    (0..1000).for_each(|number| {
        site.table(&format!("many/instruments-{number:0200}.csv"), &format!("instrument,currency N{number},CHF"))
    });
    refuses("over 256 KiB");
    fs::remove_dir_all(site.path("many")).unwrap();
    site.table("many/instruments.csv", "instrument,currency N,CHF");
    openssh("ssh-add", &["-D"]);
    refuses("does not sign with the key");
    drop(agent);
    refuses("there is no ssh-agent");
}
