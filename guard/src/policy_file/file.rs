//! The text of a policy file, and the steps from there to a schema.

use std::{collections::BTreeSet, io::Read, path::Path};

use super::{
    cases::read_cases,
    roles::{build_catalogue, read_roles},
    rules::install_rules,
    source::Source,
};
use crate::{GuardedSchema, Mistake, Mistakes, Policy, names::APP, review::Review};

const MAX_BYTES: u64 = 1 << 20;

/// Roles, rules and tests in TOML, which add to a [`Policy`].
#[derive(Clone, Debug)]
pub struct PolicyFile {
    name: String,
    text: String,
}

impl PolicyFile {
    /// A file that is at hand, as from `include_str!`. Mistakes call it `name`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    /// Reads UTF-8, or UTF-16 with a byte-order mark.
    ///
    /// # Errors
    /// If the file cannot be read, is in another encoding, or is larger than 1 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Mistake> {
        let name = path.as_ref().display().to_string();
        match decode(path.as_ref()) {
            Ok(text) => Ok(Self { name, text }),
            Err(cause) => Err(Mistake::new(format!("cannot read {name}: {cause}"))),
        }
    }

    /// The file's text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Adds the file's roles and rules to `policy`, has `build` make the schema from the result,
    /// and runs the file's tests. If a rule is faulty, `build` is called again without the file's
    /// rules, to check the rest.
    ///
    /// # Errors
    /// Every mistake, in the order of the file, with `file:line:column` as its place. If there is
    /// none, every test that fails.
    pub fn apply<Q, M, S>(
        &self,
        policy: Policy,
        build: impl Fn(Policy) -> Result<GuardedSchema<Q, M, S>, Mistakes>,
    ) -> Result<GuardedSchema<Q, M, S>, Mistakes> {
        let mut source = Source::new(&self.name, &self.text);
        let document = source.parse();
        let sections = source.entries(&document, &["roles", "rules", "tests"]);

        // Only code can put an object in a scope, so a scope that is new here is a misspelt one.
        let known = policy.catalogue.roles();
        let scopes: BTreeSet<_> = known.iter().map(|def| def.role.scope()).chain([APP]).collect();
        let scopes = Vec::from_iter(scopes);
        let mut definitions = known.to_vec();
        read_roles(&mut source, sections.get("roles"), &scopes, &mut definitions);
        let policy = Policy { catalogue: build_catalogue(&mut source, definitions), ..policy };

        let built = install_rules(&mut source, sections.get("rules"), policy, |policy| {
            build(policy).map(|schema| (schema.rules.clone(), schema))
        });
        let cases =
            built.as_ref().map(|(rules, _)| read_cases(&mut source, sections.get("tests"), rules));
        let cases = cases.unwrap_or_default();
        let (rules, schema) = Mistakes::or(source.mistakes(), built)??;
        let review = Review::new(&rules);
        Mistakes::or(cases.iter().filter_map(|case| case.failure(&review)).collect(), schema)
    }
}

/// A byte-order mark chooses the encoding, as it does for Notepad.
fn decode(path: &Path) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(std::io::Error::other("it is larger than 1 MiB"));
    }
    let (text, _, malformed) = encoding_rs::UTF_8.decode(&bytes);
    // UTF-16 without a byte-order mark reads as text with NULs.
    let is_garbled = |line: &str| line.contains('\0') || (malformed && line.contains('\u{FFFD}'));
    match text.lines().position(is_garbled) {
        Some(index) => {
            Err(std::io::Error::other(format!("line {} is not UTF-8; save it as UTF-8", index + 1)))
        }
        None => Ok(text.replace("\r\n", "\n")),
    }
}
