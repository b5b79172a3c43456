//! Time stamps of RFC 3161, both ways against `openssl ts`.

use std::fs;
use std::path::Path;

use indexledger_ledger::{Checkpoint, Stamp, TimeRoots};
use indexledger_model::Timestamp;

use crate::support::authority::{Authority, P256, P384, RSA, openssl};
use crate::support::evidence::pin;
use crate::support::mock::mock;
use crate::support::programs::printed;
use crate::support::site::Site;
use crate::support::witness::{POLICY, minutes_from_now, with_witness};

fn now() -> Site {
    let mut site = Site::published();
    site.now = minutes_from_now(0);
    site
}

/// The samples are OpenSSL's answers for the frozen checkpoint of format 1.
#[test]
fn no_changed_bit_of_a_stamp_changes_what_it_proves() {
    let read = |name: &str| fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests").join(name)).unwrap();
    let key = String::from_utf8(read("frozen/format-1/key.txt")).unwrap().parse().unwrap();
    let checkpoint = Checkpoint::open(&read("frozen/format-1/checkpoint.txt"), &key).unwrap();
    let (roots, mut random) =
        (TimeRoots::read(&read("evidence/stamps/root.pem")).unwrap(), fastrand::Rng::with_seed(3161));
    for (name, time) in [("rsa", "2026-12-24T20:51:53.711Z"), ("ecdsa", "2026-12-24T20:51:53.763Z")] {
        let bytes = read(&format!("evidence/stamps/{name}.tsr"));
        let proven =
            |bytes: &[u8]| Stamp::open(bytes, &checkpoint, &roots).ok().map(|stamp| (stamp.authority, stamp.time));
        let (expected, mut refused) = (Some((format!("CN=Test {name}"), time.parse::<Timestamp>().unwrap())), 0);
        assert_eq!(proven(&bytes), expected);
        for at in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[at] ^= 1 << random.u8(0..8);
            let found = proven(&changed);
            assert!(found.is_none() || found == expected, "byte {at} of {name}");
            refused += usize::from(found.is_none());
            assert_eq!(proven(&bytes[..at]), None);
        }
        // The rest is not signed: version numbers, and names that only help to find a key.
        assert!(refused > bytes.len() * 9 / 10, "{refused} of {}", bytes.len());
    }
}

#[test]
#[ignore = "needs openssl"]
fn outside_openssl_answers_our_request_and_accepts_what_we_keep() {
    let fine_clock = "clock_precision_digits = 3\naccuracy = secs:2, millisecs:500\ntsa_name = yes\nordering = yes";
    for (key, hash, settings) in [
        (RSA, "sha256", ""),
        (RSA, "sha512", "ess_cert_id_alg = sha256\ness_cert_id_chain = yes"),
        (P256, "sha256", fine_clock),
        (P256, "sha512", "ess_cert_id_alg = sha512"),
        (P384, "sha384", "certs = own.pem"),
        (P384, "sha512", ""),
    ] {
        let site = now();
        let url = Authority::new(&site, "time", key, hash, settings).serve();
        // Where the answer lacks the certificate between, the auditor has to bring it.
        let roots = if settings.starts_with("certs") { "time/between.pem" } else { "time/root.pem" };
        let made = site.json(&format!("checkpoint --authority {url} --roots {roots} -o kept"));
        let check = "ts -verify -data kept -in kept.tsr -CAfile time/root.pem -untrusted time/between.pem";
        assert_eq!(printed(openssl(&site.path(""), check)), "Verification: OK\n");

        let [time, latest] = ["time", "at_the_latest"].map(|name| made["stamp"][name].as_str().unwrap().to_owned());
        assert!(printed(openssl(&site.path(""), "ts -reply -in kept.tsr -text")).contains(&time[11..19]));
        let margin = latest.parse::<Timestamp>().unwrap().seconds() - time.parse::<Timestamp>().unwrap().seconds();
        assert_eq!(margin, if settings == fine_clock { 3 + i64::from(time.contains('.')) } else { 0 });
        let found = &site.json(&format!("verify --roots {roots}"))["corroborated"];
        assert_eq!((found["stamped"].as_u64(), found["existence"][0]["by"].as_str()), (Some(4), Some(latest.as_str())));
    }
}

