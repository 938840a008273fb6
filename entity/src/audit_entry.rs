//! A change or a refusal. The database fills in the `seq` column, which orders events.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "audit_entries")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub at: i64,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub action: String,
    pub allowed: bool,
    pub actor_id: Option<Uuid>,
    pub target_user_id: Option<Uuid>,
    pub club_id: Option<Uuid>,
    pub roles: String,
    pub fields: String,
    pub event: Option<String>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
