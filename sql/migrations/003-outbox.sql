-- Each statement writes its changes to the history and the outbox under its transaction's id. The revision is taken
-- at commit, from one counter row, which makes revisions dense and puts them in commit order.

CREATE FUNCTION doorward.random_bytes() RETURNS bytea LANGUAGE sql AS $$
  SELECT sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()))
$$;

CREATE TABLE doorward.head (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  revision bigint NOT NULL,
  tag text NOT NULL
);
INSERT INTO doorward.head (revision, tag) VALUES (0, left(encode(doorward.random_bytes(), 'hex'), 16));
-- Its xid is 0 so that a later migration in this transaction, should it change the policy, gets a revision of its own.
INSERT INTO doorward.revisions (revision, tag, committed_at, database_user, xid)
SELECT revision, tag, now(), session_user, '0' FROM doorward.head;

CREATE TABLE doorward.signing_key (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  key bytea NOT NULL CHECK (length(key) >= 32)
);
INSERT INTO doorward.signing_key (key) VALUES (doorward.random_bytes());

-- A revision's changes, in parts numbered from 0. `changes` is a JSON list without its brackets.
CREATE TABLE doorward.outbox (
  transaction_id bigint,
  part integer,
  changes text NOT NULL,
  PRIMARY KEY (transaction_id, part)
);

CREATE FUNCTION doorward.milliseconds(instant timestamptz) RETURNS bigint LANGUAGE sql STABLE AS $$
  SELECT floor(extract(epoch FROM instant) * 1000)::bigint
$$;

CREATE FUNCTION doorward.own_transaction() RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
  RETURN (SELECT transaction_id FROM doorward.revisions WHERE xid = pg_current_xact_id_if_assigned() AND started_at = now());
END $$;

-- The next three run only inside the functions below them, and with their settings.

CREATE FUNCTION doorward.open_transaction() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  own bigint := doorward.own_transaction();
BEGIN
  IF own IS NULL THEN
    INSERT INTO doorward.revisions (checked_through) VALUES (nextval('doorward.history_rows_id_seq'))
    RETURNING transaction_id INTO own;
  END IF;
  RETURN own;
END $$;

-- Small changes share a part, so that a usual transaction is one Kafka record.
CREATE FUNCTION doorward.append_change(own bigint, change text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  last record;
BEGIN
  SELECT part, octet_length(changes) AS bytes INTO last
  FROM doorward.outbox WHERE transaction_id = own ORDER BY part DESC LIMIT 1;
  IF last.bytes + octet_length(change) < 1900 THEN
    UPDATE doorward.outbox SET changes = changes || ',' || change WHERE transaction_id = own AND part = last.part;
  ELSE
    INSERT INTO doorward.outbox VALUES (own, coalesce(last.part + 1, 0), change);
  END IF;
END $$;

-- Runs at commit, or earlier and then repeatedly under SET CONSTRAINTS IMMEDIATE: a transaction has one revision.
CREATE FUNCTION doorward.settle(own bigint) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  mine doorward.revisions;
BEGIN
  SELECT * INTO STRICT mine FROM doorward.revisions WHERE transaction_id = own;
  IF mine.settled THEN
    RETURN mine.revision;
  END IF;
  IF mine.revision IS NULL THEN
    SELECT revision + 1, tag INTO STRICT mine.revision, mine.previous_tag FROM doorward.head WHERE only_row FOR UPDATE;
    mine.tag := left(encode(doorward.random_bytes(), 'hex'), 16);
    UPDATE doorward.head SET revision = mine.revision, tag = mine.tag WHERE only_row;
    PERFORM pg_notify('doorward_outbox', mine.revision::text);
  END IF;
  -- A replica session is spared these as it is spared foreign keys.
  IF current_setting('session_replication_role') <> 'replica' THEN
    PERFORM doorward.check_rules(own, mine.checked_through);
  END IF;
  UPDATE doorward.revisions
  SET revision = mine.revision, tag = mine.tag, previous_tag = mine.previous_tag, committed_at = clock_timestamp(),
    database_user = session_user, actor = nullif(current_setting('doorward.actor', true), ''),
    settled = true, checked_through = nextval('doorward.history_rows_id_seq')
  WHERE transaction_id = own;
  RETURN mine.revision;
END $$;

CREATE FUNCTION doorward.settle_at_commit() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
  PERFORM doorward.settle(NEW.transaction_id);
  RETURN NULL;
END $$;

-- Deferred, so that the counter is locked only while the transaction commits.
CREATE CONSTRAINT TRIGGER settle AFTER UPDATE ON doorward.revisions DEFERRABLE INITIALLY DEFERRED
  FOR EACH ROW WHEN (NOT NEW.settled) EXECUTE FUNCTION doorward.settle_at_commit();
ALTER TABLE doorward.revisions ENABLE ALWAYS TRIGGER settle;

-- In a transaction that has changed the policy, the revision that it will commit as; other writers then wait for the
-- commit. Anywhere else, the newest revision.
CREATE FUNCTION doorward.revision() RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
  own bigint := doorward.own_transaction();
BEGIN
  RETURN CASE WHEN own IS NULL THEN (SELECT revision FROM doorward.head WHERE only_row) ELSE doorward.settle(own) END;
END $$;

-- Makes a table part of the feed. `key` is its key's columns, and `tuple` lists a row `t` as sidecars read it.
--
-- A trigger publishes what the table now holds under each key that the statement touched, not the statement's own
-- rows. Cascades, data-modifying WITH and other people's triggers fire these triggers in another order than the rows
-- changed in; this way the last word on each key is right all the same.
CREATE PROCEDURE doorward.publish_table(name text, key text[], tuple text) LANGUAGE plpgsql AS $publish$
DECLARE
  columns text := array_to_string(key, ', ');
  same_key text := (SELECT string_agg(format('t.%1$I = c.%1$I', k), ' AND ') FROM unnest(key) k);
  branches text := '';
  event record;
BEGIN
  -- Snapshots call it too, which is why they give the same rows as the stream.
  EXECUTE format('CREATE OR REPLACE FUNCTION doorward.tuple(t doorward.%I) RETURNS json LANGUAGE sql STABLE AS %L',
    name, format('SELECT json_build_array(%s)', tuple));

  FOR event IN SELECT * FROM (VALUES
    ('INSERT', 'SELECT %1$s, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n'),
    ('DELETE', 'SELECT %1$s, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o'),
    ('UPDATE', 'SELECT %1$s, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (%1$s) WHERE o::text IS DISTINCT FROM n::text')
  ) AS events (op, changed) LOOP
    branches := branches || format($branch$
      WHEN %1$L THEN
        IF NOT EXISTS (%2$s) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, %3$L, c.%4$I, c.before, c.after FROM (%2$s) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"%3$s","keys":[%%s]}'
            ELSE '{"op":"put","table":"%3$s","rows":[%%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(%5$s))::text AS item
              FROM (%2$s) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.%3$I t WHERE %6$s LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    $branch$, event.op, format(event.changed, columns), name, key[1], columns, same_key);
  END LOOP;

  EXECUTE format($function$
    CREATE OR REPLACE FUNCTION doorward.publish_%1$s() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
    SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off SET timezone = 'UTC' AS $body$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP %2$s
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.%1$I) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, %1$L, t.%3$I, to_jsonb(t) FROM doorward.%1$I t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"%1$s"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $body$;

    CREATE OR REPLACE TRIGGER publish_insert AFTER INSERT ON doorward.%1$I REFERENCING NEW TABLE AS new_rows
      EXECUTE FUNCTION doorward.publish_%1$s();
    CREATE OR REPLACE TRIGGER publish_update AFTER UPDATE ON doorward.%1$I
      REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows EXECUTE FUNCTION doorward.publish_%1$s();
    CREATE OR REPLACE TRIGGER publish_delete AFTER DELETE ON doorward.%1$I REFERENCING OLD TABLE AS old_rows
      EXECUTE FUNCTION doorward.publish_%1$s();
    CREATE OR REPLACE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.%1$I
      EXECUTE FUNCTION doorward.publish_%1$s();
    CREATE OR REPLACE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.%1$I
      EXECUTE FUNCTION doorward.settle_truncate();
    ALTER TABLE doorward.%1$I ENABLE ALWAYS TRIGGER publish_insert, ENABLE ALWAYS TRIGGER publish_update,
      ENABLE ALWAYS TRIGGER publish_delete, ENABLE ALWAYS TRIGGER publish_truncate, ENABLE ALWAYS TRIGGER settle_truncate;
  $function$, name, branches, key[1]);
