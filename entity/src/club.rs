//! A club. `name_key` says which names are the same, and is unique.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "clubs")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub name: String,
    pub name_key: String,
    pub description: Option<String>,
    pub is_private: bool,
    pub is_open: bool,
    pub contact_email: Option<String>,
    pub billing_email: Option<String>,
    pub founder_notes: Option<String>,
    pub created_by: Option<Uuid>,
    pub created_at: i64,
    pub search_key: String,
    /// The values of own fields, as a JSON object.
    pub custom: Option<String>,
    /// Never together with `is_open`. A club with neither takes members by invitation.
    pub takes_requests: bool,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "crate::user::Entity",
        from = "Column::CreatedBy",
        to = "crate::user::Column::Id",
        on_delete = "SetNull"
    )]
    Creator,
}

impl ActiveModelBehavior for ActiveModel {}
