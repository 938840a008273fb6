//! One roster, as a schema with a rule on every field and as the same schema with none.

use clubgate_decision_bench::{MANAGE_MEMBERS, MEMBER, MODERATOR};
use clubgate_guard::{Facts, Resource, S_SELF, S_USER, can, guarded};

pub const CLUB: u32 = 42;
pub const MEMBERS: u32 = 100;
/// Seven leaves for each member.
pub const QUERY: &str =
    "{ members(club: 42) { id joinedAt contactEmail notes user { id name email } } }";

/// Both schemas come from this one text, so that they differ in their decorators alone.
macro_rules! roster {
    ($module:ident $(, $guarded:meta, $roles:meta, $contact:meta, $notes:meta, $email:meta)?) => {
        pub mod $module {
            use async_graphql::Object;

            use super::*;

            pub struct User {
                id: u32,
                name: String,
                email: String,
            }

            $(#[$guarded])?
            #[Object]
            impl User {
                async fn id(&self) -> u32 {
                    self.id
                }

                async fn name(&self) -> &str {
                    &self.name
                }

                $(#[$email])?
                async fn email(&self) -> Option<&str> {
                    Some(&self.email)
                }
            }

            impl Resource for User {
                fn describe(&self, facts: &mut Facts<'_>) {
                    facts.owner(self.id);
                }
            }

            pub struct Member {
                club: u32,
                user: User,
            }

            $(#[$guarded])?
            #[Object]
            impl Member {
                async fn id(&self) -> u32 {
                    self.user.id
                }

                async fn joined_at(&self) -> &str {
                    "2024-05-01T10:00:00Z"
                }

                $(#[$contact])?
                async fn contact_email(&self) -> Option<&str> {
                    Some(&self.user.email)
                }

                $(#[$notes])?
                async fn notes(&self) -> Option<&str> {
                    Some("Pays yearly")
                }

                async fn user(&self) -> &User {
                    &self.user
                }
            }

            impl Resource for Member {
                fn describe(&self, facts: &mut Facts<'_>) {
                    facts.owner(self.user.id).within("club", self.club);
                }
            }

            pub struct Query(Vec<Member>);

            impl Query {
                pub fn new() -> Self {
                    let user = |id| User {
                        id,
                        name: format!("Member {id}"),
                        email: format!("member{id}@example.org"),
                    };
                    Self((1..=MEMBERS).map(|id| Member { club: CLUB, user: user(id) }).collect())
                }
            }

            impl Resource for Query {
                fn describe(&self, facts: &mut Facts<'_>) {
                    facts.within("club", CLUB);
                }
            }

            $(#[$guarded])?
            #[Object]
            impl Query {
                $(#[$roles])?
                async fn members(&self, club: u32) -> &[Member] {
                    if club == CLUB { &self.0 } else { &[] }
                }
            }
        }
    };
}

roster!(plain);
roster!(
    with_guards,
    guarded(S_USER, on = self),
    roles(MEMBER),
    restricted(S_SELF | can(MANAGE_MEMBERS)),
    restricted(can(MANAGE_MEMBERS)),
    restricted(S_SELF | MODERATOR)
);
