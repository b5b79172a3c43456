-- The names in braces stand for the schema and for the size of a chunk.

CREATE TABLE {schema}.commits (
    number bigint PRIMARY KEY CHECK (number >= 1),
    -- No gap.
    previous bigint GENERATED ALWAYS AS (nullif(number - 1, 0)) STORED REFERENCES {schema}.commits,
    size bigint NOT NULL CHECK (size > 0),
    UNIQUE (number, size)
);

-- In the order of their positions, a commit's chunks are the bytes of its file. None can be added beyond its size.
CREATE TABLE {schema}.chunks (
    commit bigint,
    position bigint CHECK (position >= 0),
    size bigint NOT NULL,
    bytes bytea NOT NULL CHECK (length(bytes) > 0 AND length(bytes) = least({chunk}, size - position * {chunk})),
    PRIMARY KEY (commit, position),
    FOREIGN KEY (commit, size) REFERENCES {schema}.commits (number, size)
);

-- They are compressed already, and are read in slices.
ALTER TABLE {schema}.chunks ALTER bytes SET STORAGE EXTERNAL;

CREATE FUNCTION {schema}.refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE insufficient_privilege USING MESSAGE = 'the ledger is append-only: ' || TG_OP || ' is forbidden';
END
$$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {schema}.commits EXECUTE FUNCTION {schema}.refuse();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {schema}.chunks EXECUTE FUNCTION {schema}.refuse();
ALTER TABLE {schema}.commits ENABLE ALWAYS TRIGGER append_only;
ALTER TABLE {schema}.chunks ENABLE ALWAYS TRIGGER append_only;

REVOKE ALL ON {schema}.commits, {schema}.chunks FROM PUBLIC;
