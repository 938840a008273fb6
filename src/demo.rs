//! The sample users and clubs of `serve --demo`, made through the ordinary operations.

use std::{sync::Arc, time::Duration};

use clubgate_guard::Permit;
use uuid::Uuid;

use crate::{
    clock::Time,
    error::Result,
    model::{Credential, JoinPolicy, Value, Window},
    ops::{
        Change, Services, Staged, club_roles,
        clubs::{self, ClubPatch},
        join_requests,
        members::{self, MemberPatch},
        operator,
        users::{self, UserPatch},
    },
    store::Lock,
};

const PASSWORD: &str = "demo-password";
const TOKEN_LIFE: Duration = Duration::from_secs(7 * 86_400);
const DAY: Duration = Duration::from_secs(86_400);

/// The kind of caller, the name, the app role, and what is special about them.
const PEOPLE: [(&str, &str, &str, &str); 9] = [
    ("member", "Milo Marsh", "USER", "member of Chess Club; was its treasurer until yesterday"),
    ("treasurer", "Tess Tanaka", "USER", "treasurer of Chess Club"),
    ("secretary", "Sam Silva", "USER", "secretary of Chess Club"),
    (
        "club admin",
        "Cleo Chen",
        "USER",
        "founder and admin of Chess Club; plain member of Supper Society",
    ),
    ("moderator", "Mona Mehta", "MODERATOR", "app moderator"),
    ("admin", "Ada Adler", "ADMIN", "app admin"),
    (
        "verified",
        "Vera Voss",
        "USER",
        "verified; founder of the private Supper Society and of Park Runners",
    ),
    (
        "stranger",
        "Stan Stone",
        "USER",
        "in no club, and not verified; has asked to join Chess Club",
    ),
    ("suspended", "Sid Sharp", "SUSPENDED", "suspended"),
];

pub struct Demo {
    pub people: Vec<Person>,
    /// The id of Chess Club.
    pub club: Uuid,
    /// Whether the policy has the fields of [`Self::POLICY`].
    pub has_own_fields: bool,
}

pub struct Person {
    /// Such as "treasurer".
    pub kind: &'static str,
    pub name: &'static str,
    pub about: &'static str,
    pub id: Uuid,
    pub email: String,
    pub token: String,
}

fn given<T>(value: impl Into<T>) -> Option<Option<T>> {
    Some(Some(value.into()))
}

impl Demo {
    pub const POLICY: &str = include_str!("demo.toml");

