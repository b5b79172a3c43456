//! Who may read and write over HTTP, and the guards against other sites.

use serde_json::json;

use crate::support::served::{NOBODY, Served, Who, bearer, staffed};

const LEVELS: &str = "/api/v1/indices/T/levels";

#[test]
fn every_write_route_refuses_a_missing_token_a_cookie_and_a_wrong_role() {
    let (site, [maker, checker, auditor]) = staffed();
    site.ok("correct --instrument A --date 2024-05-10 --set close=110 --reason wrong");
    let (server, log) = (Served::start(&site, ""), site.log());
    let (document, (cookie, _)) = (server.json("/openapi.json"), server.log_in(&checker));
    let posts = document["paths"].as_object().unwrap().iter().filter(|(_, methods)| methods.get("post").is_some());
    // Starting a verification and reconciling write nothing, and any role may.
    let writes: Vec<_> = posts
        .map(|(path, _)| path["/api/v1".len()..].replace("{commit}", "13"))
        .filter(|path| path != "/verification" && !path.starts_with("/reconciliations/"))
        .collect();
    assert_eq!(writes.len(), 6);
    for path in &writes {
        for who in [NOBODY, &cookie] {
            assert_eq!(server.post(who, path, json!({})).is(401).header("www-authenticate"), "Bearer");
        }
        server.post(&bearer(&auditor), path, json!({})).is(403).mentions(&["does not have the role"]);
    }
    server.post(&bearer(&maker), "/proposals/13/approval", json!({ "dry_run": true })).is(403);
    let (auditor, secret) = server.log_in(&auditor);
    for path in ["/drafts/new", "/drafts/1", "/corrections/13/approval", "/corrections/13/rejection"] {
        server.form(NOBODY, path, "reason=x").is(401);
        server.form(&auditor, path, &format!("reason=x&csrf={secret}")).is(403).mentions(&["does not have the role"]);
        for wrong in ["", &secret] {
            server.form(&cookie, path, &format!("reason=x&csrf={wrong}")).is(403).mentions(&["not from this session"]);
        }
    }
    assert!(site.log() == log);
}

#[test]
fn reading_needs_a_login_wherever_strangers_could_ask() {
    let (site, [.., auditor]) = staffed();
    let local = Served::start(&site, "");
    local.get(NOBODY, LEVELS).is(200);
    local.get(&Who("X-Forwarded-For: 192.0.2.1\r\n".into()), LEVELS).is(401);
    for options in ["--listen 0.0.0.0:0", "--public-url https://ledger.example.com"] {
        let server = Served::start(&site, options);
        for path in [LEVELS, "/metrics", "/api/v1/stream", "/api/v1/openapi.json"] {
            server.get(NOBODY, path).is(401);
        }
        assert_eq!(
            server.get(NOBODY, "/indices/T?period=all").is(303).header("location"),
            "/login?next=%2Findices%2FT%3Fperiod%3Dall"
        );
        server.form(NOBODY, "/oversight/verification", "").is(401);
        for path in ["/health", "/login", "/login?unknown=1"] {
            let reply = server.get(NOBODY, path);
            assert!(reply.header("ledger-commit").is_empty() && !reply.text().contains("commit"), "{path}");
        }
        server.get(&bearer(&auditor), LEVELS).is(200);
        server.get(&server.log_in(&auditor).0, "/indices/T").is(200).mentions(&["1040.00"]);
    }
}

#[test]
fn a_token_is_stored_nowhere_and_ends_with_its_key() {
    let (site, [maker, ..]) = staffed();
    let server = Served::start(&site, "--public-url http://ledger.example.com");
    let ((session, secret), (other, _)) = (server.log_in(&maker), server.log_in(&maker));
    for path in
        [site.path("ledger"), site.path("home")].iter().flat_map(|folder| crate::support::site::files_in(folder))
    {
        let bytes = std::fs::read(&path).unwrap();
        assert!(!String::from_utf8_lossy(&zstd::decode_all(&bytes[..]).unwrap_or(bytes)).contains(&maker[4..]));
    }
    server.form(&session, "/logout", &format!("csrf={secret}")).is(303);
    server.get(&session, LEVELS).is(401);
    server.get(&other, LEVELS).is(200);
    site.ok("keys revoke maker --reason left");
    server.get(&other, LEVELS).is(401);
    server.get(&bearer(&maker), LEVELS).is(401).mentions(&["revoked"]);
}

#[test]
fn other_hosts_and_sites_are_turned_away() {
    let (site, [maker, ..]) = staffed();
    let (local, proxied) =
        (Served::start(&site, ""), Served::start(&site, "--public-url https://Ledger.example.com:443/"));
    let own = format!("Origin: http://{}", local.address);
    for (server, headers, status) in [
        (&local, "Host: localhost:9", 200),
        (&local, "Host: [::1]", 200),
        (&local, &own, 200),
        (&local, "Host: rebound.example", 421),
        (&local, "Host: 127.0.0.1.example", 421),
        (&local, "Origin: http://other.example", 403),
        (&local, "Origin: null", 403),
        (&local, "Sec-Fetch-Site: cross-site\r\nSec-Fetch-Dest: image", 403),
        (&proxied, "Host: ledger.example.com\r\nOrigin: https://ledger.example.com", 200),
        (&proxied, "Host: ledger.example.com\r\nOrigin: http://ledger.example.com", 403),
    ] {
        let reply = server.get(&Who(format!("{headers}\r\n{}", bearer(&maker).0)), LEVELS);
        assert_eq!(reply.status, status, "{headers}");
        assert!(reply.header("content-security-policy").starts_with("default-src 'none'"));
    }
    local.form(&Who("Origin: http://other.example\r\n".into()), "/login", &format!("token={maker}")).is(403);
    for next in ["//other.example", "/%5Cother.example", "https://other.example", "/%09/other.example"] {
        let reply = proxied.form(NOBODY, "/login", &format!("token={maker}&next={next}"));
        assert_eq!(reply.header("location"), "/");
        assert!(reply.header("set-cookie").ends_with("HttpOnly; SameSite=Strict; Secure"));
    }
}

#[test]
fn failed_logins_and_bodies_are_limited() {
    let (site, [maker, checker, _]) = staffed();
    let server = Served::start(&site, "--max-upload 1");
    let sized = |path: &str, media: &str, bytes: usize| {
        server.send(
            &format!("POST {path}"),
            &format!("{}Content-Type: {media}\r\nContent-Length: {bytes}\r\n", bearer(&maker).0),
            b"",
        )
    };
    sized("/api/v1/imports", "multipart/form-data; boundary=cut", (1 << 20) + 1).is(413);
    sized("/api/v1/publications", "application/json", 70_000).is(413);
    sized("/api/v1/publications", "application/json", 10).is(408);
    for _ in 0..5 {
        server.form(NOBODY, "/login", "token=guess").is(401);
        server.get(&bearer(&format!("ilt_{}", "0".repeat(64))), LEVELS).is(401);
    }
    assert_eq!(server.get(&bearer("guess"), LEVELS).is(429).header("retry-after"), "300");
    // A stranger's guesses lock nobody out.
    server.get(&bearer(&checker), LEVELS).is(200);
}
