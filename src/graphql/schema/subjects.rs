//! The kind of object behind each Rust type that a rule is judged on.

use std::any::type_name;

use clubgate_guard::Permit;

use super::{
    clubs::ClubAbilities,
    events::ClubEvent,
    invitations::InvitationPayload,
    objects::{Club, ClubBan, ClubMember, Invitation, JoinRequest, User},
};
use crate::{
    model,
    ops::{
        ClubAndUser, Membership, Staged,
        invitations::{Pending, Presented},
        invitees::Received,
        proof::KnownPassword,
        recovery::PasswordChange,
        users::Registration,
    },
    policy::Subject,
};

/// `name` is that of a guarded type, or of a resolver's permit. One that is missing here stops the
/// start.
pub fn subject_of(name: &str) -> Option<Subject> {
    fn staged<T>() -> &'static str {
        type_name::<Permit<Staged<T>>>()
    }
    let known = [
        (type_name::<User>(), Subject::User),
        (type_name::<Club>(), Subject::Club),
        (type_name::<ClubAbilities>(), Subject::Club),
        (type_name::<ClubEvent>(), Subject::Club),
        (type_name::<ClubMember>(), Subject::Member),
        (type_name::<Invitation>(), Subject::Invitation),
        (type_name::<InvitationPayload>(), Subject::Invitation),
        (type_name::<JoinRequest>(), Subject::ClubAndUser),
        (type_name::<ClubBan>(), Subject::ClubAndUser),
        (type_name::<Permit<Option<User>>>(), Subject::User),
        (type_name::<Permit<Club>>(), Subject::Club),
        (type_name::<Permit<Option<Club>>>(), Subject::OptionalClub),
        (staged::<()>(), Subject::Nothing),
        (staged::<Registration>(), Subject::Nothing),
        (staged::<KnownPassword>(), Subject::Nothing),
        (staged::<PasswordChange>(), Subject::Nothing),
        (staged::<Option<model::User>>(), Subject::User),
        (staged::<model::Club>(), Subject::Club),
        (staged::<Presented>(), Subject::Club),
        (staged::<ClubAndUser>(), Subject::ClubAndUser),
        (staged::<Membership>(), Subject::Member),
        (staged::<Pending>(), Subject::Invitation),
        (staged::<Received>(), Subject::Invitation),
    ];
    known.into_iter().find(|(known, _)| *known == name).map(|(_, subject)| subject)
}
