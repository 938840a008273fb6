-- Every time is a count of microseconds since 1970 UTC: one form, one precision, on both databases.
-- Every *_key column is folded by the server, because the databases disagree on lower() and LIKE.

CREATE TABLE users (
    id            {id} NOT NULL PRIMARY KEY,
    email         {key} UNIQUE,
    display_name  text NOT NULL CHECK (display_name <> ''),
    name_key      {key} NOT NULL,
    phone         text,
    verified      boolean NOT NULL,
    password_hash text,
    created_by    {id} REFERENCES users (id) ON DELETE SET NULL,
    created_at    bigint NOT NULL
);
CREATE INDEX users_by_name ON users (name_key, id);
CREATE INDEX users_by_email ON users (coalesce(email, ''), id);
CREATE INDEX users_by_age ON users (created_at, id);
CREATE INDEX users_by_creator ON users (created_by) WHERE created_by IS NOT NULL;

CREATE TABLE identities (
    issuer  {key} NOT NULL,
    subject {key} NOT NULL,
    user_id {id} NOT NULL UNIQUE REFERENCES users (id) ON DELETE CASCADE,
    PRIMARY KEY (issuer, subject)
);

CREATE TABLE sessions (
    id          {id} NOT NULL PRIMARY KEY,
    user_id     {id} NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    cookie_hash {hash} UNIQUE,
    created_at  bigint NOT NULL,
    expires_at  bigint NOT NULL
);
CREATE INDEX sessions_by_user ON sessions (user_id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

CREATE TABLE refresh_tokens (
    hash       {hash} NOT NULL PRIMARY KEY,
    session_id {id} NOT NULL REFERENCES sessions (id) ON DELETE CASCADE,
    used_at    bigint
);
CREATE INDEX refresh_tokens_by_session ON refresh_tokens (session_id);
CREATE INDEX refresh_tokens_by_use ON refresh_tokens (used_at) WHERE used_at IS NOT NULL;

CREATE TABLE mail_tokens (
    hash       {hash} NOT NULL PRIMARY KEY,
    user_id    {id} NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    purpose    text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE INDEX mail_tokens_by_user ON mail_tokens (user_id);
CREATE INDEX mail_tokens_by_expiry ON mail_tokens (expires_at);

CREATE TABLE app_grants (
    user_id    {id} NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    role       {key} NOT NULL,
    active     boolean NOT NULL,
    starts_at  bigint,
    expires_at bigint,
    PRIMARY KEY (user_id, role),
    CONSTRAINT app_grants_real_role
        CHECK ({role_is_a_name} AND substr(role, 1, 2) <> 'S_' AND role <> 'USER'),
    CONSTRAINT app_grants_window CHECK (starts_at < expires_at)
);
CREATE INDEX app_grants_by_role ON app_grants (role);

CREATE TABLE clubs (
    id            {id} NOT NULL PRIMARY KEY,
    name          text NOT NULL CHECK (name <> ''),
    name_key      {key} NOT NULL UNIQUE,
    description   text,
    is_private    boolean NOT NULL,
    is_open       boolean NOT NULL,
    contact_email text,
    billing_email text,
    founder_notes text,
    created_by    {id} REFERENCES users (id) ON DELETE SET NULL,
    created_at    bigint NOT NULL
);
CREATE INDEX clubs_by_creator ON clubs (created_by) WHERE created_by IS NOT NULL;

CREATE TABLE members (
    id              {id} NOT NULL UNIQUE,
    club_id         {id} NOT NULL REFERENCES clubs (id) ON DELETE CASCADE,
    user_id         {id} NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    contact_email   text,
    dues_paid_until bigint,
    note            text,
    created_by      {id} REFERENCES users (id) ON DELETE SET NULL,
    joined_at       bigint NOT NULL,
    PRIMARY KEY (club_id, user_id)
);
CREATE INDEX members_by_club ON members (club_id, joined_at, id);
CREATE INDEX members_by_user ON members (user_id, joined_at, id);
CREATE INDEX members_by_creator ON members (created_by) WHERE created_by IS NOT NULL;

CREATE TABLE club_grants (
    club_id    {id} NOT NULL,
    user_id    {id} NOT NULL,
    role       {key} NOT NULL,
    active     boolean NOT NULL,
    starts_at  bigint,
    expires_at bigint,
    PRIMARY KEY (club_id, user_id, role),
    FOREIGN KEY (club_id, user_id) REFERENCES members (club_id, user_id) ON DELETE CASCADE,
    CONSTRAINT club_grants_real_role
        CHECK ({role_is_a_name} AND substr(role, 1, 2) <> 'S_' AND role <> 'MEMBER'),
    CONSTRAINT club_grants_window CHECK (starts_at < expires_at)
);

-- roles: names separated by spaces.
CREATE TABLE invitations (
    id         {id} NOT NULL PRIMARY KEY,
    club_id    {id} NOT NULL REFERENCES clubs (id) ON DELETE CASCADE,
    token_hash {hash} NOT NULL UNIQUE,
    email      text NOT NULL,
    roles      text NOT NULL,
    created_by {id} NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL,
    CONSTRAINT invitations_real_roles CHECK (replace(upper(' ' || roles), ' S_', '') = upper(' ' || roles))
);
CREATE INDEX invitations_by_club ON invitations (club_id, created_at, id);
CREATE INDEX invitations_by_creator ON invitations (created_by);
CREATE INDEX invitations_by_expiry ON invitations (expires_at);

-- Mail that is still to be sent. Its token is derived from the id and the signing secret.
CREATE TABLE outbox (
    id        {id} NOT NULL PRIMARY KEY,
    purpose   text NOT NULL,
    recipient text NOT NULL,
    club_name text,
    attempts  bigint NOT NULL,
    due_at    bigint NOT NULL
);
CREATE INDEX outbox_by_due ON outbox (due_at);

-- No foreign keys: entries outlive what they name. An entry with an event also feeds clubEvents.
-- roles, fields: names separated by spaces.
CREATE TABLE audit_entries (
    seq            {sequence},
    id             {id} NOT NULL,
    at             bigint NOT NULL,
    action         text NOT NULL,
    allowed        boolean NOT NULL,
    actor_id       {id},
    target_user_id {id},
    club_id        {id},
    roles          text NOT NULL,
    fields         text NOT NULL,
    event          text,
    {audit_key} (at, id)
);
CREATE INDEX audit_by_club ON audit_entries (club_id, at, id) WHERE club_id IS NOT NULL;
CREATE INDEX audit_by_actor ON audit_entries (actor_id, at, id) WHERE actor_id IS NOT NULL;
CREATE INDEX audit_by_target ON audit_entries (target_user_id, at, id) WHERE target_user_id IS NOT NULL;
CREATE INDEX audit_events ON audit_entries (club_id, seq) WHERE event IS NOT NULL;

CREATE TABLE settings (
    name  text NOT NULL PRIMARY KEY,
    value text NOT NULL
);
