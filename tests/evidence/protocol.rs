//! C2SP tlog-witness: our witness request by request, and our log before a witness that we did not write.

use std::fs;
use std::io::Read;
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::mock::silent;
use crate::support::programs::printed;
use crate::support::served::{Reply, Served};
use crate::support::site::{Site, files_in};
use crate::support::witness::{
    POLICY, Witness, add_commit, cut_to, log_key, minutes_from_now, with_witness, write_policy,
};

/// What the ledger would send now to a witness that has seen so many commits.
fn submission(site: &Site, earlier: u32) -> String {
    site.ok(&format!("prove --consistency-from {earlier} -o submission"));
    let text = fs::read_to_string(site.path("submission")).unwrap();
    fs::remove_file(site.path("submission")).unwrap();
    text
}

fn send(witness: &Witness, body: &str) -> Reply {
    witness.served.send("POST /add-checkpoint", "", body.as_bytes())
}

#[test]
fn each_refusal_has_the_status_of_the_specification() {
    let (site, anna) = with_witness();
    let (first, hash) = (submission(&site, 0), "A".repeat(43) + "=\n");
    let by_another_key = site.ok("keys mine --key-file other.key").out;
    assert!(!log_key(&site).contains(by_another_key.trim()));
    for (body, status) in [
        (String::new(), 400),
        (first.replace("old 0", "old 00"), 400),
        (first.replace("old 0", "old 5"), 400),
        (first.replace("old 0\n", &format!("old 0\n{}", hash.repeat(64))), 400),
        (submission(&Site::new(), 0), 404),
        (format!("old 0\n\n{}", site.ok("checkpoint --key-file other.key").out), 403),
        (first.replace("\n4\n", "\n5\n"), 403),
        (first.replace("old 0\n", &format!("old 0\n{hash}")), 422),
        (first.replace("old 0", "old 2"), 409),
        ("x".repeat(65 << 10), 413),
    ] {
        assert_eq!(send(&anna, &body).status, status, "{body}");
    }
    send(&anna, &first).is(200).mentions(&["— anna.example "]);
    let conflict = send(&anna, &first).is(409);
    assert_eq!([conflict.text().as_str(), conflict.header("content-type")], ["4\n", "text/x.tlog.size"]);
    send(&anna, &submission(&site, 4)).is(200);
    anna.served.send("GET /..%2F..%2Fwitness.key/checkpoint", "", b"").is(404);
    site.ok("witness status --folder anna");
}

#[test]
fn of_two_histories_that_arrive_at_once_at_two_processes_one_is_cosigned() {
    let (site, anna) = with_witness();
    let twin = Witness::start(&site, "anna");
    send(&anna, &submission(&site, 0)).is(200);
    let forks = ["D", "E", "F", "G"].map(|instrument| {
        cut_to(&site, 4);
        add_commit(&site, instrument);
        submission(&site, 4)
    });
    let open = |(fork, witness): (&String, &Witness)| witness.served.open("POST /add-checkpoint", "", fork.as_bytes());
    let under_way = Vec::from_iter(forks.iter().zip([&anna, &twin, &anna, &twin]).map(open));
    let mut statuses = Vec::from_iter(under_way.into_iter().map(|stream| Reply::from(stream).status));
    statuses.sort();
    assert_eq!(statuses, [200, 409, 409, 409]);
    // Sent again, they take no more room.
    forks.iter().for_each(|fork| _ = send(&anna, fork).is(409));
    let status = site.fails(1, "witness status --folder anna", &["proves two histories"]);
    assert_eq!(status.err.matches("a fork").count(), 3);
}

#[test]
fn it_remembers_after_a_kill_and_stops_if_its_memory_is_damaged() {
    let (site, anna) = with_witness();
    send(&anna, &submission(&site, 0)).is(200);
    drop(anna);
    let anna = Witness::start(&site, "anna");
    send(&anna, &submission(&site, 0)).is(409);
    let memory = files_in(&site.path("anna")).into_iter().find(|path| path.to_string_lossy().ends_with(".checkpoint"));
    let memory = memory.unwrap();
    site.ok(&format!("verify --checkpoint {} --key {}", memory.display(), anna.key));
    fs::remove_file(&memory).and_then(|()| fs::write(&memory, "")).unwrap();
    send(&anna, &submission(&site, 0)).is(503);
    site.fails(2, "witness init other.example --folder anna", &["holds the witness anna.example already"]);
    site.fails(2, "witness serve --folder nowhere", &["witness init"]);
    site.fails(2, &format!("witness follow {} --folder anna", anna.key), &["not the verifier key of a log"]);
}

#[test]
#[ignore = "needs INDEXLEDGER_OTHER_WITNESS to name the program of the PyPI package aics-witness"]
fn outside_another_witness_cosigns_for_us_and_refuses_our_fork() {
    let mut site = Site::published();
    site.now = minutes_from_now(0);
    let other = |arguments: &str| {
        let mut command = Command::new(std::env::var_os("INDEXLEDGER_OTHER_WITNESS").unwrap());
        command.args(arguments.split(' ')).current_dir(site.path(""));
        command
    };
    let printed_key = printed(other("init --name other.example/w").output().unwrap());
    let key = printed_key.split_whitespace().find(|word| word.starts_with("other.example/w+")).unwrap();
    let log_key = log_key(&site);
    printed(
        other(&format!("add-log --origin {} --vkey {log_key}", log_key.split('+').next().unwrap())).output().unwrap(),
    );
    let address = silent().0.local_addr().unwrap().to_string();
    let process =
        other(&format!("serve --listen {address}")).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut served = Served { process, address };
    while TcpStream::connect(&served.address).is_err() {
        if served.process.try_wait().unwrap().is_some() {
            let mut said = String::new();
            served.process.stderr.take().unwrap().read_to_string(&mut said).unwrap();
            panic!("the witness has ended: {said}");
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    write_policy(&site, &format!("witness other {key} http://{}\nquorum other", served.address));

    let run = format!("checkpoint {POLICY}");
    for instrument in ["D", "E", "F"] {
        add_commit(&site, instrument);
        site.ok(&run).mentions(&["Cosigned by the witness other"]);
    }
    let ask = format!("verify {POLICY} --ask-witnesses");
    site.ok(&ask).mentions(&["through commit 9."]);
    cut_to(&site, 8);
    site.fails(1, &run, &["it has cosigned 9 commits"]);
    for instrument in ["G", "H"] {
        add_commit(&site, instrument);
        site.fails(1, &run, &["does not start with the 9 commits"]);
        site.fails(1, &ask, &["rewritten"]);
    }
}
