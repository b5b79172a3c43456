//! The settings that administrators know from libpq, and the certificates of PostgreSQL's manual.

use std::os::unix::fs::PermissionsExt;

use crate::support::cluster::{Cluster, PASSWORD};
use crate::support::site::Site;
use crate::support::writers::published_in;

/// The exit status of `log`, and what it says on standard error.
fn log(site: &Site, url: &str, variables: &[(&str, &str)]) -> (i32, String) {
    let done = site.command(&format!("log --ledger {url}")).envs(variables.iter().copied()).output().unwrap();
    (done.status.code().unwrap(), String::from_utf8(done.stderr).unwrap())
}

#[test]
fn a_setting_that_is_not_supported_is_refused_by_name() {
    let (site, url) = (Site::empty(), "postgres://localhost:1/indices");
    for (name, value) in [
        ("PGSERVICE", "desk"),
        ("PGSSLCRL", "crl"),
        ("PGGSSENCMODE", "require"),
        ("PGSSLMODE", "maybe"),
        ("PGCHANNELBINDING", "x"),
    ] {
        let (code, said) = log(&site, url, &[(name, value)]);
        assert!(code == 2 && said.contains(name), "{said}");
    }
    for option in ["requirepeer", "target_session_attrs", "ssl_mode"] {
        site.fails(2, &format!("log --ledger {url}?{option}=x"), &[option]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_takes_what_the_url_lacks_from_the_variables_and_the_password_file() {
    let cluster = Cluster::start();
    let (site, port) = (published_in(&cluster), cluster.port.to_string());
    let place = [("PGHOST", "127.0.0.1"), ("PGPORT", &port), ("PGDATABASE", "indices"), ("PGUSER", "owner")];
    let with = |url, more: &[(&str, &str)]| log(&site, url, &[&place[..], more].concat());
    assert!(with("postgres://", &[]).1.contains(".pgpass"));
    site.write("home/.pgpass", format!("127.0.0.1:{port}:indices:other:wrong\n*:{port}:*:owner:{PASSWORD}\n"));
    assert!(with("postgres://", &[]).1.contains("chmod 600"));
    std::fs::set_permissions(site.path("home/.pgpass"), PermissionsExt::from_mode(0o600)).unwrap();
    assert_eq!(with("postgres://", &[]), (0, String::new()));
    assert_eq!(with("postgres://", &[("PGPASSWORD", "wrong")]).0, 2);
    assert!(with("postgres://", &[("PGSSLMODE", "require")]).1.contains("does not support TLS"));
    assert_eq!(with("postgres://?sslmode=disable", &[("PGSSLMODE", "require")]).0, 0);
    assert_eq!(with("postgres://", &[("PGTARGETSESSIONATTRS", "prefer-standby")]).0, 0);
    assert!(with("postgres://", &[("PGTARGETSESSIONATTRS", "standby")]).1.contains("it is a primary"));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_certificates_of_the_manual_are_judged_as_psql_judges_them() {
    let cluster = Cluster::start();
    let (site, file) = (published_in(&cluster), |name: &str| cluster.path(name).display().to_string());
    std::fs::write(cluster.path("ca.cnf"), "[v3_ca]\nbasicConstraints=critical,CA:true\n").unwrap();
    let issue = |name: &str, subject: &str, terms: &str| {
        cluster.run("openssl", &format!("req -new -nodes -out {name}.csr -keyout {name}.key -subj /CN={subject}"));
        cluster.run("openssl", &format!("x509 -req -in {name}.csr -text -out {name}.crt {terms}"));
    };
    let (authority, by) =
        ("-extfile ca.cnf -extensions v3_ca", |name: &str| format!("-CA {name}.crt -CAkey {name}.key -CAcreateserial"));
    issue("root", "root", &format!("{authority} -signkey root.key"));
    issue("impostor", "root", &format!("{authority} -signkey impostor.key"));
    issue("middle", "middle", &format!("{authority} {}", by("root")));
    issue("client", "owner", &by("root"));
    issue("direct", "localhost", &by("root"));
    issue("expired", "localhost", &format!("-days -1 {}", by("root")));
    issue("chained", "localhost", &by("middle"));
    issue("by_a_client", "localhost", &by("client"));
    cluster.run("openssl", "req -new -x509 -nodes -text -out own.crt -keyout own.key -subj /CN=localhost");
    for (leaf, issuer) in [("chained.crt", "middle.crt"), ("by_a_client.crt", "client.crt")] {
        let chain = [leaf, issuer].map(|name| std::fs::read(cluster.path(name)).unwrap()).concat();
        std::fs::write(cluster.path(leaf), chain).unwrap();
    }
    std::fs::write(cluster.path("data/pg_hba.conf"), "local all all trust\nhostssl all all 127.0.0.1/32 cert\n")
        .unwrap();
    let client = format!("sslcert={}&sslkey={}", file("client.crt"), file("client.key"));
    let cases = [
        ("direct", "root", "TLSv1.2", true),
        ("direct", "impostor", "TLSv1.3", false),
        ("chained", "root", "TLSv1.3", true),
        ("own", "own", "TLSv1.3", true),
        ("own", "root", "TLSv1.3", false),
        ("expired", "root", "TLSv1.3", false),
        ("by_a_client", "root", "TLSv1.3", false),
    ];
    for (server, root, version, is_sound) in cases {
        let files = [("cert", format!("{server}.crt")), ("key", format!("{server}.key")), ("ca", "root.crt".into())];
        files.iter().for_each(|(setting, name)| {
            _ = cluster.sql(&format!("ALTER SYSTEM SET ssl_{setting}_file = '{}'", file(name)))
        });
        cluster.sql(&format!("ALTER SYSTEM SET ssl_max_protocol_version = '{version}'"));
        cluster.sql("ALTER SYSTEM SET ssl = on");
        cluster.kill();
        cluster.launch();
        let trusting = format!("sslrootcert={}", file(&format!("{root}.crt")));
        for (host, options, connects) in [
            ("localhost", "sslmode=require".to_owned(), true),
            ("localhost", format!("sslmode=verify-full&{trusting}"), is_sound),
            ("127.0.0.1", format!("sslmode=verify-ca&{trusting}"), is_sound),
            ("127.0.0.1", format!("sslmode=verify-full&{trusting}"), false),
        ] {
            let url = format!("postgres://owner@{host}:{}/indices?{client}&{options}", cluster.port);
            let (ours, psql) =
                (log(&site, &url, &[]), cluster.command("psql").args(["-Xc", "SELECT 1", &url]).output().unwrap());
            assert_eq!(
                (ours.0, psql.status.success()),
                (if connects { 0 } else { 2 }, connects),
                "{server}: {url}: {}",
                ours.1
            );
        }
    }
    assert!(log(&site, &format!("{}?sslmode=require", cluster.url("owner")), &[]).1.contains("client certificate"));
}
