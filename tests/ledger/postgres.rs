//! A ledger in PostgreSQL: moving it there and back, its roles, TLS, and several hosts at once.

use std::thread;

use crate::support::cluster::{Cluster, PASSWORD};
use crate::support::served::{NOBODY, Served, bearer};
use crate::support::site::{RULES, Site, files_in};
use crate::support::witness::{POLICY, Witness, add_commit, minutes_from_now, write_policy};
use crate::support::writers::{batch, batches, bytes_in, published_in};

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_keeps_the_bytes_of_the_files_and_serves_every_command() {
    let cluster = Cluster::start();
    let site = published_in(&cluster);
    site.fails(2, "restore ledger", &["holds a ledger already"]);
    site.fails(2, "init --simulated-clock", &["holds a ledger already"]);
    site.ok("backup back");
    assert_eq!(bytes_in(&site, "back"), bytes_in(&site, "ledger"));
    for query in crate::support::eventful::QUERIES {
        assert_eq!(site.ok(query).out, site.ok(&format!("{query} --ledger ledger")).out);
    }
    let token = site.json("keys token feed --role operator")["token"].as_str().unwrap().to_owned();
    let server = Served::start(&site, "--verify-every 60");
    let fix = serde_json::json!({ "instrument": "A", "date": "2024-05-10", "set": "close=110", "reason": "wrong" });
    server.post(&bearer(&token), "/corrections", fix).is(200);
    cluster.kill();
    server.get(NOBODY, "/health").is(503);
    cluster.launch();
    server.get(NOBODY, "/indices/T").is(200).mentions(&["1050.00"]);
    let second = format!("{}?schema=copy", cluster.url("owner"));
    site.ok(&format!("backup {second}"));
    assert_eq!(site.json(&format!("verify --ledger {second}"))["head"], site.json("show 6")["hash"]);
    let identity = site.json("show 1")["hash"].as_str().unwrap().to_owned();
    assert!(!files_in(&site.path(&format!("home/.cache/indexledger/{identity}/views"))).is_empty());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_lets_nobody_change_a_row_and_verify_catches_a_superuser_who_does() {
    let cluster = Cluster::start();
    let mut site = published_in(&cluster);
    for role in ["reader", "writer"] {
        cluster.sql(&format!("CREATE ROLE {role} LOGIN PASSWORD '{PASSWORD}' IN ROLE indices_ledger_{role}"));
    }
    for role in ["reader", "writer", "owner", "postgres"] {
        for change in [
            "UPDATE ledger.chunks SET size = size",
            "DELETE FROM ledger.chunks",
            "DELETE FROM ledger.commits",
            "TRUNCATE ledger.commits CASCADE",
        ] {
            let said = String::from_utf8(cluster.try_sql(&format!("SET ROLE {role}; {change}")).stderr).unwrap();
            assert!(
                said.contains(if role.ends_with("er") && role != "owner" {
                    "permission denied"
                } else {
                    "append-only"
                }),
                "{role}: {said}"
            );
        }
    }
    for addition in
        ["commits (number, size) VALUES (6, 1)", "chunks SELECT 4, 1, size, 'x' FROM ledger.commits WHERE number = 4"]
    {
        assert!(!cluster.try_sql(&format!("SET ROLE writer; INSERT INTO ledger.{addition}")).status.success());
    }
    let import = batch(&site, "new");
    site.url = Some(cluster.url("reader"));
    site.fails(2, &import, &["permission denied", "writer role"]);
    site.ok("checkpoint");
    site.url = Some(cluster.url("writer"));
    site.ok(&import);
    cluster.disarm();
    for (commit, edit) in [
        (4, "commits SET size = size + 1 WHERE number = 4"),
        (3, "chunks SET bytes = bytes || 'x'::bytea WHERE commit = 3"),
        (2, "chunks SET bytes = set_byte(bytes, size::int - 99, get_byte(bytes, size::int - 99) # 1) WHERE commit = 2"),
    ] {
        cluster.sql(&format!("UPDATE ledger.{edit}"));
        site.fails(1, "verify", &[&format!("commit {commit} is damaged"), "new schema"]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_chains_the_commits_of_four_writers_and_of_hosts_that_publish_at_once() {
    let cluster = Cluster::start();
    let site = published_in(&cluster);
    for host in 0..4 {
        site.write("rules.toml", RULES.replace("\"T\"", &format!("\"T{host}\"")).replace("\"list\"", "\"market\""));
        site.ok("rules add rules.toml");
    }
    thread::scope(|scope| {
        for host in 0..4 {
            let site = &site;
            scope.spawn(move || {
                for command in (0..10)
                    .map(|round| batch(site, &format!("W{host}-{round}")))
                    .chain([format!("publish T{host}")])
                    .rev()
                {
                    let done = site
                        .command(&command)
                        .env("XDG_CACHE_HOME", site.path(&format!("host-{host}")))
                        .output()
                        .unwrap();
                    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
                }
            });
        }
    });
    assert_eq!(cluster.sql("SELECT count(*), max(number) FROM ledger.commits"), "52|52");
    assert_eq!(site.json("verify")["levels"], 5 * 15);
    assert!((0..4).all(|host| site.column(&format!("levels T{host} --variant price"), "level").ends_with("1040.00")));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_is_reached_over_tls_only_with_the_right_certificates() {
    let (cluster, mut site) = (Cluster::start(), Site::empty());
    site.url = Some(format!("{}?sslmode=require", cluster.url("owner")));
    site.fails(2, "init", &["does not support TLS"]);
    let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    for authority in ["ours", "other"] {
        cluster.run("openssl", &format!("{new} -subj /CN={authority} -keyout {authority}.key -out {authority}.pem"));
    }
    for name in ["localhost", "owner"] {
        let leaf =
            format!("-CA ours.pem -CAkey ours.key -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:{name}");
        cluster.run("openssl", &format!("{new} {leaf} -subj /CN={name} -keyout {name}.key -out {name}.pem"));
    }
    let file = |name: &str| cluster.path(name).display().to_string();
    std::fs::write(
        cluster.path("data/pg_hba.conf"),
        "local all all trust\nhostssl all all 127.0.0.1/32 scram-sha-256 clientcert=verify-full\n",
    )
    .unwrap();
    for (setting, name) in [("cert", "localhost.pem"), ("key", "localhost.key"), ("ca", "ours.pem")] {
        cluster.set(&format!("ssl_{setting}_file = '{}'", file(name)));
    }
    cluster.set("ssl = on");
    cluster.wait_until("SELECT current_setting('ssl') = 'on'");
    let client = format!("sslcert={}&sslkey={}", file("owner.pem"), file("owner.key"));
    for (host, options, code) in [
        ("localhost", format!("{client}&sslrootcert={}", file("other.pem")), 2),
        ("localhost", format!("{client}&sslmode=verify-full"), 2),
        ("127.0.0.1", format!("{client}&sslrootcert={}", file("ours.pem")), 2),
        ("localhost", format!("sslrootcert={}", file("ours.pem")), 2),
        ("localhost", format!("{client}&sslrootcert={}", file("ours.pem")), 0),
    ] {
        site.url = Some(format!("{}?{options}", cluster.url("owner").replace("127.0.0.1", host)));
        site.fails(code, "init", if code == 0 { &["Started"] } else { &["certificate"] });
    }
    site.url = Some(format!("{}?{client}&sslmode=require", cluster.url("owner")));
    assert_eq!(batches(&site, site.url.as_ref().unwrap()), 0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_passwords_stay_out_of_output_and_of_the_log() {
    let (cluster, site) = (Cluster::start(), Site::empty());
    cluster.sql(&format!("CREATE ROLE plain LOGIN PASSWORD '{PASSWORD}'; GRANT CREATE ON DATABASE indices TO plain"));
    let (url, import) = (cluster.url("plain"), batch(&site, "new"));
    for (command, words) in [
        (format!("log --ledger {url}"), "no ledger in postgres://plain@127.0.0.1"),
        (format!("init -vv --ledger {url}"), "Only its owner"),
        (format!("{import} -vv --format json --ledger {url}"), "commit"),
        (format!("backup copy --ledger {url}"), "2 commits"),
        (format!("log --ledger {url}x"), "does not exist"),
        (format!("log --ledger {}", url.replace('@', "x@")), "authentication failed"),
    ] {
        let done = site.run(&command);
        done.mentions(&[words]);
        assert!(!(done.out + &done.err).contains(PASSWORD), "{command}");
    }
    assert!(
        bytes_in(&site, "copy")
            .iter()
            .all(|commit| !String::from_utf8_lossy(&zstd::decode_all(&commit[..]).unwrap()).contains(PASSWORD))
    );
    let bare = site
        .command(&format!("log --ledger {}", url.replace(&format!(":{PASSWORD}"), "")))
        .env("PGPASSWORD", PASSWORD)
        .output();
    assert!(bare.unwrap().status.success());
}

#[test]
fn a_mistyped_url_is_refused_without_its_password() {
    let site = Site::empty();
    for command in [
        "init --ledger postgress://me:s3cret@localhost/db",
        "init --ledger postgres:/me:s3cret@localhost/db",
        "init --ledger postgres://me:a@s3cret@localhost/db",
        "init --ledger postgres://me:s3cret/localhost/db",
        "init --ledger postgres://localhost:1/db?password=a@s3cret",
        "init --ledger postgres://localhost/db?password=s3cret&schema=a;b",
        "init --ledger postgres://localhost/db?password=s3cret&sslmode=maybe",
        "init --ledger password=s3cret",
        "init postgres://me:s3cret@localhost/db",
        "import postgres://me:s3cret@localhost/db",
    ] {
        let done = site.fails(2, command, &["error"]);
        assert!(!done.err.contains("s3cret"), "{}", done.err);
    }
    assert!(files_in(&site.path("")).is_empty());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_keeps_a_cosigned_checkpoint_and_its_older_backup_is_caught() {
    let cluster = Cluster::start();
    let mut site = published_in(&cluster);
    site.now = minutes_from_now(0);
    let anna = Witness::start(&site, "anna");
    write_policy(&site, &format!("{}quorum anna", anna.line()));
    add_commit(&site, "D");
    site.ok(&format!("checkpoint {POLICY}")).mentions(&["Cosigned by the witness anna", "in commit 6"]);
    site.ok(&format!("verify {POLICY} --ask-witnesses")).mentions(&["through commit 5"]);
    site.fails(1, &format!("verify {POLICY} --ask-witnesses --ledger ledger"), &["anna"]);
}
