//! The walk over own fields of random types, under random rules.

use fastrand::Rng;
use serde_json::Value;

use super::{
    table::{DOORS, EVERYONE, SIGNED_IN},
    world::World,
};
use crate::{random_fields::Kind, seeds::Seeds, support::App};

const ALL: &str = "User Club ClubMember";
/// A term, the types that it can hold on, and for whom it holds on the world's user, club or member.
const TERMS: [(&str, &str, &str); 9] = [
    ("S_USER", ALL, SIGNED_IN),
    ("S_VERIFIED", ALL, "verified self"),
    ("MODERATOR", ALL, "moderator admin"),
    ("ADMIN", ALL, "admin"),
    ("S_SELF", "User ClubMember", "self"),
    ("S_CREATOR", ALL, "creator"),
    ("club:MEMBER", "Club ClubMember", "self member secretary treasurer club_moderator club_admin"),
    ("club:can(members:manage)", "Club ClubMember", "secretary club_admin"),
    ("club:can(finances:manage)", "Club ClubMember", "treasurer club_admin"),
];

/// Any of some groups, each of which needs all its terms.
struct Rule(Vec<Vec<(&'static str, &'static str)>>);

impl Rule {
    fn draw(owner: &str, rng: &mut Rng) -> Self {
        let fits = TERMS.iter().filter(|it| it.1.split(' ').any(|ty| ty == owner));
        let terms: Vec<_> = fits.map(|it| (it.0, it.2)).collect();
        let sizes = [1, rng.usize(1..3), rng.usize(1..3)];
        Self(
            sizes[..rng.usize(1..4)]
                .iter()
                .map(|&n| rng.choose_multiple(terms.clone(), n))
                .collect(),
        )
    }

    fn text(&self) -> String {
        let all = |group: &Vec<(&str, _)>| Vec::from_iter(group.iter().map(|it| it.0)).join(" & ");
        Vec::from_iter(self.0.iter().map(|group| format!("({})", all(group)))).join(" | ")
    }

    /// With the terms in `failing` taken as false.
    fn holds(&self, kind: &str, failing: &[&str]) -> bool {
        let holds = |(term, who): &(&str, &str)| {
            !failing.contains(term) && who.split(' ').any(|it| it == kind)
        };
        self.0.iter().any(|group| group.iter().all(holds))
    }
}

/// A type, and the ways to the world's object of it, each with `%` for a selection or an argument.
struct Owner {
    name: &'static str,
    object: &'static str,
    list: &'static str,
    update: &'static str,
}

const OWNERS: [Owner; 3] = [
    Owner {
        name: "User",
        object: "{ user(id: $self) { % } }",
        list: "{ it: users(%) { totalCount } }",
        update: "mutation { updateUser(id: $self, input: { custom: { % } }) { __typename } }",
    },
    Owner {
        name: "Club",
        object: "{ club(id: $club) { % } }",
        list: "{ it: clubs(%) { totalCount } }",
        update: "mutation { updateClub(id: $club, input: { custom: { % } }) { __typename } }",
    },
    Owner {
        name: "ClubMember",
        object: "{ club(id: $club) { member(userId: $self) { % } } }",
        list: "{ club(id: $club) { it: members(%) { totalCount } } }",
        update: "mutation { updateClubMember(clubId: $club, userId: $self, input: { custom: { % } }) { __typename } }",
    },
];

/// The first field with this key, or null.
fn at<'a>(value: &'a Value, key: &str) -> &'a Value {
    let Some(fields) = value.as_object() else { return &Value::Null };
    let deeper = || fields.values().map(|it| at(it, key)).find(|it| !it.is_null());
    fields.get(key).or_else(deeper).unwrap_or(&Value::Null)
}

struct Field<'a> {
    owner: &'a Owner,
    name: &'static str,
    kind: Kind,
    read: Rule,
    write: Rule,
}

