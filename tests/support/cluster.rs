//! A throwaway PostgreSQL cluster on loopback.
#![allow(dead_code)]

use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

pub const PASSWORD: &str = "s3cret-word";

pub struct Cluster {
    folder: TempDir,
    pub port: u16,
}

fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

impl Cluster {
    fn empty() -> Self {
        let folder = TempDir::new().unwrap();
        std::fs::set_permissions(&folder, std::fs::Permissions::from_mode(0o777)).unwrap();
        Self { folder, port: TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port() }
    }

    /// With the database `indices`, which belongs to the user `owner`.
    pub fn start() -> Self {
        let cluster = Self::empty();
        cluster.run("initdb", "-D data -U postgres --no-sync --auth-local trust --auth-host scram-sha-256");
        cluster.launch();
        let owner = format!("CREATE ROLE owner LOGIN CREATEROLE PASSWORD '{PASSWORD}'");
        succeeded(
            cluster
                .psql("postgres")
                .args(["-c", &owner, "-c", "CREATE DATABASE indices OWNER owner"])
                .output()
                .unwrap(),
        );
        cluster
    }

    pub fn standby(&self) -> Self {
        let standby = Self::empty();
        standby.follow(self);
        standby
    }

    /// Starts anew as a standby.
    pub fn follow(&self, primary: &Self) {
        let _ = std::fs::remove_dir_all(self.path("data"));
        let from = format!("-h {} -p {}", primary.folder.path().display(), primary.port);
        self.run("pg_basebackup", &format!("-D data -R --no-sync -c fast -U postgres {from}"));
        self.launch();
    }

    /// From now on, the primary acknowledges only what the standby has.
    pub fn synchronous_standby(&self) -> Self {
        let standby = self.standby();
        self.set("synchronous_standby_names = '*'");
        self.wait_until("SELECT count(*) = 1 FROM pg_stat_replication WHERE sync_state = 'sync'");
        standby
    }

    pub fn launch(&self) {
        let options = format!("-p {} -k {} -h 127.0.0.1", self.port, self.folder.path().display());
        succeeded(self.command("pg_ctl").args(["-D", "data", "-l", "log", "-o", &options, "start"]).output().unwrap());
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The server refuses to run as root. Debian keeps its programs off the path.
    pub fn command(&self, program: &str) -> Command {
        let versions = std::fs::read_dir("/usr/lib/postgresql")
            .into_iter()
            .flatten()
            .map(|version| version.unwrap().path().join("bin").join(program));
        let mut command = Command::new(versions.filter(|path| path.exists()).max().unwrap_or(program.into()));
        let id = |arguments: &[&str]| succeeded(Command::new("id").args(arguments).output().unwrap()).parse().unwrap();
        if id(&["-u"]) == 0 {
            command.uid(id(&["-u", "postgres"])).gid(id(&["-g", "postgres"]));
        }
        command.current_dir(&self.folder);
        command
    }

    pub fn run(&self, program: &str, arguments: &str) {
        succeeded(self.command(program).args(arguments.split(' ')).output().unwrap());
    }

    fn psql(&self, database: &str) -> Command {
        let mut psql = self.command("psql");
        psql.args(["-XqAt", "-U", "postgres", "-d", database, "-p", &self.port.to_string(), "-h"])
            .arg(self.folder.path());
        psql
    }

    /// As a superuser.
    pub fn try_sql(&self, sql: &str) -> Output {
        self.psql("indices").args(["-c", sql]).output().unwrap()
    }

    pub fn sql(&self, sql: &str) -> String {
        succeeded(self.try_sql(sql))
    }

    pub fn set(&self, setting: &str) {
        self.sql(&format!("ALTER SYSTEM SET {setting}"));
        self.sql("SELECT pg_reload_conf()");
    }

    pub fn wait_until(&self, condition: &str) {
        let holds = || {
            std::thread::sleep(std::time::Duration::from_millis(50));
            self.try_sql(condition).stdout.starts_with(b"t")
        };
        assert!((0..1200).any(|_| holds()), "{condition}");
    }

    pub fn url(&self, user: &str) -> String {
        format!("postgres://{user}:{PASSWORD}@127.0.0.1:{}/indices", self.port)
    }

    /// Sends a signal, such as STOP or CONT, to every process of the server.
    pub fn signal(&self, name: &str) {
        let Ok(lock) = std::fs::read_to_string(self.path("data/postmaster.pid")) else { return };
        let first = lock.lines().next().unwrap();
        Command::new("kill").args([&format!("-{name}"), first]).output().unwrap();
        Command::new("pkill").args([&format!("-{name}"), "--parent", first]).output().unwrap();
    }

    /// Ends every process of the server at once, as a crash would.
    pub fn kill(&self) {
        let _ = self.command("pg_ctl").args(["-D", "data", "-m", "immediate", "stop"]).output();
    }

    /// Takes away all that keeps a superuser from changing the ledger.
    pub fn disarm(&self) {
        self.sql(
            "ALTER TABLE ledger.commits DISABLE TRIGGER ALL; ALTER TABLE ledger.chunks DISABLE TRIGGER ALL, DROP \
             CONSTRAINT IF EXISTS chunks_check",
        );
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.signal("CONT");
        self.kill();
    }
}
