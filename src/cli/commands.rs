//! The command line.

use std::{path::PathBuf, process::ExitCode, sync::Arc};

use clap::{CommandFactory, Parser, Subcommand};

use super::{
    accounts::{RoleCommand, UserCommand},
    keys::KeyCommand,
    log,
    output::{print, tell},
    roster, serve,
};
use crate::{
    error::Failure,
    graphql,
    ops::{Services, operator},
    policy::Policy,
    settings::{ServerSettings, Settings},
    store::{self, Workload},
};

/// Unoptimised resolvers have large frames, and a query nests as deep as its limit allows.
const STACK_BYTES: usize = 16 << 20;

/// Users, clubs and roles as a GraphQL API in which every field says who may see it.
#[derive(Parser)]
#[command(name = "clubgate", version, after_help = "To look around, run: clubgate serve --demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate the database, and serve the API
    Serve {
        /// Serve sample users and clubs from a throwaway database, on loopback only
        #[arg(long)]
        demo: bool,
        #[command(flatten)]
        server: Box<ServerSettings>,
    },
    /// Bring the database up to date
    Migrate,
    /// Print the GraphQL schema, with the rules in force
    Schema,
    /// Manage users
    #[command(subcommand)]
    User(UserCommand),
    /// Give or take an app role
    #[command(subcommand)]
    Role(RoleCommand),
    /// Manage the keys of other services
    #[command(subcommand)]
    Key(KeyCommand),
    /// Print an access token for a user
    Token {
        /// An email or an id
        user: String,
    },
    /// Add users, roles, clubs and memberships from a CSV file or a workbook, all or nothing
    Import(roster::ImportCommand),
    /// Print users, roles, clubs and memberships as CSV
    Export {
        /// Add phones, external ids, the details of members, own fields, and people with no email
        #[arg(long)]
        all: bool,
    },
    /// Manage the stored values of own fields
    #[command(subcommand)]
    Fields(FieldsCommand),
    /// Check, show or compare policies
    #[command(subcommand)]
    Policy(PolicyCommand),
    /// Copy a SQLite database, also while it is in use
    Backup {
        /// A file that does not exist yet
        file: PathBuf,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell that will run it
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
enum PolicyCommand {
    /// Report every mistake in the policy file, and run its tests
    Check,
    /// Print who passes each rule, as a Markdown table
    Matrix,
    /// Print who gains and who loses what between two files, and fail if anyone gains
    Diff {
        /// The policy file in force
        old: PathBuf,
        /// The one that is to replace it
        new: PathBuf,
    },
}

#[derive(Subcommand)]
enum FieldsCommand {
    /// Erase the values of a field that the policy file no longer declares
    Forget {
        /// Such as UserCustom.birthDate
        coordinate: String,
    },
}

/// Runs the `clubgate` program with this process's arguments.
pub fn run() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => exit_naming_the_variable(error),
    };
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build();
    match runtime.map_err(Failure::from).and_then(|runtime| runtime.block_on(dispatch(cli))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("error: {failure}");
            ExitCode::FAILURE
        }
    }
}

/// clap names only the flag, also when the bad value came from its variable.
fn exit_naming_the_variable(error: clap::Error) -> ! {
    let shown = error.get(clap::error::ContextKind::InvalidArg).map(ToString::to_string);
    let flag = shown.as_deref().and_then(|it| it.strip_prefix("--")?.split(' ').next());
    let command = Cli::command();
    let mut all =
        command.get_subcommands().flat_map(|it| it.get_arguments()).chain(command.get_arguments());
    let variable = flag.and_then(|flag| all.find(|arg| arg.get_long() == Some(flag))?.get_env());
    if let Some(variable) = variable.filter(|name| std::env::var_os(name).is_some()) {
        eprintln!("error: check the variable {}.", variable.display());
    }
    error.exit()
}

async fn dispatch(Cli { command, settings }: Cli) -> Result<(), Failure> {
    let load = || graphql::load(settings.policy.as_deref());
    match command {
        Command::Serve { demo, server } => serve::run(settings, *server, demo).await,
        Command::Migrate => {
            with_services(&settings, async |_| print("The database is up to date.\n")).await
        }
        Command::Schema => print(&load()?.1.sdl()),
        Command::User(command) => {
            with_services(&settings, async |services| command.run(services).await).await
        }
        Command::Role(command) => {
            with_services(&settings, async |services| command.run(services).await).await
        }
        Command::Key(command) => {
            with_services(&settings, async |services| command.run(services).await).await
        }
        Command::Token { user } => {
            let show = async |services: &Arc<Services>| {
                print(&(operator::token(services, &user, services.keys.access_ttl).await? + "\n"))
            };
            with_services(&settings, show).await
        }
        Command::Import(command) => {
            let source = command.read()?;
            with_services(&settings, async |services| command.run(services, source).await).await
        }
        Command::Export { all } => {
            with_services(&settings, async |services| roster::export(services, all).await).await
        }
        Command::Policy(PolicyCommand::Check) => {
            if settings.policy.is_none() {
                print("Checked the built-in policy. To check a file, add --policy FILE.\n")?;
            }
            check(&load()?.0)
        }
        Command::Policy(PolicyCommand::Matrix) => print(&load()?.0.matrix_in_markdown()),
        Command::Policy(PolicyCommand::Diff { old, new }) => {
            let diff = graphql::load(Some(&old))?.0.diff(&graphql::load(Some(&new))?.0);
            print(&diff.to_string())?;
            if diff.has_gains() { Err(Failure("someone gains access.".to_owned())) } else { Ok(()) }
        }
        Command::Fields(FieldsCommand::Forget { coordinate }) => {
            let forget = async |services: &Arc<Services>| {
                let count = operator::forget_field(services, &coordinate).await?;
                print(&format!("Erased the values of {coordinate}: {count}.\n"))
            };
            with_services(&settings, forget).await
        }
        Command::Backup { file } => {
            store::back_up(&settings.database_url, &file).await?;
            print(&format!("Saved {}.\n", file.display()))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "clubgate", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

async fn with_services(
    settings: &Settings,
    work: impl AsyncFnOnce(&Arc<Services>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    log::show_warnings();
    let (policy, _) = graphql::load(settings.policy.as_deref())?;
    let services = Services::open(settings, policy, Workload::Command).await?;
    let outcome = work(&services).await;
    services.db.close().await;
    outcome
}

fn check(policy: &Policy) -> Result<(), Failure> {
    policy.warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
    let (failing, all) = (policy.failing_tests(), policy.test_count());
    if !failing.is_empty() {
        return Err(Failure(format!(
            "{} of {all} tests failed:\n{}",
            failing.len(),
            failing.join("\n")
        )));
    }
    let (roles, issuers) = (policy.catalogue().roles().len(), policy.issuers.len());
    let replaced = policy.rules().iter().filter(|rule| rule.is_replaced()).count();
    print(&format!(
        "The policy is valid. Roles: {roles}. Replaced rules: {replaced}. Issuers: {issuers}. \
         Tests passed: {all}.\n"
    ))
}
