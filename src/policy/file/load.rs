//! Reads a policy file, and reports all of its mistakes together.

use std::path::Path;

use clubgate_guard::{
    Mistakes, Rules,
    policy_file::{
        self,
        __private::{Case, Source, build_catalogue, install_rules, read_cases, read_roles},
    },
};

use super::{fields, issuers, roles};
use crate::{
    error::Failure,
    model::Scope,
    policy::{fields::Fields, issuer::IssuerConfig},
};

const SECTIONS: [&str; 5] = ["roles", "fields", "rules", "tests", "issuers"];

/// What the built-in policy and a file say together.
pub struct PolicyFile {
    pub rules: Rules,
    pub issuers: Vec<IssuerConfig>,
    pub cases: Vec<Case>,
    pub fields: Fields,
    pub is_stand_in: bool,
    /// Each key of `[rules]`, with its file, line and column.
    pub replaced: Vec<(String, String)>,
}

/// Only a schema knows its coordinates, so `install` puts the roles and rules into one. That schema
/// is handed back. `otherwise` is the text that stands in for a missing or empty file.
pub fn load<S>(
    path: Option<&Path>,
    otherwise: &str,
    install: impl Fn(clubgate_guard::Policy, &Fields) -> Result<(Rules, S), Mistakes>,
) -> Result<(PolicyFile, S), Failure> {
    if let Some(path) = path {
        let file = policy_file::PolicyFile::read(path)
            .map_err(|mistake| Failure(format!("{mistake}. Check CLUBGATE_POLICY (--policy).")))?;
        if !file.text().is_empty() {
            return parse(&path.display().to_string(), file.text(), install);
        }
    }
    let (file, schema) = parse("the built-in policy", otherwise, install)?;
    Ok((PolicyFile { is_stand_in: true, ..file }, schema))
}

fn parse<S>(
    name: &str,
    text: &str,
    install: impl Fn(clubgate_guard::Policy, &Fields) -> Result<(Rules, S), Mistakes>,
) -> Result<(PolicyFile, S), Failure> {
    let (scopes, mut definitions) = ([Scope::App, Scope::Club].map(Scope::name), Vec::new());
    let mut builtin = Source::new("builtin.toml", include_str!("../builtin.toml"));
    let document = builtin.parse();
    let sections = builtin.entries(&document, &SECTIONS);
    read_roles(&mut builtin, sections.get("roles"), &scopes, &mut definitions);

    let mut source = Source::new(name, text);
    let document = source.parse();
    let sections = source.entries(&document, &SECTIONS);
    read_roles(&mut source, sections.get("roles"), &scopes, &mut definitions);
    let catalogue = build_catalogue(&mut source, definitions);
    roles::check(&mut source, &catalogue);
    let issuers = issuers::read(&mut source, sections.get("issuers"), &catalogue);

    let fields = fields::read(&mut source, sections.get("fields"));
    let declared = clubgate_guard::Policy::new(catalogue);
    let installed =
        install_rules(&mut source, sections.get("rules"), declared, |it| install(it, &fields));
    let keys = source.pairs(sections.get("rules"));
    let places = keys.iter().map(|(at, ..)| (at.to_string(), source.place_of(at))).collect();
    let cases = match &installed {
        Ok((rules, _)) => read_cases(&mut source, sections.get("tests"), rules),
        Err(_) => Vec::new(),
    };

    let mistakes = [builtin.mistakes(), source.mistakes()].concat();
    if !mistakes.is_empty() {
        let count =
            format!("{} mistake{}", mistakes.len(), if mistakes.len() > 1 { "s" } else { "" });
        return Err(Failure(format!("the policy has {count}:\n{}", Mistakes(mistakes))));
    }
    let (rules, schema) = installed.map_err(|mistakes| Failure(mistakes.to_string()))?;
    Ok((PolicyFile { rules, issuers, cases, fields, replaced: places, is_stand_in: false }, schema))
}
