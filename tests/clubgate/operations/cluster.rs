//! A PostgreSQL server of a test's own, which it may stop. It listens on a socket file only.

use std::{
    os::unix::{
        fs::{MetadataExt, chown},
        process::CommandExt,
    },
    path::PathBuf,
    process::{Command, Output},
};

use tempfile::TempDir;

const NOBODY: u32 = 65_534;

pub struct Cluster {
    programs: PathBuf,
    folder: TempDir,
    /// PostgreSQL refuses to run as root.
    as_nobody: bool,
}

impl Cluster {
    /// None unless this is the run on PostgreSQL.
    pub fn new() -> Option<Self> {
        let programs = std::env::var_os("CLUBGATE_TEST_POSTGRES_BIN")?.into();
        let folder = TempDir::new_in("/tmp").unwrap();
        let as_nobody = folder.path().metadata().unwrap().uid() == 0;
        if as_nobody {
            chown(folder.path(), Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let cluster = Self { programs, folder, as_nobody };
        cluster.run(
            "initdb",
            &["-U", "clubgate", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"],
        );
        cluster.start();
        Some(cluster)
    }

    pub fn url(&self) -> String {
        format!("postgres://clubgate@localhost:5432/postgres?host={}", self.folder.path().display())
    }

    pub fn start(&self) {
        let options = format!("-h '' -p 5432 -k {} -c fsync=off", self.folder.path().display());
        self.run("pg_ctl", &["-l", "log", "-w", "-o", &options, "start"]);
    }

    /// `fast` ends each session in order, and `immediate` is a crash.
    pub fn stop(&self, mode: &str) {
        self.run("pg_ctl", &["-m", mode, "stop"]);
    }

    fn run(&self, program: &str, arguments: &[&str]) {
        let output = self.output(program, arguments);
        assert!(output.status.success(), "{output:?}");
    }

    fn output(&self, program: &str, arguments: &[&str]) -> Output {
        let mut command = Command::new(self.programs.join(program));
        if self.as_nobody {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.current_dir(self.folder.path()).args(["-D", "db"]).args(arguments).output().unwrap()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.output("pg_ctl", &["-m", "immediate", "stop"]);
    }
}
