//! One decision, beside casbin: may this user manage the members of this club?

use std::hint::black_box;

use casbin::{CachedEnforcer, CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use clubgate_decision_bench::{MANAGE_MEMBERS, MODERATOR, catalogue};
use clubgate_guard::{Caller, Facts, Grant, Resource, RoleSet, can, within};
use criterion::{Criterion, criterion_group, criterion_main};

const CLUBS: [&str; 3] = ["chess", "choir", "rowing"];

/// User, role, and the club in which it is held, or `app`.
const GRANTS: [[&str; 3]; 9] = [
    ["ann", "ADMIN", "chess"],
    ["ann", "MEMBER", "choir"],
    ["ann", "TREASURER", "rowing"],
    ["bob", "SECRETARY", "choir"],
    ["cy", "MODERATOR", "app"],
    ["dee", "ADMIN", "app"],
    ["eve", "ADMIN", "app"],
    ["eve", "ADMIN", "chess"],
    ["eve", "SUSPENDED", "app"],
];

/// casbin's "RBAC with domains". The cheap comparison comes first, which is its fastest form.
const MODEL: &str = r#"
[request_definition]
r = sub, dom, act
[policy_definition]
p = sub, scope, act
[role_definition]
g = _, _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.act == p.act && ((p.scope == "club" && g(r.sub, p.sub, r.dom)) || (p.scope == "app" && g(r.sub, p.sub, "app"))) && !g(r.sub, "SUSPENDED", "app")
"#;

const ACTION: &str = "members:manage";

async fn enforcer<E: CoreApi + MgmtApi>() -> casbin::Result<E> {
    let line = |words: [&str; 3]| words.map(str::to_owned).to_vec();
    let mut enforcer =
        E::new(DefaultModel::from_str(MODEL).await?, MemoryAdapter::default()).await?;
    let permitted = [["SECRETARY", "club", ACTION], ["MODERATOR", "app", ACTION]];
    enforcer.add_policies(permitted.map(line).to_vec()).await?;
    let implied = CLUBS.into_iter().flat_map(|club| {
        [
            ["ADMIN", "SECRETARY", club],
            ["ADMIN", "TREASURER", club],
            ["SECRETARY", "MEMBER", club],
            ["TREASURER", "MEMBER", club],
        ]
    });
    let links = implied.chain([["ADMIN", "MODERATOR", "app"]]).chain(GRANTS);
    enforcer.add_grouping_policies(links.map(line).collect()).await?;
    Ok(enforcer)
}

fn caller(user: &str) -> Caller {
    let own = GRANTS.into_iter().filter(|[holder, ..]| *holder == user);
    Caller::user(user).with_all(own.map(|[_, role, place]| match place {
        "app" => Grant::from(role),
        club => Grant::within("club", club, role),
    }))
}

/// A row that was loaded together with the caller's roles in its club, as the server's rows are.
struct Loaded(RoleSet);

impl Resource for Loaded {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.holds_all(self.0);
    }
}

fn decision(criterion: &mut Criterion) {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let plain: Enforcer = runtime.block_on(enforcer()).unwrap();
    let cached: CachedEnforcer = runtime.block_on(enforcer()).unwrap();
    let catalogue = catalogue();
    let check = catalogue.compile(can(MANAGE_MEMBERS) | MODERATOR).unwrap();

    for user in ["ann", "bob", "cy", "dee", "eve", "stranger"] {
        for club in CLUBS {
            let ours = check.allows(&catalogue.actor(caller(user)), &within("club", club));
            assert_eq!(plain.enforce((user, club, ACTION)).unwrap(), ours, "{user} in {club}");
            assert_eq!(cached.enforce((user, club, ACTION)).unwrap(), ours, "{user} in {club}");
        }
    }

    let ann = catalogue.actor(caller("ann"));
    for (outcome, club, role) in [("allowed", "chess", "ADMIN"), ("denied", "choir", "MEMBER")] {
        let row = Loaded(catalogue.set_of("club", role));
        assert_eq!(check.allows(&ann, &row), outcome == "allowed");
        assert_eq!(check.allows(&ann, &within("club", club)), outcome == "allowed");
        let place = || within("club", black_box(club));
        let request = || black_box(("ann", club, ACTION));
        let mut group = criterion.benchmark_group(outcome);
        group.bench_function("guard, roles on the row", |b| {
            b.iter(|| black_box(&check).allows(black_box(&ann), black_box(&row)));
        });
        group.bench_function("guard, club by id", |b| {
            b.iter(|| black_box(&check).allows(black_box(&ann), &place()));
        });
        group.bench_function("guard, with a new caller", |b| {
            b.iter(|| check.allows(&catalogue.actor(caller(black_box("ann"))), &place()));
        });
        group.bench_function("casbin", |b| b.iter(|| plain.enforce(request())));
        group.bench_function("casbin, cached answer", |b| b.iter(|| cached.enforce(request())));
        group.finish();
    }
}

criterion_group!(benches, decision);
criterion_main!(benches);
