//! A ticket: one struct is the table, the GraphQL type and the object that rules are judged on.

use async_graphql::SimpleObject;
use clubgate_guard::{Facts, Resource, S_CREATOR, guarded, rows::Columns};
use sea_orm::entity::prelude::*;

use crate::roles::{AGENT, MANAGER};

#[guarded(S_CREATOR | MANAGER | AGENT, on = self)]
#[derive(Clone, Debug, PartialEq, DeriveEntityModel, SimpleObject)]
#[sea_orm(table_name = "ticket")]
#[graphql(name = "Ticket")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i32,
    pub org: i32,
    pub reporter: String,
    pub title: String,
    pub closed: bool,
    #[restricted(AGENT)]
    pub internal_note: Option<String>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Resource for Model {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.creator(&self.reporter).within("org", self.org);
    }
}

/// The same facts, for SQL.
pub fn columns() -> Columns {
    Columns::new().creator::<String>(Column::Reporter).within::<i32>("org", Column::Org)
}
