//! A user's membership of a club. `created_by` added or invited them.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "members")]
pub struct Model {
    pub id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub club_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: Uuid,
    pub contact_email: Option<String>,
    pub dues_paid_until: Option<i64>,
    pub note: Option<String>,
    pub created_by: Option<Uuid>,
    pub joined_at: i64,
    /// The values of own fields, as a JSON object.
    pub custom: Option<String>,
    /// A copy of the user's, so that an index has a club's members in the order of their names.
    pub name_key: String,
    /// This and the next are copies of the user's too, so that a roster need not look each one up. Where
    /// it is null, as in a row that plain SQL has added, the user is looked up.
    pub user_name: Option<String>,
    /// It stays when that user is deleted.
    pub user_created_by: Option<Uuid>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "crate::club::Entity",
        from = "Column::ClubId",
        to = "crate::club::Column::Id",
        on_delete = "Cascade"
    )]
    Club,
    #[sea_orm(
        belongs_to = "crate::user::Entity",
        from = "Column::UserId",
        to = "crate::user::Column::Id",
        on_delete = "Cascade"
    )]
    User,
    #[sea_orm(
        belongs_to = "crate::user::Entity",
        from = "Column::CreatedBy",
        to = "crate::user::Column::Id",
        on_delete = "SetNull"
    )]
    Creator,
}

impl ActiveModelBehavior for ActiveModel {}
