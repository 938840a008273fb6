//! The `clubgate` binary, as an operator runs it.

use std::{fs::File, path::PathBuf, process::Stdio};

use tokio::{
    io::AsyncWriteExt,
    process::{Child, Command},
};

use super::{Caller, Database, eventually};

/// It runs in the database's scratch folder, with no variables but those given.
#[derive(Clone)]
pub struct Program {
    db: Database,
    variables: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Outcome {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Standard output, from a run that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(self.succeeded, "{self:#?}");
        self.stdout
    }

    /// Standard error, from a run that must have failed.
    #[track_caller]
    pub fn failure(self) -> String {
        assert!(!self.succeeded, "{self:#?}");
        self.stderr
    }
}

impl Program {
    pub fn on(db: &Database) -> Self {
        let program = Self { db: db.clone(), variables: Vec::new() };
        program.env("DATABASE_URL", db.url()).env("CLUBGATE_LISTEN", "127.0.0.1:0")
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.to_owned(), value.to_owned()));
        self
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_clubgate"));
        command
            .args(arguments)
            .env_clear()
            .env("TMPDIR", self.db.folder())
            .envs(self.variables.clone());
        command.current_dir(self.db.folder()).kill_on_drop(true);
        command
    }

    pub async fn run(&self, arguments: &[&str]) -> Outcome {
        self.run_with_input(arguments, "").await
    }

    pub async fn run_with_input(&self, arguments: &[&str], input: &str) -> Outcome {
        let mut command = self.command(arguments);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).await.unwrap();
        let output = child.wait_with_output().await.unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            succeeded: output.status.success(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Runs `serve` with these flags, and waits until it listens.
    pub async fn serve(&self, flags: &[&str]) -> Process {
        let path = self.db.folder().join(format!("{}.log", uuid::Uuid::new_v4()));
        let log = File::options().append(true).create(true).open(&path).unwrap();
        let mut command = self.command(&[&["serve"], flags].concat());
        let child = command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap();
        let mut process = Process { child, log: path, url: String::new(), _db: self.db.clone() };
        process.url = eventually("the server to listen", async || {
            assert!(process.child.try_wait().unwrap().is_none(), "{}", process.output());
            Some(process.output().split_once("listening on ")?.1.split_once('\n')?.0.to_owned())
        })
        .await;
        process
    }
}

/// A server process. Dropping it kills it.
pub struct Process {
    pub child: Child,
    pub url: String,
    log: PathBuf,
    _db: Database,
}

impl Process {
    pub fn anonymous(&self) -> Caller {
        Caller::anonymous(&self.url)
    }

    /// The output, once it has the log's line with `text` in it. The log is written in batches.
    pub async fn output_with(&self, text: &str) -> String {
        let whole = |output: &String| output.contains(text) && output.ends_with('\n');
        eventually(text, async || Some(self.output()).filter(whole)).await
    }

    /// Such as `STOP`.
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id().unwrap());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// All that it has written to standard output and standard error.
    pub fn output(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }
}
