//! Puts the schema and the policy together, and refuses a schema that leaves something unsaid.

use std::path::Path;

use async_graphql::{SchemaBuilder, ValidationMode};
use clubgate_guard::{
    __private::resource_type, FieldKind, FieldRule, GuardedSchema, Mistakes, Rule, Rules, S_NO_ONE,
};

use super::{
    declare::{Collected, Collector},
    document::{Documents, MAX_NESTING, Types},
    own_types::OwnTypes,
    resolve::InOrder,
    schema::{Mutation, Query, Subscription, subject_of},
};
use crate::{
    error::Failure,
    policy::{self, Declaration, Declarations, Fact, Fields, Policy, Subject},
    settings::Limits,
};

/// It runs plans, and does not validate them again.
pub type Schema = GuardedSchema<InOrder<Query>, Mutation, Subscription>;

fn builder(own: OwnTypes) -> SchemaBuilder<InOrder<Query>, Mutation, Subscription> {
    async_graphql::Schema::build(InOrder(Query::default()), Mutation::default(), Subscription)
        .limit_recursive_depth(MAX_NESTING + 1)
        .directive(own)
}

/// The built-in policy with the file's additions, and the schema that enforces it.
pub fn load(file: Option<&Path>) -> Result<(Policy, Schema), Failure> {
    load_or(file, "")
}

/// With the text of a policy that stands in for a missing file.
pub fn load_or(file: Option<&Path>, otherwise: &str) -> Result<(Policy, Schema), Failure> {
    let (file, (schema, collected)) = policy::file::load(file, otherwise, |policy, fields| {
        let mut built = install(&policy, fields)?;
        let inherited = inherited_rules(built.0.rules(), &built.1);
        if !inherited.is_empty() {
            let policy =
                inherited.into_iter().fold(policy, |all, (at, rule)| all.replace(at, rule));
            built = install(&policy, fields)?;
        }
        Ok((built.0.rules().clone(), built))
    })?;
    let mut declarations = declarations(&file.rules, collected).map_err(Failure)?;
    for field in &file.fields.0 {
        for at in [field.coordinate.clone(), field.input_coordinate()] {
            declarations.0.entry(at).or_default().subject = field.subject();
        }
    }
    let policy = Policy::new(file, declarations).map_err(|it| Failure(it.to_string()))?;
    Ok((policy, schema))
}

fn install(
    policy: &clubgate_guard::Policy,
    fields: &Fields,
) -> Result<(Schema, Collected), Mistakes> {
    let (own, collector) = (OwnTypes::new(fields), Collector::default());
    let builder = builder(own.clone()).validation_mode(ValidationMode::Fast);
    // A count is of the rows that its list would give, so the list's rule is its rule.
    let policy = policy.clone().allow_unguarded(["*Connection.totalCount"]);
    match (policy.build(builder.directive(collector.clone())), own.mistakes()) {
        (Ok(schema), clashes) if clashes.is_empty() => Ok((schema, collector.take())),
        (applied, clashes) => {
            Err(Mistakes([applied.err().map(|it| it.0).unwrap_or_default(), clashes].concat()))
        }
    }
}

/// The rules of the fields that have an older sibling, where a policy file changes either. By
/// default, each field's own rule is at least as strict as its sibling's.
fn inherited_rules(rules: &Rules, collected: &Collected) -> Vec<(String, Rule)> {
    let inherit = |at: &String, fact: &Fact| {
        let Fact::AlsoTakes(sibling) = fact else { return None };
        let (own, sibling) = (rules.get(at)?, rules.get(sibling)?);
        if !own.is_replaced() && !sibling.is_replaced() {
            return None;
        }
        let both = [own, sibling].map(|it| it.check().rule().clone());
        let is_closed = both.iter().any(|rule| rule.to_string() == S_NO_ONE.to_string());
        (both[0] != both[1])
            .then(|| (at.clone(), if is_closed { S_NO_ONE } else { Rule::all(both) }))
    };
    let facts = collected.facts.iter().flat_map(|(at, all)| all.iter().map(move |fact| (at, fact)));
    facts.filter_map(|(at, fact)| inherit(at, fact)).collect()
}

pub fn documents(limits: Limits, policy: &Policy) -> Result<Documents, Failure> {
    Ok(Documents::new(
        Types::new(builder(OwnTypes::new(&policy.fields)))?,
        limits,
        policy.catalogue().roles().len(),
    ))
}

