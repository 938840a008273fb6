//! A change or a refusal. It outlives what it names, so its relations have no foreign keys.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "audit_entries")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub at: i64,
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    /// Orders events. The database fills it in.
    pub seq: i64,
    pub action: String,
    pub allowed: bool,
    pub actor_id: Option<Uuid>,
    pub target_user_id: Option<Uuid>,
    pub club_id: Option<Uuid>,
    pub roles: String,
    pub fields: String,
    pub event: Option<String>,
    /// What a denial gives away, such as whose roles it was due to.
    pub reveals: Option<String>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "crate::club::Entity",
        from = "Column::ClubId",
        to = "crate::club::Column::Id",
        skip_fk
    )]
    Club,
    #[sea_orm(
        belongs_to = "crate::user::Entity",
        from = "Column::TargetUserId",
        to = "crate::user::Column::Id",
        skip_fk
    )]
    TargetUser,
    #[sea_orm(
        belongs_to = "crate::user::Entity",
        from = "Column::ActorId",
        to = "crate::user::Column::Id",
        skip_fk
    )]
    Actor,
}

impl ActiveModelBehavior for ActiveModel {}
