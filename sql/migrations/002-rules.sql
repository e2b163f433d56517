-- What foreign keys cannot say. Functions that run as the schema's owner fix their search path. They also turn off
-- sequential scans: a session keeps a function's plans, and one made while a table was small must not scan it later.

-- One row for each transaction that changed the policy. `revision` is null until the transaction is settled.
CREATE TABLE doorward.revisions (
  transaction_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  revision bigint UNIQUE,
  tag text,
  previous_tag text,
  format integer NOT NULL DEFAULT 1,
  committed_at timestamptz,
  database_user text,
  actor text,
  -- Together they find the running transaction's row. Transaction ids alone repeat in a restored copy.
  xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
  started_at timestamptz NOT NULL DEFAULT now(),
  settled boolean NOT NULL DEFAULT true,
  -- The rules have been checked for the transaction's history up to this id.
  checked_through bigint NOT NULL DEFAULT 0,
  UNIQUE (xid, started_at)
);
CREATE INDEX ON doorward.revisions (coalesce(actor, database_user), revision) WHERE revision IS NOT NULL;

CREATE TABLE doorward.history_rows (
  id bigserial PRIMARY KEY,
  transaction_id bigint NOT NULL,
  table_name text COLLATE "C" NOT NULL,
  -- The first column of the row's key.
  entry text COLLATE "C" NOT NULL,
  before jsonb,
  after jsonb
);
-- After one huge load the statistics would say that any transaction has every row, and reading a small one's would scan
-- them all (600 ms at two million rows).
ALTER TABLE doorward.history_rows ALTER transaction_id SET (n_distinct = -0.1);
CREATE INDEX ON doorward.history_rows (transaction_id, id);
CREATE INDEX ON doorward.history_rows (table_name, id);
CREATE INDEX ON doorward.history_rows (entry, id);

CREATE VIEW doorward.history AS
SELECT h.id, r.revision, r.committed_at, coalesce(r.actor, r.database_user) AS actor, r.database_user,
  h.table_name, h.entry, h.before, h.after
FROM doorward.history_rows h JOIN doorward.revisions r USING (transaction_id);

CREATE FUNCTION doorward.references_of(guard doorward.guards) RETURNS TABLE (table_name text, name text)
LANGUAGE sql IMMUTABLE AS $$
  SELECT 'plans', jsonb_object_keys(guard.plans)
  UNION
  SELECT named.table_name, named.name
  FROM (
    SELECT jsonb_array_elements(guard.checks)
    UNION ALL
    SELECT jsonb_array_elements(value) FROM jsonb_each(guard.plans)
  ) AS checks (body),
  LATERAL (VALUES ('levels', body ->> 'level'), ('resource_types', body ->> 'resource')) AS named (table_name, name)
  WHERE body ->> 'type' = 'workspace' AND named.name IS NOT NULL
    AND NOT (named.table_name = 'levels' AND named.name ~ '^[0-9]+$')
$$;