#[test]
#[ignore = "needs openssl"]
fn outside_we_check_what_openssl_has_asked_for() {
    let site = now();
    let (authority, pinned) = (Authority::new(&site, "time", RSA, "sha256", ""), pin(&site));
    Authority::new(&site, "other", P256, "sha256", "");
    site.write("else", "other bytes");
    for (file, query, reply, roots, refusal) in [
        ("kept", "-sha256 -cert", "", "time/root.pem", ""),
        ("kept", "-sha512 -cert -no_nonce", "-token_out", "time/root.pem", ""),
        ("kept", "-sha384", "", "time/own.pem", ""),
        ("kept", "-sha256", "", "time/root.pem", "neither in it nor among the roots"),
        ("kept", "-sha256 -cert", "", "other/root.pem", "does not lead to one of the roots"),
        ("kept", "-sha1 -cert", "", "time/root.pem", "another hash than SHA-256"),
        ("kept", "-md5 -cert", "", "time/root.pem", "refuses with status 2"),
        ("else", "-sha256 -cert", "", "time/root.pem", "of other bytes"),
    ] {
        site.write("kept.tsr", authority.stamp(&site.path(file), query, reply));
        let check = format!("verify {pinned} --stamp kept.tsr --roots {roots}");
        match refusal {
            "" => site.ok(&check).mentions(&["time-stamped through commit 4", "CN=time-own"]),
            _ => _ = site.fails(1, &check, &[refusal]),
        }
    }
    site.fails(2, &format!("verify {pinned} --roots kept"), &["kept: it holds no certificate"]);
}

/// `openssl ts` signs with no such certificate, so `openssl cms` does.
#[test]
#[ignore = "needs openssl"]
fn outside_a_certificate_for_another_use_or_time_stamps_nothing() {
    let site = now();
    let (authority, pinned) = (Authority::new(&site, "time", P256, "sha256", ""), pin(&site));
    let run = |arguments: &str| printed(openssl(&site.path("time"), arguments));
    site.write("time/token", authority.stamp(&site.path("kept"), "-sha256 -cert", "-token_out"));
    run("cms -verify -noverify -inform DER -in token -out content");
    let content = fs::read(site.path("time/content")).unwrap();
    let year = content.windows(4).position(|bytes| bytes == b"\x18\x0f20").unwrap() + 4;
    site.write("time/earlier", [&content[..year], b"24", &content[year + 2..]].concat());
    for (signer, content, refusal) in
        [("own", "content", ""), ("between", "content", "not for time stamps"), ("own", "earlier", "not valid at 2024")]
    {
        run(&format!(
            "cms -sign -cades -binary -nodetach -econtent_type id-smime-ct-TSTInfo -in {content} -signer {signer}.pem \
             -inkey {signer}.key -outform DER -out ../kept.tsr"
        ));
        let done = site.run(&format!("verify {pinned} --stamp kept.tsr --roots time/between.pem"));
        assert_eq!(done.code, i32::from(!refusal.is_empty()), "{}", done.err);
        done.mentions(&[refusal]);
    }
}

#[test]
#[ignore = "needs openssl"]
fn outside_a_failed_stamp_leaves_the_cosignatures_and_is_made_good_by_the_next_evening_run() {
    let (site, _anna) = with_witness();
    let authority = Authority::new(&site, "time", P256, "sha256", "");
    let other = Authority::new(&site, "other", P256, "sha256", "");
    site.ok("checkpoint -o plain");
    let replayed = authority.stamp(&site.path("plain"), "-sha256 -cert", "");
    let (replaying, url) = (mock(move |_| ("200 OK".into(), replayed.clone())), authority.serve());
    site.fails(4, &format!("checkpoint --authority {replaying}"), &["answers another request"]);
    let secret = replaying.replace("//", "//user:secret@");
    assert!(!site.fails(4, &format!("checkpoint --authority {secret}"), &["user:***@"]).err.contains("secret"));
    site.fails(
        4,
        &format!("checkpoint {POLICY} --authority {url} --roots other/root.pem"),
        &["in commit 5", "no time stamp"],
    );

    fs::create_dir(site.path("inbox")).unwrap();
    let evening = format!("end-of-day inbox --through 2024-05-10 {POLICY} --authority {url}");
    site.ok(&evening).mentions(&["Time-stamped by CN=time-own", "in commit 6"]);
    site.ok(&evening).mentions(&["is up to date"]);
    // A later checkpoint with a stamp alone does not take the place of this one.
    site.ok(&format!("checkpoint --authority {}", other.serve())).mentions(&["in commit 7"]);
    site.ok(&evening).mentions(&["is up to date"]);
    site.ok(&format!("verify --checkpoints outbox {POLICY} --roots time/root.pem"))
        .mentions(&["1 checkpoint that you"]);
    let sent = "outbox/2024-05-10/checkpoint.txt";
    let stamped = format!("{POLICY} --stamp {sent}.tsr --roots time/root.pem");
    site.ok(&format!("verify --checkpoint {sent} {stamped}"));
    site.ok(&format!("prove T --date 2024-05-10 {POLICY} -o receipt"));
    site.ok(&format!("verify --receipt receipt {stamped}")).mentions(&["Time-stamped by CN=time-own"]);
    site.ok("status --date 2024-05-10").mentions(&["Time-stamped through commit 5 by CN=time-own"]);
    site.ok("verify --roots other/root.pem").mentions(&["in commit 6, the time stamp does not hold"]);
}
