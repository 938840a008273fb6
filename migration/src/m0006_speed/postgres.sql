ALTER TABLE members ADD COLUMN user_name text, ADD COLUMN user_created_by uuid;
UPDATE members SET user_name = users.display_name, user_created_by = users.created_by
    FROM users WHERE users.id = members.user_id;

DROP INDEX sessions_by_user;
CREATE INDEX sessions_by_user ON sessions (user_id, expires_at);
CREATE INDEX audit_by_sequence ON audit_entries (seq);

-- pg_trgm needs a host that allows it, and under the C locale it skips every letter outside ASCII.
-- The cost keeps the planner from ever calling this for each row of a table.
CREATE FUNCTION clubgate_trigrams(text) RETURNS text[]
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000
    AS 'SELECT ARRAY(SELECT substr($1, n, 3) FROM generate_series(1, length($1) - 2) n)';

-- Every search reads the whole list of pending entries, so that list is kept short.
CREATE INDEX users_by_name_trigrams ON users USING gin (clubgate_trigrams(name_key))
    WITH (gin_pending_list_limit = 256);
CREATE INDEX users_by_email_trigrams ON users
    USING gin (clubgate_trigrams(email || coalesce(' ' || nullif(email_key, email), '')))
    WITH (gin_pending_list_limit = 256);
ALTER INDEX users_by_name_trigrams ALTER COLUMN 1 SET STATISTICS 0;
ALTER INDEX users_by_email_trigrams ALTER COLUMN 1 SET STATISTICS 0;