-- Checks the rules that span rows, for what one transaction wrote. The caller holds the head's lock, so two
-- transactions that are each fine alone cannot break a rule together.
CREATE FUNCTION doorward.check_rules(own bigint, since bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
  written text[] := ARRAY(SELECT DISTINCT table_name FROM doorward.history_rows WHERE transaction_id = own AND id > since);
  problem text;
BEGIN
  IF 'role_inherits' = ANY (written) THEN
    WITH RECURSIVE reached (origin, role) AS (
      SELECT i.role, i.inherits FROM doorward.history_rows h JOIN doorward.role_inherits i ON i.role = h.entry
      WHERE h.transaction_id = own AND h.id > since AND h.table_name = 'role_inherits' AND h.before IS NULL
      UNION
      SELECT r.origin, i.inherits FROM reached r,
        LATERAL (SELECT inherits FROM doorward.role_inherits WHERE role = r.role OFFSET 0) i
    )
    SELECT format('role "%s" inherits from itself: roles must not form a cycle', origin) INTO problem
    FROM reached WHERE origin = role LIMIT 1;
  END IF;

  IF problem IS NULL AND written && '{users,clients}' THEN
    SELECT format('"%s" cannot be both a user and a client', h.entry) INTO problem
    FROM doorward.history_rows h
    WHERE h.transaction_id = own AND h.id > since AND h.table_name IN ('users', 'clients')
      AND (SELECT true FROM doorward.clients WHERE id = h.entry) AND (SELECT true FROM doorward.users WHERE id = h.entry)
    LIMIT 1;
  END IF;

  IF problem IS NULL AND written && '{resource_types,resources}' THEN
    SELECT format('resource type "%s" cannot have both sql and ids', h.entry) INTO problem
    FROM (
      SELECT DISTINCT entry FROM doorward.history_rows
      WHERE transaction_id = own AND id > since AND table_name IN ('resource_types', 'resources')
    ) h
    WHERE (SELECT sql IS NOT NULL FROM doorward.resource_types WHERE name = h.entry)
      AND (SELECT true FROM doorward.resources WHERE type = h.entry LIMIT 1)
    LIMIT 1;
  END IF;

  IF problem IS NOT NULL THEN
    RAISE check_violation USING MESSAGE = problem;
  END IF;

  IF written && '{memberships,levels}' THEN
    SELECT format('member "%s" of workspace "%s" has the level "%s", which is not in levels', m.user_id, m.workspace, m.level)
    INTO problem
    FROM (
      SELECT DISTINCT CASE table_name WHEN 'levels' THEN entry ELSE after ->> 'level' END AS level
      FROM doorward.history_rows WHERE transaction_id = own AND id > since AND table_name IN ('memberships', 'levels')
    ) h,
    LATERAL (
      SELECT * FROM doorward.memberships
      WHERE h.level !~ '^[0-9]+$' AND NOT EXISTS (SELECT FROM doorward.levels WHERE name = h.level) AND level = h.level
      LIMIT 1
    ) m
    LIMIT 1;
  END IF;

  IF problem IS NULL AND written && '{guards,plans,levels,resource_types}' THEN
    SELECT format('guard "%s" refers to "%s", which is not in %s', g.name, r.name, r.table_name) INTO problem
    FROM (
      SELECT g FROM doorward.guards g WHERE written && '{plans,levels,resource_types}'
      UNION ALL
      SELECT (SELECT g FROM doorward.guards g WHERE g.name = h.entry) FROM doorward.history_rows h
      WHERE h.transaction_id = own AND h.id > since AND h.table_name = 'guards'
    ) AS affected (guard),
    LATERAL (SELECT (guard).name) g,
    doorward.references_of(guard) r
    WHERE CASE r.table_name
      WHEN 'plans' THEN (SELECT true FROM doorward.plans WHERE name = r.name)
      WHEN 'levels' THEN (SELECT true FROM doorward.levels WHERE name = r.name)
      ELSE (SELECT true FROM doorward.resource_types WHERE name = r.name)
    END IS NULL
    LIMIT 1;
  END IF;

  IF problem IS NOT NULL THEN
    RAISE foreign_key_violation USING MESSAGE = problem;
  END IF;
END $$;

-- A membership or a resource brings its workspace into being.
CREATE FUNCTION doorward.create_workspaces() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
  -- The lock is the one a foreign key takes: it makes a concurrent delete of the workspace wait, and then cascade.
  INSERT INTO doorward.workspaces
  SELECT n.workspace FROM (SELECT DISTINCT workspace FROM new_rows) n
  WHERE (SELECT true FROM doorward.workspaces WHERE id = n.workspace FOR KEY SHARE) IS NULL
  ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;

CREATE TRIGGER create_workspaces_on_insert AFTER INSERT ON doorward.memberships REFERENCING NEW TABLE AS new_rows
  EXECUTE FUNCTION doorward.create_workspaces();
CREATE TRIGGER create_workspaces_on_update AFTER UPDATE ON doorward.memberships REFERENCING NEW TABLE AS new_rows
  EXECUTE FUNCTION doorward.create_workspaces();
CREATE TRIGGER create_workspaces_on_insert AFTER INSERT ON doorward.resources REFERENCING NEW TABLE AS new_rows
  EXECUTE FUNCTION doorward.create_workspaces();
CREATE TRIGGER create_workspaces_on_update AFTER UPDATE ON doorward.resources REFERENCING NEW TABLE AS new_rows
  EXECUTE FUNCTION doorward.create_workspaces();

-- ON UPDATE CASCADE ON DELETE CASCADE, for a column whose value need not exist beforehand. Its arguments are the
-- referring table and column.
CREATE FUNCTION doorward.carry_over() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
  IF TG_OP = 'UPDATE' THEN
    EXECUTE format('UPDATE doorward.%I SET %2$I = $1 WHERE %2$I = $2', TG_ARGV[0], TG_ARGV[1]) USING NEW.id, OLD.id;
  ELSE
    EXECUTE format('DELETE FROM doorward.%I WHERE %I IN (SELECT id FROM %s)', TG_ARGV[0], TG_ARGV[1],
      CASE TG_OP WHEN 'DELETE' THEN 'old_rows' ELSE TG_RELID::regclass::text END);
  END IF;
  RETURN NULL;
END $$;

DO $$
DECLARE
  link record;
BEGIN
  FOR link IN SELECT * FROM (VALUES
    ('users', 'memberships', 'user_id'),
    ('clients', 'memberships', 'user_id'),
    ('workspaces', 'memberships', 'workspace'),
    ('workspaces', 'resources', 'workspace')
  ) AS links (parent, child, reference) LOOP
    EXECUTE format($triggers$
      CREATE TRIGGER carry_update_to_%2$s AFTER UPDATE ON doorward.%1$I FOR EACH ROW WHEN (OLD.id <> NEW.id)
        EXECUTE FUNCTION doorward.carry_over(%2$L, %3$L);
      CREATE TRIGGER carry_delete_to_%2$s AFTER DELETE ON doorward.%1$I REFERENCING OLD TABLE AS old_rows
        EXECUTE FUNCTION doorward.carry_over(%2$L, %3$L);
      CREATE TRIGGER carry_truncate_to_%2$s BEFORE TRUNCATE ON doorward.%1$I
        EXECUTE FUNCTION doorward.carry_over(%2$L, %3$L);
    $triggers$, link.parent, link.child, link.reference);
  END LOOP;
END $$;
