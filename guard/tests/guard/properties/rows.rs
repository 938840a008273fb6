//! The sea-orm condition against the evaluator, on real databases.

use clubgate_guard::{Actor, Caller, Check, Facts, Resource, rows::Columns};
use sea_orm::{
    ConnectOptions, Database, DatabaseConnection, IntoActiveModel, QueryOrder, QuerySelect,
    entity::prelude::*,
};
use tokio::runtime::Runtime;

use super::{for_all, random};
use crate::support::{MEMBER, MUTED, catalogue};

/// The ids are of three types, and a row can lie in two teams.
#[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
#[sea_orm(table_name = "thing")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    id: i32,
    owner: Option<i64>,
    creator: Option<String>,
    club: Option<i32>,
    team: Option<String>,
    other_team: Option<i64>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Resource for Model {
    fn describe(&self, facts: &mut Facts<'_>) {
        self.owner.iter().for_each(|id| _ = facts.owner(id));
        self.creator.iter().for_each(|id| _ = facts.creator(id));
        self.club.iter().for_each(|id| _ = facts.within("club", id));
        self.team.iter().for_each(|id| _ = facts.within("team", id));
        self.other_team.iter().for_each(|id| _ = facts.within("team", id));
    }
}

/// Each column is null, the caller's id or another, in every combination.
fn all_rows() -> Vec<Model> {
    let row = |id: i32| {
        let pick = |place| [None, Some(1_u8), Some(10)][(id / 3_i32.pow(place) % 3) as usize];
        Model {
            id,
            owner: pick(0).map(Into::into),
            creator: pick(1).map(|it| it.to_string()),
            club: pick(2).map(Into::into),
            team: pick(3).map(|it| it.to_string()),
            other_team: pick(4).map(Into::into),
        }
    };
    (0..3_i32.pow(5)).map(row).collect()
}

struct Table {
    db: DatabaseConnection,
    rows: Vec<Model>,
    runtime: Runtime,
}

impl Table {
    /// SQLite, and PostgreSQL if there is one. The table is temporary, on the only connection.
    fn on_each_database(test: impl Fn(&Self)) {
        let postgres = std::env::var("CLUBGATE_TEST_POSTGRES_URL").ok();
        for url in ["sqlite::memory:".to_owned()].into_iter().chain(postgres) {
            let (runtime, rows) = (Runtime::new().unwrap(), all_rows());
            let db = runtime.block_on(async {
                let mut options = ConnectOptions::new(url);
                options.max_connections(1);
                let db = Database::connect(options).await.unwrap();
                let create = "CREATE TEMPORARY TABLE thing (id integer PRIMARY KEY, owner bigint, \
                              creator text, club integer, team text, other_team bigint)";
                db.execute_unprepared(create).await.unwrap();
                let all = rows.iter().cloned().map(IntoActiveModel::into_active_model);
                Entity::insert_many(all).exec_without_returning(&db).await.unwrap();
                db
            });
            let table = Self { db, rows, runtime };
            test(&table);
            table.runtime.block_on(table.db.close()).unwrap();
        }
    }

    fn select(&self, condition: sea_orm::Condition) -> Vec<i32> {
        let ids = Entity::find().select_only().column(Column::Id).order_by_asc(Column::Id);
        self.runtime.block_on(ids.filter(condition).into_tuple().all(&self.db)).unwrap()
    }

    /// Returns how many rows are allowed.
    fn compare(
        &self,
        columns: &Columns,
        check: &Check,
        allows: impl Fn(&Model) -> bool,
        actor: &Actor,
    ) -> usize {
        let ids = |wanted| {
            self.rows.iter().filter(|it| allows(it) == wanted).map(|it| it.id).collect::<Vec<_>>()
        };
        let condition = columns.condition(check, actor);
        assert_eq!(self.select(condition.clone()), ids(true), "{condition:?}");
        assert_eq!(self.select(condition.not()), ids(false));
        ids(true).len()
    }
}

#[test]
fn the_sea_orm_condition_selects_exactly_what_the_evaluator_allows() {
    let columns = Columns::new()
        .owner::<i64>(Column::Owner)
        .creator::<String>(Column::Creator)
        .within::<i32>("club", Column::Club)
        .within::<String>("team", Column::Team)
        .within::<i64>("team", Column::OtherTeam);
    Table::on_each_database(|table| {
        let partial = std::cell::Cell::new(0);
        for_all(random::worlds(), |world| {
            let (check, actor) = world.check_and_actor();
            let count = table.compare(&columns, &check, |row| check.allows(&actor, row), &actor);
            partial.set(partial.get() + usize::from(0 < count && count < table.rows.len()));
        });
        assert!(partial.get() >= 30, "only {partial:?} worlds allow some rows and not others");
    });
}

#[test]
fn ids_that_a_column_cannot_hold_and_null_columns_select_as_they_are_judged() {
    struct InProject<'a>(&'a Model);

    impl Resource for InProject<'_> {
        fn describe(&self, facts: &mut Facts<'_>) {
            self.0.owner.iter().for_each(|id| _ = facts.owner(id));
            self.0.club.iter().for_each(|id| _ = facts.within("project", id));
        }
    }

    let columns = Columns::new().owner::<i64>(Column::Owner).within::<i32>("Project", Column::Club);
    let catalogue = catalogue();
    Table::on_each_database(|table| {
        let third = table.rows.len() / 3;
        let misspelt = Columns::new().within::<i32>("projet", Column::Club);
        let check = catalogue.compile(clubgate_guard::S_USER).unwrap();
        let muted = catalogue.actor(Caller::user(7).with(MUTED.within(1)));
        assert_eq!(table.select(misspelt.condition(&check, &muted)), [0; 0]);
        for id in ["1", "01", "+1", "1 ", "1.0", "1) OR (1=1", "99999999999999999999"] {
            let matching = if id == "1" { third } else { 0 };
            for (rule, caller, expected) in [
                ("S_SELF", Caller::user(id), matching),
                ("S_CREATOR", Caller::user(id), 0),
                ("project:MEMBER", Caller::user(id), 0),
                ("project:MEMBER", Caller::user(7).with(MEMBER.within(id)), matching),
                ("S_USER", Caller::user(7).with(MUTED.within(id)), 3 * third - matching),
            ] {
                let check =
                    catalogue.compile(rule.parse::<clubgate_guard::Rule>().unwrap()).unwrap();
                let actor = catalogue.actor(caller);
                let allows = |row: &Model| check.allows(&actor, &InProject(row));
                assert_eq!(
                    table.compare(&columns, &check, allows, &actor),
                    expected,
                    "{rule}: {id}"
                );
            }
        }
    });
}
