//! Makes room for join requests and bans, and finds invitations by their addressee.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

/// Who approved, declined or banned is in the audit trail only: it need not be a user.
const SCRIPT: &str = "
    ALTER TABLE clubs ADD COLUMN takes_requests boolean NOT NULL DEFAULT FALSE
        CONSTRAINT clubs_one_join_policy CHECK (NOT (takes_requests AND is_open));

    CREATE TABLE join_requests (
        id            {id} NOT NULL PRIMARY KEY,
        club_id       {id} NOT NULL REFERENCES clubs (id) ON DELETE CASCADE,
        user_id       {id} NOT NULL REFERENCES users (id) ON DELETE CASCADE,
        message       text,
        contact_email text,
        created_at    bigint NOT NULL,
        UNIQUE (user_id, club_id)
    );
    CREATE INDEX join_requests_by_club ON join_requests (club_id, created_at, id);

    CREATE TABLE club_bans (
        id         {id} NOT NULL PRIMARY KEY,
        club_id    {id} NOT NULL REFERENCES clubs (id) ON DELETE CASCADE,
        user_id    {id} NOT NULL REFERENCES users (id) ON DELETE CASCADE,
        reason     text,
        created_at bigint NOT NULL,
        expires_at bigint,
        UNIQUE (user_id, club_id)
    );
    CREATE INDEX club_bans_by_club ON club_bans (club_id, created_at, id);
    CREATE INDEX club_bans_by_expiry ON club_bans (expires_at) WHERE expires_at IS NOT NULL;

    CREATE INDEX invitations_by_addressee ON invitations (email_key, created_at, id);";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let id = match manager.get_database_backend() {
            DbBackend::Postgres => "uuid",
            _ => "BLOB",
        };
        manager.get_connection().execute_unprepared(&SCRIPT.replace("{id}", id)).await?;
        Ok(())
    }
}
