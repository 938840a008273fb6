//! A sea-orm `Model` that is a GraphQL object too.

use async_graphql::SimpleObject;
use clubgate_guard::{Facts, Resource, S_SELF, S_USER, guarded};
use sea_orm::{DbBackend, QueryTrait, entity::prelude::*};
use serde_json::json;

use crate::support::*;

#[guarded(S_USER, on = self)]
#[derive(Clone, Debug, PartialEq, DeriveEntityModel, SimpleObject)]
#[sea_orm(table_name = "account")]
#[graphql(name = "Account")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub name: String,
    #[sea_orm(column_name = "mail")]
    #[restricted(S_SELF)]
    pub email: Option<String>,
    #[graphql(skip)]
    pub hash: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Resource for Model {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.owner(&self.name);
    }
}

/// The dense format, in which sea-orm makes two structs of one.
mod dense {
    use super::{EDITOR, SimpleObject, guarded};
    use sea_orm::entity::prelude::*;

    #[guarded]
    #[sea_orm::model]
    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, SimpleObject)]
    #[sea_orm(table_name = "note")]
    #[graphql(name = "Note")]
    pub struct Model {
        #[sea_orm(primary_key)]
        pub id: i32,
        pub parent_id: Option<i32>,
        #[restricted(EDITOR)]
        pub account: Option<String>,
        #[graphql(skip)]
        #[sea_orm(self_ref, relation_enum = "Parent", from = "parent_id", to = "id")]
        pub parent: HasOne<Entity>,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

#[test]
fn a_model_is_guarded_and_is_still_its_table() {
    let model = Model { name: "ann".into(), email: Some("e".into()), hash: "h".into() };
    let api = strict(policy(), model);
    assert_eq!(api.ask(ann(), "{ email }"), json!({ "data": { "email": "e" } }));
    assert_eq!(api.ask(bob(), "{ email }")["data"], json!({ "email": null }));
    assert_eq!(
        Entity::find().build(DbBackend::Sqlite).to_string(),
        r#"SELECT "account"."name", "account"."mail", "account"."hash" FROM "account""#
    );
}

#[test]
fn so_is_a_model_in_the_dense_format() {
    let api =
        strict(policy(), dense::Model { id: 1, parent_id: None, account: Some("ann".into()) });
    assert_eq!(api.ask(editor(), "{ account }")["data"], json!({ "account": "ann" }));
    assert_eq!(api.ask(bob(), "{ account }")["data"], json!({ "account": null }));
}
