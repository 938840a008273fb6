ALTER TABLE members ADD COLUMN user_name text;
ALTER TABLE members ADD COLUMN user_created_by BLOB;
UPDATE members SET user_name = users.display_name, user_created_by = users.created_by
    FROM users WHERE users.id = members.user_id;

DROP INDEX sessions_by_user;
CREATE INDEX sessions_by_user ON sessions (user_id, expires_at);

-- A full-text index knows a row by a number. The rowids of `users` will not do: VACUUM may change them.
CREATE TABLE user_numbers (
    number  INTEGER PRIMARY KEY,
    user_id BLOB NOT NULL UNIQUE
);
CREATE VIRTUAL TABLE user_name_trigrams
    USING fts5(text, content = '', detail = none, tokenize = 'trigram case_sensitive 1');
CREATE VIRTUAL TABLE user_email_trigrams
    USING fts5(text, content = '', detail = none, tokenize = 'trigram case_sensitive 1');

-- Such an index keeps no text. To remove a row, it has to be told the very text that it was given.
CREATE VIEW user_texts AS
    SELECT users.id, number, name_key AS name,
        coalesce(email || coalesce(' ' || nullif(email_key, email), ''), '') AS email
    FROM users CROSS JOIN user_numbers ON user_id = users.id;

INSERT INTO user_numbers (user_id) SELECT id FROM users;
INSERT INTO user_name_trigrams (rowid, text) SELECT number, name FROM user_texts ORDER BY number;
INSERT INTO user_email_trigrams (rowid, text) SELECT number, email FROM user_texts ORDER BY number;

CREATE TRIGGER index_new_user AFTER INSERT ON users BEGIN
    INSERT INTO user_numbers (user_id) VALUES (new.id);
    INSERT INTO user_name_trigrams (rowid, text) VALUES ((SELECT max(number) FROM user_numbers), new.name_key);
    INSERT INTO user_email_trigrams (rowid, text) VALUES ((SELECT max(number) FROM user_numbers),
        coalesce(new.email || coalesce(' ' || nullif(new.email_key, new.email), ''), ''));
END;

CREATE TRIGGER index_changed_user AFTER UPDATE OF name_key, email, email_key ON users BEGIN
    INSERT INTO user_name_trigrams (user_name_trigrams, rowid, text)
        SELECT 'delete', number, old.name_key FROM user_numbers WHERE user_id = old.id;
    INSERT INTO user_email_trigrams (user_email_trigrams, rowid, text)
        SELECT 'delete', number, coalesce(old.email || coalesce(' ' || nullif(old.email_key, old.email), ''), '')
        FROM user_numbers WHERE user_id = old.id;
    INSERT INTO user_name_trigrams (rowid, text) SELECT number, name FROM user_texts WHERE id = new.id;
    INSERT INTO user_email_trigrams (rowid, text) SELECT number, email FROM user_texts WHERE id = new.id;
END;

CREATE TRIGGER unindex_user BEFORE DELETE ON users BEGIN
    INSERT INTO user_name_trigrams (user_name_trigrams, rowid, text)
        SELECT 'delete', number, name FROM user_texts WHERE id = old.id;
    INSERT INTO user_email_trigrams (user_email_trigrams, rowid, text)
        SELECT 'delete', number, email FROM user_texts WHERE id = old.id;
    DELETE FROM user_numbers WHERE user_id = old.id;
END;
