//! Runs a policy file's `[[tests]]`.

use super::{Policy, persona::Persona};

pub struct Case {
    /// The file, line and column.
    pub place: String,
    pub field: String,
    pub roles: Vec<String>,
    pub persona: Persona,
    pub allowed: bool,
}

impl Policy {
    pub fn test_count(&self) -> usize {
        self.cases.len()
    }

    /// One line for each test that fails.
    pub fn failing_tests(&self) -> Vec<String> {
        let word = |allowed| if allowed { "allowed" } else { "denied" };
        let failure = |case: &Case| {
            let rule = self.rules().get(&case.field)?;
            (case.persona.passes(self.catalogue(), rule) != case.allowed).then(|| {
                format!(
                    "{}: {} should be {} for [{}], but its rule is `{}`, so it is {}",
                    case.place,
                    case.field,
                    word(case.allowed),
                    case.roles.join(", "),
                    rule.check().rule(),
                    word(!case.allowed),
                )
            })
        };
        self.cases.iter().filter_map(failure).collect()
    }
}