fn declarations(rules: &Rules, mut collected: Collected) -> Result<Declarations, String> {
    let declare = |rule: &FieldRule| {
        let at = rule.coordinate();
        let subject = match rule.kind() {
            FieldKind::Input => input_subject(rules, &collected, at)?,
            _ => subject(rule)?,
        };
        let facts = collected.facts.remove(at);
        if facts.is_none() && at.starts_with("Mutation.") {
            return Err(format!(
                "{at} does not say what its audit entry reveals, or what it needs besides its \
                 rule. Give it #[graphql(directive = Declare::apply(&[…]))], if need be with no fact."
            ));
        }
        let facts = facts.unwrap_or_default();
        for fact in &facts {
            if let Fact::Reveals(field) = fact
                && !matches!(
                    rules.get(field).map(self::subject).transpose()?,
                    Some(Subject::User | Subject::Club | Subject::ClubAndUser)
                )
            {
                return Err(format!(
                    "{at} reveals {field}, which is not a field of a user, a club or a pair of them."
                ));
            }
            if let Fact::AlsoTakesFor(_, siblings) = fact
                && let Some(unknown) = siblings.split(' ').find(|it| rules.get(it).is_none())
            {
                return Err(format!("{at} also takes the rule of {unknown}, which has none."));
            }
        }
        Ok((at.to_owned(), Declaration { subject, facts }))
    };
    rules.iter().map(declare).collect::<Result<_, _>>().map(Declarations)
}

fn subject(rule: &FieldRule) -> Result<Subject, String> {
    let Some(name) = resource_type(rule) else { return Ok(Subject::Nothing) };
    subject_of(name).ok_or_else(|| {
        format!(
            "nothing says what the rule of {} is judged on. Let a resolver with `on = …` take a \
             `Permit`, and list its type, or that of the guarded object, in `subject_of`.",
            rule.coordinate()
        )
    })
}

/// An input field is judged on the object of the operation that takes it.
fn input_subject(rules: &Rules, collected: &Collected, at: &str) -> Result<Subject, String> {
    let input = at.split('.').next().unwrap_or_default();
    let takers = collected.inputs.iter().filter(|(name, _)| name == input);
    let mut subjects = takers.filter_map(|(_, field)| rules.get(field)).map(subject);
    let first = subjects.next().transpose()?.unwrap_or_default();
    match subjects.all(|other| other == Ok(first)) {
        true => Ok(first),
        false => Err(format!("{at} has a rule, so its operations need objects of one kind.")),
    }
}

#[cfg(test)]
mod tests {
    use async_graphql::{EmptySubscription, Object};
    use clubgate_guard::{Catalogue, Permit, S_USER, guarded};

    use super::*;
    use crate::{
        graphql::declare::Declare,
        model::{Club, Ties},
        ops::Staged,
    };

    struct Root;

    #[guarded(S_USER)]
    #[Object(name = "Query")]
    impl Root {
        fn ok(&self) -> bool {
            true
        }
    }

    /// What becomes of a schema with one mutation.
    macro_rules! declared {
        ($($mutation:tt)*) => {{
            struct Mutation;

            #[guarded(S_USER)]
            #[Object]
            impl Mutation { $($mutation)* }

            let collector = Collector::default();
            let builder = async_graphql::Schema::build(Root, Mutation, EmptySubscription);
            let policy = clubgate_guard::Policy::new(Catalogue::default());
            let schema = policy.build(builder.directive(collector.clone())).unwrap();
            declarations(schema.rules(), collector.take()).map(|all| all.subject("Mutation.it"))
        }};
    }

    fn no_club() -> async_graphql::Result<Staged<Club>> {
        Err("never run".into())
    }

    #[test]
    fn an_operation_is_judged_on_what_its_permit_holds() {
        let subject = declared! {
            #[roles(on = no_club()?)]
            #[graphql(directive = Declare::apply(&[]))]
            async fn it(&self, _club: Permit<Staged<Club>>) -> bool { true }
        };
        assert_eq!(subject, Ok(Subject::Club));
    }

    #[test]
    fn what_is_left_unsaid_stops_the_start() {
        let no_facts = declared! { async fn it(&self) -> bool { true } };
        assert!(no_facts.unwrap_err().contains("Declare::apply"));

        let no_permit = declared! {
            #[roles(on = Ties::default())]
            #[graphql(directive = Declare::apply(&[]))]
            async fn it(&self) -> bool { true }
        };
        assert!(no_permit.unwrap_err().contains("subject_of"));

        let misspelt = declared! {
            #[graphql(directive = Declare::apply(&[Fact::Reveals("User.emial".into())]))]
            async fn it(&self) -> bool { true }
        };
        assert!(misspelt.unwrap_err().contains("User.emial"));
    }
}