impl Field<'_> {
    /// Each way to the field must agree with its rules. Only the world's object has a value.
    async fn walk(&self, world: &World, app: &App, kind: &str) {
        let ask = async |template: &str, part: &str| {
            let document = world.scene.fill(&template.replace('%', part));
            world.scene.person(kind).at(&app.url()).ask(&document).await
        };
        let Self { owner, name, .. } = self;
        let (reads, writes) = (self.read.holds(kind, &[]), self.write.holds(kind, &[]));
        let (value, path) = (self.kind.value(2), format!("custom.{name}"));
        let case = format!("{}.{name} as {kind}", owner.name);

        let selection = format!("custom {{ it: {name} }} viewerAccess {{ hidden writable }}");
        let body = ask(owner.object, &selection).await.body;
        assert_eq!(at(&body, "it"), if reads { &value } else { &Value::Null }, "{case}: {body}");
        let lists = |list| at(&body, list).as_array().map(|it| it.contains(&path.as_str().into()));
        let is_inside = !matches!(kind, "anonymous" | "suspended");
        assert_eq!(lists("hidden"), is_inside.then_some(!reads), "{case}: {body}");
        assert_eq!(lists("writable"), is_inside.then_some(writes), "{case}: {body}");

        for test in self.kind.conditions(&value) {
            let filter = format!("where: {{ custom: {{ {name}: {{ {test} }} }} }}");
            let body = ask(owner.list, &filter).await.body;
            assert_eq!(at(&body, "totalCount") == 1, reads, "{case}, {test}: {body}");
        }
        if owner.name == "ClubMember" {
            let order = format!("orderBy: CUSTOM_{}", name.to_uppercase());
            let body = ask(owner.list, &order).await.body;
            let reads_all = self.read.holds(kind, &["S_SELF", "S_CREATOR"]);
            assert_eq!(!at(&body, "totalCount").is_null(), reads_all, "{case}: {body}");
        }
        if owner.name != "Club" {
            let body = ask(OWNERS[1].object, "membersCsv").await.body;
            let csv = at(&body, "membersCsv").as_str().unwrap_or_default();
            let mut rows = csv.lines().map(|line| Vec::from_iter(line.split(',')));
            let titles = rows.next().unwrap_or_default();
            let column = titles.iter().position(|it| it.ends_with(&format!(".{name}")));
            let has_value = column.is_some_and(|at| rows.any(|row| !row[at].is_empty()));
            assert_eq!(has_value, reads, "{case}: {body}");
        }

        let reply = ask(owner.update, &format!("{name}: {}", self.kind.literal(&value))).await;
        assert_eq!(reply.code() == "OK", writes, "{case}: {}", reply.body);
        assert!(["OK", "FORBIDDEN", "UNAUTHENTICATED"].contains(&reply.code()), "{}", reply.body);
    }
}

#[tokio::test]
async fn one_rule_governs_each_way_to_an_own_field() {
    let world = World::new(&[]).await;
    let open = DOORS.iter().chain(&["Club.member", "Club.membersCsv"]);
    let open: String = open.map(|door| format!("'{door}' = 'S_EVERYONE'\n")).collect();
    let serve = async |fields: String| {
        App::on(world.scene.app.db.clone(), &format!("[rules]\n{open}{fields}"), &[], &[]).await
    };
    for seed in Seeds::or(0..3).range {
        let mut rng = Rng::with_seed(seed);
        let mut fields = Vec::new();
        for (n, owner) in OWNERS.iter().chain([&OWNERS[2]]).enumerate() {
            let [read, write] = [(); 2].map(|()| Rule::draw(owner.name, &mut rng));
            let name = ["one", "two", "three", "four"][n];
            fields.push(Field { owner, name, kind: Kind::draw(&mut rng), read, write });
        }
        let declare = |rules: fn(&Field<'_>) -> [String; 2]| -> String {
            let one = |it: &Field<'_>| {
                it.kind.declaration(
                    it.owner.name,
                    it.name,
                    rules(it).each_ref().map(String::as_str),
                )
            };
            fields.iter().map(one).collect()
        };
        let setup = serve(declare(|_| ["S_USER", "S_USER"].map(str::to_owned))).await;
        for Field { owner, name, kind, .. } in &fields {
            let given = format!("{name}: {}", kind.literal(&kind.value(2)));
            let update = world.scene.fill(&owner.update.replace('%', &given));
            world.scene.person("self").at(&setup.url()).ask(&update).await.data();
        }

        let declarations = declare(|it| [it.read.text(), it.write.text()]);
        // Shown only if the test fails.
        println!("seed {seed}\n{declarations}");
        let app = serve(declarations).await;
        for field in &fields {
            for kind in EVERYONE.split(' ') {
                field.walk(&world, &app, kind).await;
            }
        }
        world.restore().await;
    }
}