    pub async fn seed(services: &Arc<Services>) -> Result<Self> {
        let begin = |by| Change::begin(services, by, "serve --demo".to_owned(), Lock::Everything);
        let operator = || begin(Credential::Operator);
        let has_own_fields = services.policy.is_stand_in;
        let own = |values: &[(&str, &str)]| {
            let values = values
                .iter()
                .map(|&(name, text)| (name.to_owned(), Some(Value::Text(text.to_owned()))));
            has_own_fields.then(|| Some(values.collect()))
        };
        let mut people = Vec::new();
        for (number, (kind, name, role, about)) in PEOPLE.into_iter().enumerate() {
            let email =
                format!("{}@example.org", name.split(' ').next().unwrap_or(name).to_lowercase());
            let id =
                operator::create_user(services, &email, name, Some(PASSWORD), &[role.to_owned()])
                    .await?
                    .id;
            let phone = given(format!("+1 555 010{number}"));
            let patch = UserPatch {
                phone,
                verified: given(kind == "verified"),
                custom: own(&[("birthDate", &format!("198{number}-05-17"))]),
                ..UserPatch::default()
            };
            users::update(
                Permit::bypassing_every_rule(Staged::user(operator().await?, id).await?),
                patch,
            )
            .await?;
            let token = operator::token(services, &email, TOKEN_LIFE).await?;
            people.push(Person { kind, name, about, id, email, token });
        }
        let [milo, tess, sam, cleo, _, _, vera, stan, _] =
            std::array::from_fn::<_, 9, _>(|at| &people[at]);

        let found = async |founder: &Person, name: &str, about: &str, is_private, way_in| {
            let address = name.to_lowercase().replace(' ', "-");
            let patch = ClubPatch {
                name: given(name),
                description: given(about),
                is_private: given::<bool>(is_private),
                join_policy: given::<JoinPolicy>(way_in),
                contact_email: given(format!("hello@{address}.example.org")),
                billing_email: given(format!("billing@{address}.example.org")),
                founder_notes: given("The spare key is with the caretaker."),
            };
            let change = begin(Credential::Assumed(founder.id)).await?;
            clubs::create(Permit::bypassing_every_rule(Staged::new(change, ())), patch)
                .await
                .map(|club| club.id)
        };
        let chess = found(
            cleo,
            "Chess Club",
            "Tuesdays at seven, all levels.",
            false,
            JoinPolicy::OnRequest,
        )
        .await?;
        let supper = found(
            vera,
            "Supper Society",
            "A private table for eight.",
            true,
            JoinPolicy::InviteOnly,
        )
        .await?;
        found(vera, "Park Runners", "Anyone may join.", false, JoinPolicy::Open).await?;

        let in_club = async |club, person: &Person| {
            let staged = Staged::club_and_user(operator().await?, club, person.id).await;
            staged.map(Permit::bypassing_every_rule)
        };
        let now = services.clock.now();
        for (club, person, role) in [
            (chess, tess, "TREASURER"),
            (chess, sam, "SECRETARY"),
            (chess, milo, "MEMBER"),
            (supper, cleo, "MEMBER"),
        ] {
            members::add(in_club(club, person).await?, &[role.to_owned()]).await?;
        }
        // Every member of Chess Club has every detail, so that a null there always means "hidden".
        for (number, person) in [cleo, tess, sam, milo].into_iter().enumerate() {
            let level = if number % 2 == 0 { "ADVANCED" } else { "BEGINNER" };
            let patch = MemberPatch {
                contact_email: given(person.email.replace('@', ".club@")),
                dues_paid_until: given(Time::from_seconds(now.seconds()) + 90 * DAY),
                note: given("Has offered to help at the open evening."),
                custom: own(&[("licenceNumber", &format!("00471{number}")), ("level", level)]),
            };
            let staged = Staged::membership(operator().await?, chess, person.id).await?;
            members::update(Permit::bypassing_every_rule(staged), patch).await?;
        }
        let lapsed =
            Window { expires_at: Some(Time::from_seconds(now.seconds()) - DAY), ..Window::ALWAYS };
        club_roles::assign(in_club(chess, milo).await?, &["TREASURER".to_owned()], lapsed).await?;
        let asking = Staged::club(begin(Credential::Assumed(stan.id)).await?, chess).await?;
        let message = Some("I have just moved here, and played at school.");
        join_requests::ask(Permit::bypassing_every_rule(asking), message, None).await?;
        Ok(Self { people, club: chess, has_own_fields })
    }

    /// The plain member of Chess Club, whom the examples are about.
    pub fn member(&self) -> Option<&Person> {
        self.people.iter().find(|person| person.kind == "member")
    }

    /// Who exists, and a request to try.
    pub fn welcome(&self, url: &str) -> String {
        let line = |person: &Person| format!("  {:<18} {}\n", person.email, person.about);
        let query = "{ clubs { nodes { name billingEmail members { nodes { roles user { displayName email } } } } } }";
        format!(
            "\nOpen {url}/ and switch \"View as\" to see fields appear and vanish.\n\
             The data is thrown away when you stop the server. Every password is {PASSWORD}.\n\n{}\n\
             Read the clubs as a plain member:\n\n\
             curl -s {url}/graphql -H 'Content-Type: application/json' -H 'Authorization: Bearer {}' \
             -d '{{\"query\":\"{query}\"}}'\n\n",
            self.people.iter().map(line).collect::<String>(),
            self.member().map_or("", |member| &member.token),
        )
    }
}