END $publish$;

CREATE FUNCTION doorward.settle_truncate() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
  own bigint := doorward.own_transaction();
BEGIN
  UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
  RETURN NULL;
END $$;

CALL doorward.publish_table('public_routes', '{route,service}', 't.route, t.service');
CALL doorward.publish_table('permissions', '{name}', 't.name, t.service, t.description');
CALL doorward.publish_table('permission_routes', '{permission,route}', 't.permission, t.route');
CALL doorward.publish_table('roles', '{name}', 't.name, t.super_admin, t.description');
CALL doorward.publish_table('role_inherits', '{role,inherits}', 't.role, t.inherits');
CALL doorward.publish_table('role_permissions', '{role,permission}', 't.role, t.permission');
CALL doorward.publish_table('default_roles', '{role}', 't.role');
CALL doorward.publish_table('plans', '{name}', 't.name, t.position, t.is_default');
CALL doorward.publish_table('users', '{id}',
  't.id, t.plan, doorward.milliseconds(t.plan_expires_at), t.disabled, doorward.milliseconds(t.tokens_valid_after)');
CALL doorward.publish_table('user_roles', '{user_id,role}', 't.user_id, t.role');
CALL doorward.publish_table('clients', '{id}', 't.id, t.disabled, t.subjectless');
CALL doorward.publish_table('client_roles', '{client_id,role}', 't.client_id, t.role');
CALL doorward.publish_table('levels', '{name}', 't.name, t.rank');
CALL doorward.publish_table('workspaces', '{id}', 't.id');
CALL doorward.publish_table('memberships', '{workspace,user_id}', 't.workspace, t.user_id, t.level');
CALL doorward.publish_table('resource_types', '{name}', 't.name, t.sql, t.cache_seconds');
CALL doorward.publish_table('resources', '{type,id}', 't.type, t.id, t.workspace');
CALL doorward.publish_table('guards', '{name}',
  't.name, t.route, t.service, t.except_routes, t.checks::text, t.plans::text');

-- Otherwise anyone could hang a trigger function, which runs as the owner, on a table of their own.
DO $$
DECLARE
  routine regprocedure;
BEGIN
  FOR routine IN
    SELECT oid FROM pg_proc WHERE pronamespace = 'doorward'::regnamespace
      AND proname NOT IN ('revision', 'own_transaction', 'tuple', 'milliseconds')
  LOOP
    EXECUTE format('REVOKE ALL ON ROUTINE %s FROM PUBLIC', routine);
  END LOOP;
END $$;
