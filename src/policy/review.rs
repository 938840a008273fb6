//! The matrix, the diff and a file's tests, with what is known of users and clubs.

use clubgate_guard::{
    FieldRule, S_CREATOR, S_SELF, S_USER,
    review::{self, Diff, Matrix, Persona, Review},
};

use super::{
    in_force::Policy,
    occasion::Occasion,
    roles::{CLUB_MEMBER, USER},
    subject::Subject,
};
use crate::model::{Owner, Ties};

pub const LEGEND: &str = "Each caller but the anonymous one is signed in, and has only what the \
    column names. A club role is held in the object's own club. A private club exists only for its \
    members and app moderators, whatever these rules say. A service key passes as a stranger does, \
    or as a holder of its app roles.";

impl Policy {
    fn review(&self) -> Review<'_> {
        let member = self.catalogue().set_of(CLUB_MEMBER.scope(), CLUB_MEMBER.name());
        let limit = move |field: &FieldRule, review::Ties { own, created, roles }| {
            let subject = self.declarations.subject(field.coordinate());
            let Ties { own, created, club } = subject.limit(Ties { own, created, club: roles });
            let is_member = subject == Subject::Member && own;
            review::Ties { own, created, roles: if is_member { club | member } else { club } }
        };
        let mut review = Review::new(self.rules()).refined([USER, CLUB_MEMBER], limit);
        for field in self.rules().iter() {
            for occasion in self.declarations.occasions(field.coordinate()) {
                let siblings = self.declarations.siblings(field.coordinate(), occasion);
                let siblings = siblings.filter_map(|at| self.rules().get(at)).collect();
                review.add_occasion(field, occasion, siblings, move |it| judged_as(occasion, it));
            }
        }
        review
    }

    pub fn matrix(&self) -> Matrix<'_> {
        // An object's ties never include roles that are held elsewhere.
        self.review().caller("another club's admin", S_USER).matrix()
    }

    pub fn matrix_in_markdown(&self) -> String {
        let matrix = self.matrix();
        format!("# Access matrix\n\nThe output of `clubgate policy matrix`. {LEGEND}\n\n{matrix}")
    }

    pub fn diff(&self, new: &Self) -> Diff {
        let mut diff = Diff::between(&self.review(), &new.review());
        // These only lead to own fields, each of which has its rule.
        diff.retain(|at| {
            !Owner::ALL.iter().any(|it| at.strip_suffix(".custom") == Some(it.name()))
        });
        diff
    }

    /// One line for each of the file's tests that fails.
    pub fn failing_tests(&self) -> Vec<String> {
        let review = self.review();
        self.cases.iter().filter_map(|case| Some(case.failure(&review)?.to_string())).collect()
    }
}

/// Whom the field's own rule is judged for on an occasion, and whom those of its siblings are.
fn judged_as(occasion: Occasion, caller: &Persona) -> [Persona; 2] {
    let (own, created) = (S_SELF.to_string(), S_CREATOR.to_string());
    let (mut member, mut untied) = (caller.clone(), caller.clone());
    if let (Some(member), Some(untied)) = (&mut member, &mut untied) {
        untied.retain(|role| *role != own && *role != created && !role.contains(':'));
        member.extend([own, CLUB_MEMBER.to_string()]);
    }
    match occasion {
        Occasion::OwnMember => [member.clone(), member],
        Occasion::Roles => [untied.clone(), untied],
        Occasion::Outsider => [caller.clone(), untied],
        Occasion::Contact => [caller.clone(), member],
        Occasion::Verifying => [caller.clone(), Some(caller.clone().unwrap_or_default())],
        Occasion::NewAccount => [caller.clone(), Some(Default::default())],
        Occasion::User | Occasion::Club | Occasion::Member | Occasion::Accepting => {
            [caller.clone(), caller.clone()]
        }
    }
}
