--
-- PostgreSQL database dump
--


-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: doorward; Type: SCHEMA; Schema: -; Owner: -
--

CREATE SCHEMA doorward;


--
-- Name: identifier; Type: DOMAIN; Schema: doorward; Owner: -
--

CREATE DOMAIN doorward.identifier AS text COLLATE pg_catalog."C"
	CONSTRAINT from_1_to_512_characters CHECK (((length(VALUE) >= 1) AND (length(VALUE) <= 512)))
	CONSTRAINT no_control_characters CHECK ((VALUE !~ '[\u0001-\u001f\u007f-\u009f]'::text));


--
-- Name: instant; Type: DOMAIN; Schema: doorward; Owner: -
--

CREATE DOMAIN doorward.instant AS timestamp with time zone
	CONSTRAINT in_years_1_to_9999 CHECK (((VALUE >= '0001-01-01 00:00:00+00'::timestamp with time zone) AND (VALUE < '10000-01-01 00:00:00+00'::timestamp with time zone)));


--
-- Name: long_text; Type: DOMAIN; Schema: doorward; Owner: -
--

CREATE DOMAIN doorward.long_text AS text
	CONSTRAINT at_most_64_kilobytes CHECK ((octet_length(VALUE) <= 65536));


--
-- Name: route; Type: DOMAIN; Schema: doorward; Owner: -
--

CREATE DOMAIN doorward.route AS text COLLATE pg_catalog."C"
	CONSTRAINT at_most_1024_characters CHECK ((length(VALUE) <= 1024))
	CONSTRAINT closed_braces CHECK (((VALUE ~ ':.*[{}]'::text) OR (regexp_replace(VALUE, '\{[^{}/ *][^{}/ ]*\}'::text, ''::text, 'g'::text) !~ '[{}]'::text)))
	CONSTRAINT known_methods CHECK (((VALUE ~~ '/%'::text) OR (string_to_array(upper(regexp_replace(btrim(split_part(VALUE, '/'::text, 1), '[]: '::text), ' *, *'::text, ','::text, 'g'::text)), ','::text) <@ '{*,GET,HEAD,POST,PUT,PATCH,DELETE,OPTIONS,TRACE,CONNECT,QUERY,PURGE,LINK,UNLINK,SEARCH,REPORT,PROPFIND,PROPPATCH,MKCOL,MKCALENDAR,COPY,MOVE,LOCK,UNLOCK}'::text[])))
	CONSTRAINT methods_then_a_path CHECK ((VALUE ~ '^(\[[A-Za-z*, ]+\] *|[A-Za-z*][A-Za-z*, ]*(: *| ))?/'::text))
	CONSTRAINT no_control_characters CHECK ((VALUE !~ '[\u0001-\u001f\u007f-\u009f]'::text))
	CONSTRAINT no_empty_or_dot_segment CHECK ((VALUE !~ '//|/\.\.?(/|$)'::text));


--
-- Name: append_change(bigint, text); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.append_change(own bigint, change text) RETURNS void
    LANGUAGE plpgsql
    AS $$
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


--
-- Name: carry_over(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.carry_over() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $_$
BEGIN
  IF TG_OP = 'UPDATE' THEN
    EXECUTE format('UPDATE doorward.%I SET %2$I = $1 WHERE %2$I = $2', TG_ARGV[0], TG_ARGV[1]) USING NEW.id, OLD.id;
  ELSE
    EXECUTE format('DELETE FROM doorward.%I WHERE %I IN (SELECT id FROM %s)', TG_ARGV[0], TG_ARGV[1],
      CASE TG_OP WHEN 'DELETE' THEN 'old_rows' ELSE TG_RELID::regclass::text END);
  END IF;
  RETURN NULL;
END $_$;


--
-- Name: check_rules(bigint, bigint); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.check_rules(own bigint, since bigint) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $_$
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
END $_$;


--
-- Name: create_workspaces(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.create_workspaces() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  -- The lock is the one a foreign key takes: it makes a concurrent delete of the workspace wait, and then cascade.
  INSERT INTO doorward.workspaces
  SELECT n.workspace FROM (SELECT DISTINCT workspace FROM new_rows) n
  WHERE (SELECT true FROM doorward.workspaces WHERE id = n.workspace FOR KEY SHARE) IS NULL
  ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;


--
-- Name: milliseconds(timestamp with time zone); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.milliseconds(instant timestamp with time zone) RETURNS bigint
    LANGUAGE sql STABLE
    AS $$
  SELECT floor(extract(epoch FROM instant) * 1000)::bigint
$$;


--
-- Name: open_transaction(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.open_transaction() RETURNS bigint
    LANGUAGE plpgsql
    AS $$
DECLARE
  own bigint := doorward.own_transaction();
BEGIN
  IF own IS NULL THEN
    INSERT INTO doorward.revisions (checked_through) VALUES (nextval('doorward.history_rows_id_seq'))
    RETURNING transaction_id INTO own;
  END IF;
  RETURN own;
END $$;


--
-- Name: own_transaction(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.own_transaction() RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  RETURN (SELECT transaction_id FROM doorward.revisions WHERE xid = pg_current_xact_id_if_assigned() AND started_at = now());
END $$;


--
-- Name: publish_client_roles(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_client_roles() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT client_id, role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'client_roles', c.client_id, c.before, c.after FROM (SELECT client_id, role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"client_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"client_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(client_id, role))::text AS item
              FROM (SELECT client_id, role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.client_roles t WHERE t.client_id = c.client_id AND t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT client_id, role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'client_roles', c.client_id, c.before, c.after FROM (SELECT client_id, role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"client_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"client_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(client_id, role))::text AS item
              FROM (SELECT client_id, role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.client_roles t WHERE t.client_id = c.client_id AND t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT client_id, role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (client_id, role) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'client_roles', c.client_id, c.before, c.after FROM (SELECT client_id, role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (client_id, role) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"client_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"client_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(client_id, role))::text AS item
              FROM (SELECT client_id, role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (client_id, role) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.client_roles t WHERE t.client_id = c.client_id AND t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.client_roles) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'client_roles', t.client_id, to_jsonb(t) FROM doorward.client_roles t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"client_roles"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_clients(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_clients() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'clients', c.id, c.before, c.after FROM (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"clients","keys":[%s]}'
            ELSE '{"op":"put","table":"clients","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.clients t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'clients', c.id, c.before, c.after FROM (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"clients","keys":[%s]}'
            ELSE '{"op":"put","table":"clients","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.clients t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'clients', c.id, c.before, c.after FROM (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"clients","keys":[%s]}'
            ELSE '{"op":"put","table":"clients","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.clients t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.clients) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'clients', t.id, to_jsonb(t) FROM doorward.clients t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"clients"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_default_roles(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_default_roles() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'default_roles', c.role, c.before, c.after FROM (SELECT role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"default_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"default_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role))::text AS item
              FROM (SELECT role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.default_roles t WHERE t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'default_roles', c.role, c.before, c.after FROM (SELECT role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"default_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"default_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role))::text AS item
              FROM (SELECT role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.default_roles t WHERE t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'default_roles', c.role, c.before, c.after FROM (SELECT role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"default_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"default_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role))::text AS item
              FROM (SELECT role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.default_roles t WHERE t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.default_roles) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'default_roles', t.role, to_jsonb(t) FROM doorward.default_roles t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"default_roles"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_guards(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_guards() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'guards', c.name, c.before, c.after FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"guards","keys":[%s]}'
            ELSE '{"op":"put","table":"guards","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.guards t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'guards', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"guards","keys":[%s]}'
            ELSE '{"op":"put","table":"guards","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.guards t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'guards', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"guards","keys":[%s]}'
            ELSE '{"op":"put","table":"guards","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.guards t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.guards) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'guards', t.name, to_jsonb(t) FROM doorward.guards t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"guards"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_levels(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_levels() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'levels', c.name, c.before, c.after FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"levels","keys":[%s]}'
            ELSE '{"op":"put","table":"levels","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.levels t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'levels', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"levels","keys":[%s]}'
            ELSE '{"op":"put","table":"levels","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.levels t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'levels', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"levels","keys":[%s]}'
            ELSE '{"op":"put","table":"levels","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.levels t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.levels) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'levels', t.name, to_jsonb(t) FROM doorward.levels t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"levels"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_memberships(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_memberships() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT workspace, user_id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'memberships', c.workspace, c.before, c.after FROM (SELECT workspace, user_id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"memberships","keys":[%s]}'
            ELSE '{"op":"put","table":"memberships","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(workspace, user_id))::text AS item
              FROM (SELECT workspace, user_id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.memberships t WHERE t.workspace = c.workspace AND t.user_id = c.user_id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT workspace, user_id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'memberships', c.workspace, c.before, c.after FROM (SELECT workspace, user_id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"memberships","keys":[%s]}'
            ELSE '{"op":"put","table":"memberships","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(workspace, user_id))::text AS item
              FROM (SELECT workspace, user_id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.memberships t WHERE t.workspace = c.workspace AND t.user_id = c.user_id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT workspace, user_id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (workspace, user_id) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'memberships', c.workspace, c.before, c.after FROM (SELECT workspace, user_id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (workspace, user_id) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"memberships","keys":[%s]}'
            ELSE '{"op":"put","table":"memberships","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(workspace, user_id))::text AS item
              FROM (SELECT workspace, user_id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (workspace, user_id) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.memberships t WHERE t.workspace = c.workspace AND t.user_id = c.user_id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.memberships) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'memberships', t.workspace, to_jsonb(t) FROM doorward.memberships t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"memberships"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_permission_routes(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_permission_routes() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT permission, route, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'permission_routes', c.permission, c.before, c.after FROM (SELECT permission, route, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"permission_routes","keys":[%s]}'
            ELSE '{"op":"put","table":"permission_routes","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(permission, route))::text AS item
              FROM (SELECT permission, route, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.permission_routes t WHERE t.permission = c.permission AND t.route = c.route LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT permission, route, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'permission_routes', c.permission, c.before, c.after FROM (SELECT permission, route, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"permission_routes","keys":[%s]}'
            ELSE '{"op":"put","table":"permission_routes","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(permission, route))::text AS item
              FROM (SELECT permission, route, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.permission_routes t WHERE t.permission = c.permission AND t.route = c.route LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT permission, route, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (permission, route) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'permission_routes', c.permission, c.before, c.after FROM (SELECT permission, route, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (permission, route) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"permission_routes","keys":[%s]}'
            ELSE '{"op":"put","table":"permission_routes","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(permission, route))::text AS item
              FROM (SELECT permission, route, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (permission, route) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.permission_routes t WHERE t.permission = c.permission AND t.route = c.route LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.permission_routes) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'permission_routes', t.permission, to_jsonb(t) FROM doorward.permission_routes t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"permission_routes"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_permissions(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_permissions() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'permissions', c.name, c.before, c.after FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"permissions","keys":[%s]}'
            ELSE '{"op":"put","table":"permissions","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.permissions t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'permissions', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"permissions","keys":[%s]}'
            ELSE '{"op":"put","table":"permissions","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.permissions t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'permissions', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"permissions","keys":[%s]}'
            ELSE '{"op":"put","table":"permissions","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.permissions t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.permissions) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'permissions', t.name, to_jsonb(t) FROM doorward.permissions t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"permissions"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_plans(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_plans() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'plans', c.name, c.before, c.after FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"plans","keys":[%s]}'
            ELSE '{"op":"put","table":"plans","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.plans t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'plans', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"plans","keys":[%s]}'
            ELSE '{"op":"put","table":"plans","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.plans t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'plans', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"plans","keys":[%s]}'
            ELSE '{"op":"put","table":"plans","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.plans t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.plans) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'plans', t.name, to_jsonb(t) FROM doorward.plans t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"plans"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_public_routes(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_public_routes() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT route, service, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'public_routes', c.route, c.before, c.after FROM (SELECT route, service, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"public_routes","keys":[%s]}'
            ELSE '{"op":"put","table":"public_routes","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(route, service))::text AS item
              FROM (SELECT route, service, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.public_routes t WHERE t.route = c.route AND t.service = c.service LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT route, service, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'public_routes', c.route, c.before, c.after FROM (SELECT route, service, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"public_routes","keys":[%s]}'
            ELSE '{"op":"put","table":"public_routes","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(route, service))::text AS item
              FROM (SELECT route, service, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.public_routes t WHERE t.route = c.route AND t.service = c.service LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT route, service, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (route, service) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'public_routes', c.route, c.before, c.after FROM (SELECT route, service, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (route, service) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"public_routes","keys":[%s]}'
            ELSE '{"op":"put","table":"public_routes","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(route, service))::text AS item
              FROM (SELECT route, service, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (route, service) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.public_routes t WHERE t.route = c.route AND t.service = c.service LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.public_routes) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'public_routes', t.route, to_jsonb(t) FROM doorward.public_routes t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"public_routes"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_resource_types(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_resource_types() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'resource_types', c.name, c.before, c.after FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"resource_types","keys":[%s]}'
            ELSE '{"op":"put","table":"resource_types","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.resource_types t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'resource_types', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"resource_types","keys":[%s]}'
            ELSE '{"op":"put","table":"resource_types","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.resource_types t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'resource_types', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"resource_types","keys":[%s]}'
            ELSE '{"op":"put","table":"resource_types","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.resource_types t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.resource_types) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'resource_types', t.name, to_jsonb(t) FROM doorward.resource_types t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"resource_types"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_resources(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_resources() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT type, id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'resources', c.type, c.before, c.after FROM (SELECT type, id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"resources","keys":[%s]}'
            ELSE '{"op":"put","table":"resources","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(type, id))::text AS item
              FROM (SELECT type, id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.resources t WHERE t.type = c.type AND t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT type, id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'resources', c.type, c.before, c.after FROM (SELECT type, id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"resources","keys":[%s]}'
            ELSE '{"op":"put","table":"resources","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(type, id))::text AS item
              FROM (SELECT type, id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.resources t WHERE t.type = c.type AND t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT type, id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (type, id) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'resources', c.type, c.before, c.after FROM (SELECT type, id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (type, id) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"resources","keys":[%s]}'
            ELSE '{"op":"put","table":"resources","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(type, id))::text AS item
              FROM (SELECT type, id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (type, id) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.resources t WHERE t.type = c.type AND t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.resources) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'resources', t.type, to_jsonb(t) FROM doorward.resources t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"resources"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_role_inherits(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_role_inherits() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT role, inherits, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'role_inherits', c.role, c.before, c.after FROM (SELECT role, inherits, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"role_inherits","keys":[%s]}'
            ELSE '{"op":"put","table":"role_inherits","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role, inherits))::text AS item
              FROM (SELECT role, inherits, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.role_inherits t WHERE t.role = c.role AND t.inherits = c.inherits LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT role, inherits, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'role_inherits', c.role, c.before, c.after FROM (SELECT role, inherits, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"role_inherits","keys":[%s]}'
            ELSE '{"op":"put","table":"role_inherits","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role, inherits))::text AS item
              FROM (SELECT role, inherits, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.role_inherits t WHERE t.role = c.role AND t.inherits = c.inherits LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT role, inherits, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role, inherits) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'role_inherits', c.role, c.before, c.after FROM (SELECT role, inherits, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role, inherits) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"role_inherits","keys":[%s]}'
            ELSE '{"op":"put","table":"role_inherits","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role, inherits))::text AS item
              FROM (SELECT role, inherits, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role, inherits) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.role_inherits t WHERE t.role = c.role AND t.inherits = c.inherits LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.role_inherits) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'role_inherits', t.role, to_jsonb(t) FROM doorward.role_inherits t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"role_inherits"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_role_permissions(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_role_permissions() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT role, permission, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'role_permissions', c.role, c.before, c.after FROM (SELECT role, permission, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"role_permissions","keys":[%s]}'
            ELSE '{"op":"put","table":"role_permissions","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role, permission))::text AS item
              FROM (SELECT role, permission, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.role_permissions t WHERE t.role = c.role AND t.permission = c.permission LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT role, permission, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'role_permissions', c.role, c.before, c.after FROM (SELECT role, permission, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"role_permissions","keys":[%s]}'
            ELSE '{"op":"put","table":"role_permissions","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role, permission))::text AS item
              FROM (SELECT role, permission, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.role_permissions t WHERE t.role = c.role AND t.permission = c.permission LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT role, permission, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role, permission) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'role_permissions', c.role, c.before, c.after FROM (SELECT role, permission, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role, permission) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"role_permissions","keys":[%s]}'
            ELSE '{"op":"put","table":"role_permissions","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(role, permission))::text AS item
              FROM (SELECT role, permission, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (role, permission) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.role_permissions t WHERE t.role = c.role AND t.permission = c.permission LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.role_permissions) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'role_permissions', t.role, to_jsonb(t) FROM doorward.role_permissions t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"role_permissions"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_roles(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_roles() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'roles', c.name, c.before, c.after FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"roles","keys":[%s]}'
            ELSE '{"op":"put","table":"roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.roles t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'roles', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"roles","keys":[%s]}'
            ELSE '{"op":"put","table":"roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.roles t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'roles', c.name, c.before, c.after FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"roles","keys":[%s]}'
            ELSE '{"op":"put","table":"roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(name))::text AS item
              FROM (SELECT name, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (name) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.roles t WHERE t.name = c.name LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.roles) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'roles', t.name, to_jsonb(t) FROM doorward.roles t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"roles"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_table(text, text[], text); Type: PROCEDURE; Schema: doorward; Owner: -
--

CREATE PROCEDURE doorward.publish_table(IN name text, IN key text[], IN tuple text)
    LANGUAGE plpgsql
    AS $_$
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
END $_$;


--
-- Name: publish_user_roles(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_user_roles() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT user_id, role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'user_roles', c.user_id, c.before, c.after FROM (SELECT user_id, role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"user_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"user_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(user_id, role))::text AS item
              FROM (SELECT user_id, role, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.user_roles t WHERE t.user_id = c.user_id AND t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT user_id, role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'user_roles', c.user_id, c.before, c.after FROM (SELECT user_id, role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"user_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"user_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(user_id, role))::text AS item
              FROM (SELECT user_id, role, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.user_roles t WHERE t.user_id = c.user_id AND t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT user_id, role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (user_id, role) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'user_roles', c.user_id, c.before, c.after FROM (SELECT user_id, role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (user_id, role) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"user_roles","keys":[%s]}'
            ELSE '{"op":"put","table":"user_roles","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(user_id, role))::text AS item
              FROM (SELECT user_id, role, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (user_id, role) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.user_roles t WHERE t.user_id = c.user_id AND t.role = c.role LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.user_roles) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'user_roles', t.user_id, to_jsonb(t) FROM doorward.user_roles t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"user_roles"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_users(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_users() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'users', c.id, c.before, c.after FROM (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"users","keys":[%s]}'
            ELSE '{"op":"put","table":"users","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.users t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'users', c.id, c.before, c.after FROM (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"users","keys":[%s]}'
            ELSE '{"op":"put","table":"users","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.users t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'users', c.id, c.before, c.after FROM (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"users","keys":[%s]}'
            ELSE '{"op":"put","table":"users","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.users t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.users) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'users', t.id, to_jsonb(t) FROM doorward.users t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"users"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: publish_workspaces(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.publish_workspaces() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    AS $$
    DECLARE
      own bigint;
      change text;
    BEGIN
      CASE TG_OP 
      WHEN 'INSERT' THEN
        IF NOT EXISTS (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'workspaces', c.id, c.before, c.after FROM (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"workspaces","keys":[%s]}'
            ELSE '{"op":"put","table":"workspaces","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, NULL::jsonb AS before, to_jsonb(n) AS after FROM new_rows n) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.workspaces t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'DELETE' THEN
        IF NOT EXISTS (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'workspaces', c.id, c.before, c.after FROM (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"workspaces","keys":[%s]}'
            ELSE '{"op":"put","table":"workspaces","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, to_jsonb(o) AS before, NULL::jsonb AS after FROM old_rows o) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.workspaces t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      WHEN 'UPDATE' THEN
        IF NOT EXISTS (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before, after)
        SELECT own, 'workspaces', c.id, c.before, c.after FROM (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) c;
        FOR change IN
          SELECT format(CASE WHEN gone THEN '{"op":"delete","table":"workspaces","keys":[%s]}'
            ELSE '{"op":"put","table":"workspaces","rows":[%s]}' END, string_agg(item, ','))
          FROM (
            SELECT gone, item, sum(octet_length(item) + 1) OVER (ROWS UNBOUNDED PRECEDING) / 65536 AS chunk
            FROM (
              SELECT stored.tuple IS NULL AS gone, coalesce(stored.tuple, json_build_array(id))::text AS item
              FROM (SELECT id, to_jsonb(o) AS before, to_jsonb(n) AS after
                FROM old_rows o FULL JOIN new_rows n USING (id) WHERE o::text IS DISTINCT FROM n::text) c LEFT JOIN LATERAL (SELECT doorward.tuple(t) FROM doorward.workspaces t WHERE t.id = c.id LIMIT 1) stored ON true
            ) items
          ) chunks
          GROUP BY chunk, gone ORDER BY chunk, gone DESC
        LOOP
          PERFORM doorward.append_change(own, change);
        END LOOP;
    
      ELSE
        -- At a stricter isolation level the table may hold rows that this transaction cannot see.
        IF current_setting('transaction_isolation') = 'read committed' AND NOT EXISTS (SELECT FROM doorward.workspaces) THEN
          RETURN NULL;
        END IF;
        own := doorward.open_transaction();
        INSERT INTO doorward.history_rows (transaction_id, table_name, entry, before)
        SELECT own, 'workspaces', t.id, to_jsonb(t) FROM doorward.workspaces t;
        PERFORM doorward.append_change(own, '{"op":"truncate","table":"workspaces"}');
      END CASE;
      -- A truncated table's rows are still there, so under SET CONSTRAINTS IMMEDIATE it is too early to settle.
      IF TG_OP <> 'TRUNCATE' THEN
        UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
      END IF;
      RETURN NULL;
    END $$;


--
-- Name: random_bytes(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.random_bytes() RETURNS bytea
    LANGUAGE sql
    AS $$
  SELECT sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()))
$$;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: guards; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.guards (
    name doorward.identifier NOT NULL,
    route doorward.route NOT NULL,
    service doorward.identifier,
    except_routes text[] DEFAULT '{}'::text[] NOT NULL,
    checks jsonb DEFAULT '[]'::jsonb NOT NULL,
    plans jsonb,
    CONSTRAINT checks_is_a_list CHECK ((jsonb_typeof(checks) = 'array'::text)),
    CONSTRAINT except_routes_is_a_list CHECK (
CASE
    WHEN (array_ndims(except_routes) > 1) THEN false
    ELSE ((array_position(except_routes, NULL::text) IS NULL) AND ((except_routes)::doorward.route[] IS NOT NULL))
END),
    CONSTRAINT guard_at_most_256_kilobytes CHECK ((((octet_length((checks)::text) + COALESCE(octet_length((plans)::text), 0)) + octet_length(array_to_string(except_routes, '","'::text))) <= 262144)),
    CONSTRAINT plans_maps_names_to_lists CHECK (((jsonb_typeof(plans) = 'object'::text) AND (NOT (plans @? 'strict $.*?(@.type() != "array")'::jsonpath))))
);


--
-- Name: references_of(doorward.guards); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.references_of(guard doorward.guards) RETURNS TABLE(table_name text, name text)
    LANGUAGE sql IMMUTABLE
    AS $_$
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
$_$;


--
-- Name: revision(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.revision() RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
  own bigint := doorward.own_transaction();
BEGIN
  RETURN CASE WHEN own IS NULL THEN (SELECT revision FROM doorward.head WHERE only_row) ELSE doorward.settle(own) END;
END $$;


--
-- Name: settle(bigint); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.settle(own bigint) RETURNS bigint
    LANGUAGE plpgsql
    AS $$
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


--
-- Name: settle_at_commit(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.settle_at_commit() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  PERFORM doorward.settle(NEW.transaction_id);
  RETURN NULL;
END $$;


--
-- Name: settle_truncate(); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.settle_truncate() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
  own bigint := doorward.own_transaction();
BEGIN
  UPDATE doorward.revisions SET settled = false WHERE transaction_id = own AND settled;
  RETURN NULL;
END $$;


--
-- Name: client_roles; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.client_roles (
    client_id doorward.identifier NOT NULL,
    role doorward.identifier NOT NULL
);


--
-- Name: tuple(doorward.client_roles); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.client_roles) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.client_id, t.role)$$;


--
-- Name: clients; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.clients (
    id doorward.identifier NOT NULL,
    disabled boolean DEFAULT false NOT NULL,
    subjectless boolean DEFAULT false NOT NULL
);


--
-- Name: tuple(doorward.clients); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.clients) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.id, t.disabled, t.subjectless)$$;


--
-- Name: default_roles; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.default_roles (
    role doorward.identifier NOT NULL
);


--
-- Name: tuple(doorward.default_roles); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.default_roles) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.role)$$;


--
-- Name: tuple(doorward.guards); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.guards) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.name, t.route, t.service, t.except_routes, t.checks::text, t.plans::text)$$;


--
-- Name: levels; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.levels (
    name doorward.identifier NOT NULL,
    rank integer NOT NULL,
    CONSTRAINT level_name_is_no_number CHECK (((name)::text !~ '^[0-9]+$'::text)),
    CONSTRAINT levels_rank_check CHECK ((rank >= 0))
);


--
-- Name: tuple(doorward.levels); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.levels) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.name, t.rank)$$;


--
-- Name: memberships; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.memberships (
    workspace doorward.identifier NOT NULL,
    user_id doorward.identifier NOT NULL,
    level doorward.identifier NOT NULL,
    CONSTRAINT level_at_most_2147483647 CHECK (
CASE
    WHEN ((level)::text ~ '^[0-9]+$'::text) THEN ((level)::numeric <= (2147483647)::numeric)
    ELSE NULL::boolean
END)
);


--
-- Name: tuple(doorward.memberships); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.memberships) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.workspace, t.user_id, t.level)$$;


--
-- Name: permission_routes; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.permission_routes (
    permission doorward.identifier NOT NULL,
    route doorward.route NOT NULL
);


--
-- Name: tuple(doorward.permission_routes); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.permission_routes) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.permission, t.route)$$;


--
-- Name: permissions; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.permissions (
    name doorward.identifier NOT NULL,
    service doorward.identifier,
    description doorward.long_text
);


--
-- Name: tuple(doorward.permissions); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.permissions) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.name, t.service, t.description)$$;


--
-- Name: plans; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.plans (
    name doorward.identifier NOT NULL,
    "position" integer DEFAULT 0 NOT NULL,
    is_default boolean DEFAULT false NOT NULL
);


--
-- Name: tuple(doorward.plans); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.plans) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.name, t.position, t.is_default)$$;


--
-- Name: public_routes; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.public_routes (
    route doorward.route NOT NULL,
    service text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    CONSTRAINT public_routes_service_check CHECK (((service = ''::text) OR ((service)::doorward.identifier IS NOT NULL)))
);


--
-- Name: tuple(doorward.public_routes); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.public_routes) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.route, t.service)$$;


--
-- Name: resource_types; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.resource_types (
    name doorward.identifier NOT NULL,
    sql doorward.long_text,
    cache_seconds integer,
    CONSTRAINT cache_seconds_needs_sql CHECK (((cache_seconds IS NULL) OR (sql IS NOT NULL))),
    CONSTRAINT resource_types_cache_seconds_check CHECK ((cache_seconds >= 0)),
    CONSTRAINT resource_types_sql_check CHECK (((sql)::text <> ''::text))
);


--
-- Name: tuple(doorward.resource_types); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.resource_types) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.name, t.sql, t.cache_seconds)$$;


--
-- Name: resources; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.resources (
    type doorward.identifier NOT NULL,
    id doorward.identifier NOT NULL,
    workspace doorward.identifier NOT NULL
);


--
-- Name: tuple(doorward.resources); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.resources) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.type, t.id, t.workspace)$$;


--
-- Name: role_inherits; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.role_inherits (
    role doorward.identifier NOT NULL,
    inherits doorward.identifier NOT NULL
);


--
-- Name: tuple(doorward.role_inherits); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.role_inherits) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.role, t.inherits)$$;


--
-- Name: role_permissions; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.role_permissions (
    role doorward.identifier NOT NULL,
    permission doorward.identifier NOT NULL
);


--
-- Name: tuple(doorward.role_permissions); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.role_permissions) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.role, t.permission)$$;


--
-- Name: roles; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.roles (
    name doorward.identifier NOT NULL,
    super_admin boolean DEFAULT false NOT NULL,
    description doorward.long_text
);


--
-- Name: tuple(doorward.roles); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.roles) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.name, t.super_admin, t.description)$$;


--
-- Name: user_roles; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.user_roles (
    user_id doorward.identifier NOT NULL,
    role doorward.identifier NOT NULL
);


--
-- Name: tuple(doorward.user_roles); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.user_roles) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.user_id, t.role)$$;


--
-- Name: users; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.users (
    id doorward.identifier NOT NULL,
    plan doorward.identifier,
    plan_expires_at doorward.instant,
    disabled boolean DEFAULT false NOT NULL,
    tokens_valid_after doorward.instant
);


--
-- Name: tuple(doorward.users); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.users) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.id, t.plan, doorward.milliseconds(t.plan_expires_at), t.disabled, doorward.milliseconds(t.tokens_valid_after))$$;


--
-- Name: workspaces; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.workspaces (
    id doorward.identifier NOT NULL
);


--
-- Name: tuple(doorward.workspaces); Type: FUNCTION; Schema: doorward; Owner: -
--

CREATE FUNCTION doorward.tuple(t doorward.workspaces) RETURNS json
    LANGUAGE sql STABLE
    AS $$SELECT json_build_array(t.id)$$;


--
-- Name: head; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.head (
    only_row boolean DEFAULT true NOT NULL,
    revision bigint NOT NULL,
    tag text NOT NULL,
    CONSTRAINT head_only_row_check CHECK (only_row)
);


--
-- Name: history_rows; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.history_rows (
    id bigint NOT NULL,
    transaction_id bigint NOT NULL,
    table_name text NOT NULL COLLATE pg_catalog."C",
    entry text NOT NULL COLLATE pg_catalog."C",
    before jsonb,
    after jsonb
);
ALTER TABLE ONLY doorward.history_rows ALTER COLUMN transaction_id SET (n_distinct=-0.1);


--
-- Name: revisions; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.revisions (
    transaction_id bigint NOT NULL,
    revision bigint,
    tag text,
    previous_tag text,
    format integer DEFAULT 1 NOT NULL,
    committed_at timestamp with time zone,
    database_user text,
    actor text,
    xid xid8 DEFAULT pg_current_xact_id() NOT NULL,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    settled boolean DEFAULT true NOT NULL,
    checked_through bigint DEFAULT 0 NOT NULL
);


--
-- Name: history; Type: VIEW; Schema: doorward; Owner: -
--

CREATE VIEW doorward.history AS
 SELECT h.id,
    r.revision,
    r.committed_at,
    COALESCE(r.actor, r.database_user) AS actor,
    r.database_user,
    h.table_name,
    h.entry,
    h.before,
    h.after
   FROM (doorward.history_rows h
     JOIN doorward.revisions r USING (transaction_id));


--
-- Name: history_rows_id_seq; Type: SEQUENCE; Schema: doorward; Owner: -
--

CREATE SEQUENCE doorward.history_rows_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: history_rows_id_seq; Type: SEQUENCE OWNED BY; Schema: doorward; Owner: -
--

ALTER SEQUENCE doorward.history_rows_id_seq OWNED BY doorward.history_rows.id;


--
-- Name: migrations; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);


--
-- Name: outbox; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.outbox (
    transaction_id bigint NOT NULL,
    part integer NOT NULL,
    changes text NOT NULL
);


--
-- Name: revisions_transaction_id_seq; Type: SEQUENCE; Schema: doorward; Owner: -
--

ALTER TABLE doorward.revisions ALTER COLUMN transaction_id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME doorward.revisions_transaction_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: signing_key; Type: TABLE; Schema: doorward; Owner: -
--

CREATE TABLE doorward.signing_key (
    only_row boolean DEFAULT true NOT NULL,
    key bytea NOT NULL,
    CONSTRAINT signing_key_key_check CHECK ((length(key) >= 32)),
    CONSTRAINT signing_key_only_row_check CHECK (only_row)
);


--
-- Name: history_rows id; Type: DEFAULT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.history_rows ALTER COLUMN id SET DEFAULT nextval('doorward.history_rows_id_seq'::regclass);


--
-- Data for Name: client_roles; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.client_roles VALUES ('nightly-export', 'reader');


--
-- Data for Name: clients; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.clients VALUES ('nightly-export', false, true);
INSERT INTO doorward.clients VALUES ('old-mobile-app', true, false);


--
-- Data for Name: default_roles; Type: TABLE DATA; Schema: doorward; Owner: -
--



--
-- Data for Name: guards; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.guards VALUES ('delete-chart', 'DELETE /charts/{id}', NULL, '{"DELETE /charts/drafts"}', '[{"as": "integer", "type": "workspace", "level": "admin", "param": "id", "resource": "chart"}]', NULL);
INSERT INTO doorward.guards VALUES ('create-chart', 'POST /charts', NULL, '{}', '[{"type": "expiry"}, {"type": "workspace", "level": "editor", "param": "workspaceId"}]', '{"novice": [{"type": "allowedValues", "param": "body.kind", "values": ["bar", "line"]}, {"sql": "select count(*) from charts where owner_id = $1", "type": "quota", "limit": 10, "params": ["userId"]}], "advanced": [], "intermediate": [{"sql": "select count(*) from charts where owner_id = $1", "type": "quota", "limit": 20, "params": ["userId"]}]}');
INSERT INTO doorward.guards VALUES ('read-report', 'GET /reports/{id}', NULL, '{}', '[{"type": "workspace", "level": "viewer", "param": "path.id", "resource": "report"}]', '{"novice": [{"type": "deny", "message": "Reports need the intermediate plan."}], "advanced": [], "intermediate": []}');
INSERT INTO doorward.guards VALUES ('upload', 'POST /order/files', 'shop', '{}', '[{"type": "allowedValues", "param": "body.folder", "values": ["inbox"], "allowPartialBody": true}]', NULL);


--
-- Data for Name: head; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.head VALUES (true, 4, '4ea78db11393bf44');


--
-- Data for Name: history_rows; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.history_rows VALUES (2, 2, 'plans', 'novice', NULL, '{"name": "novice", "position": 0, "is_default": false}');
INSERT INTO doorward.history_rows VALUES (3, 2, 'plans', 'intermediate', NULL, '{"name": "intermediate", "position": 1, "is_default": false}');
INSERT INTO doorward.history_rows VALUES (4, 2, 'plans', 'advanced', NULL, '{"name": "advanced", "position": 2, "is_default": false}');
INSERT INTO doorward.history_rows VALUES (5, 2, 'plans', 'novice', '{"name": "novice", "position": 0, "is_default": false}', '{"name": "novice", "position": 0, "is_default": true}');
INSERT INTO doorward.history_rows VALUES (6, 2, 'permissions', 'user.read', NULL, '{"name": "user.read", "service": null, "description": null}');
INSERT INTO doorward.history_rows VALUES (7, 2, 'permissions', 'user.write', NULL, '{"name": "user.write", "service": null, "description": null}');
INSERT INTO doorward.history_rows VALUES (8, 2, 'permissions', 'user.delete', NULL, '{"name": "user.delete", "service": null, "description": null}');
INSERT INTO doorward.history_rows VALUES (9, 2, 'permissions', 'order.manage', NULL, '{"name": "order.manage", "service": "shop", "description": null}');
INSERT INTO doorward.history_rows VALUES (10, 2, 'permissions', 'chart.use', NULL, '{"name": "chart.use", "service": null, "description": null}');
INSERT INTO doorward.history_rows VALUES (11, 2, 'permissions', 'profile.read', NULL, '{"name": "profile.read", "service": null, "description": null}');
INSERT INTO doorward.history_rows VALUES (12, 2, 'permissions', 'queryAccount', NULL, '{"name": "queryAccount", "service": null, "description": "Asked for by name; it has no route"}');
INSERT INTO doorward.history_rows VALUES (13, 2, 'permission_routes', 'user.read', NULL, '{"route": "GET /blog/user/{id}", "permission": "user.read"}');
INSERT INTO doorward.history_rows VALUES (14, 2, 'permission_routes', 'user.write', NULL, '{"route": "POST /blog/user", "permission": "user.write"}');
INSERT INTO doorward.history_rows VALUES (15, 2, 'permission_routes', 'user.write', NULL, '{"route": "PUT /blog/user/{id}", "permission": "user.write"}');
INSERT INTO doorward.history_rows VALUES (16, 2, 'permission_routes', 'user.delete', NULL, '{"route": "DELETE /blog/user/{id}", "permission": "user.delete"}');
INSERT INTO doorward.history_rows VALUES (17, 2, 'permission_routes', 'order.manage', NULL, '{"route": "/order/**", "permission": "order.manage"}');
INSERT INTO doorward.history_rows VALUES (18, 2, 'permission_routes', 'chart.use', NULL, '{"route": "POST /charts", "permission": "chart.use"}');
INSERT INTO doorward.history_rows VALUES (19, 2, 'permission_routes', 'chart.use', NULL, '{"route": "DELETE /charts/{id}", "permission": "chart.use"}');
INSERT INTO doorward.history_rows VALUES (20, 2, 'permission_routes', 'chart.use', NULL, '{"route": "GET /reports/{id}", "permission": "chart.use"}');
INSERT INTO doorward.history_rows VALUES (21, 2, 'permission_routes', 'profile.read', NULL, '{"route": "GET /me", "permission": "profile.read"}');
INSERT INTO doorward.history_rows VALUES (22, 2, 'roles', 'member', NULL, '{"name": "member", "description": null, "super_admin": false}');
INSERT INTO doorward.history_rows VALUES (23, 2, 'roles', 'reader', NULL, '{"name": "reader", "description": null, "super_admin": false}');
INSERT INTO doorward.history_rows VALUES (24, 2, 'roles', 'editor', NULL, '{"name": "editor", "description": null, "super_admin": false}');
INSERT INTO doorward.history_rows VALUES (25, 2, 'roles', 'clerk', NULL, '{"name": "clerk", "description": "Works in the shop", "super_admin": false}');
INSERT INTO doorward.history_rows VALUES (26, 2, 'roles', 'root', NULL, '{"name": "root", "description": null, "super_admin": true}');
INSERT INTO doorward.history_rows VALUES (27, 2, 'role_inherits', 'editor', NULL, '{"role": "editor", "inherits": "reader"}');
INSERT INTO doorward.history_rows VALUES (28, 2, 'role_permissions', 'member', NULL, '{"role": "member", "permission": "profile.read"}');
INSERT INTO doorward.history_rows VALUES (29, 2, 'role_permissions', 'reader', NULL, '{"role": "reader", "permission": "user.read"}');
INSERT INTO doorward.history_rows VALUES (30, 2, 'role_permissions', 'reader', NULL, '{"role": "reader", "permission": "chart.use"}');
INSERT INTO doorward.history_rows VALUES (31, 2, 'role_permissions', 'editor', NULL, '{"role": "editor", "permission": "user.write"}');
INSERT INTO doorward.history_rows VALUES (32, 2, 'role_permissions', 'editor', NULL, '{"role": "editor", "permission": "queryAccount"}');
INSERT INTO doorward.history_rows VALUES (33, 2, 'role_permissions', 'clerk', NULL, '{"role": "clerk", "permission": "order.manage"}');
INSERT INTO doorward.history_rows VALUES (34, 2, 'users', 'u1', NULL, '{"id": "u1", "plan": null, "disabled": false, "plan_expires_at": null, "tokens_valid_after": null}');
INSERT INTO doorward.history_rows VALUES (35, 2, 'users', 'u2', NULL, '{"id": "u2", "plan": "intermediate", "disabled": false, "plan_expires_at": "2099-01-01T00:00:00+00:00", "tokens_valid_after": null}');
INSERT INTO doorward.history_rows VALUES (36, 2, 'users', 'u3', NULL, '{"id": "u3", "plan": "advanced", "disabled": false, "plan_expires_at": "2020-01-01T00:00:00+00:00", "tokens_valid_after": null}');
INSERT INTO doorward.history_rows VALUES (37, 2, 'users', 'u4', NULL, '{"id": "u4", "plan": null, "disabled": true, "plan_expires_at": null, "tokens_valid_after": null}');
INSERT INTO doorward.history_rows VALUES (38, 2, 'users', 'zoë', NULL, '{"id": "zoë", "plan": null, "disabled": false, "plan_expires_at": null, "tokens_valid_after": null}');
INSERT INTO doorward.history_rows VALUES (39, 2, 'users', '007', NULL, '{"id": "007", "plan": null, "disabled": false, "plan_expires_at": null, "tokens_valid_after": null}');
INSERT INTO doorward.history_rows VALUES (40, 2, 'users', 'u5', NULL, '{"id": "u5", "plan": null, "disabled": false, "plan_expires_at": null, "tokens_valid_after": "2026-01-01T00:00:00+00:00"}');
INSERT INTO doorward.history_rows VALUES (41, 2, 'user_roles', 'u1', NULL, '{"role": "reader", "user_id": "u1"}');
INSERT INTO doorward.history_rows VALUES (42, 2, 'user_roles', 'u2', NULL, '{"role": "editor", "user_id": "u2"}');
INSERT INTO doorward.history_rows VALUES (43, 2, 'user_roles', 'u3', NULL, '{"role": "editor", "user_id": "u3"}');
INSERT INTO doorward.history_rows VALUES (44, 2, 'user_roles', 'u4', NULL, '{"role": "editor", "user_id": "u4"}');
INSERT INTO doorward.history_rows VALUES (45, 2, 'user_roles', 'zoë', NULL, '{"role": "reader", "user_id": "zoë"}');
INSERT INTO doorward.history_rows VALUES (46, 2, 'user_roles', '007', NULL, '{"role": "editor", "user_id": "007"}');
INSERT INTO doorward.history_rows VALUES (47, 2, 'user_roles', 'u5', NULL, '{"role": "root", "user_id": "u5"}');
INSERT INTO doorward.history_rows VALUES (48, 2, 'clients', 'nightly-export', NULL, '{"id": "nightly-export", "disabled": false, "subjectless": true}');
INSERT INTO doorward.history_rows VALUES (49, 2, 'clients', 'old-mobile-app', NULL, '{"id": "old-mobile-app", "disabled": true, "subjectless": false}');
INSERT INTO doorward.history_rows VALUES (50, 2, 'client_roles', 'nightly-export', NULL, '{"role": "reader", "client_id": "nightly-export"}');
INSERT INTO doorward.history_rows VALUES (51, 2, 'levels', 'viewer', NULL, '{"name": "viewer", "rank": 1}');
INSERT INTO doorward.history_rows VALUES (52, 2, 'levels', 'editor', NULL, '{"name": "editor", "rank": 2}');
INSERT INTO doorward.history_rows VALUES (53, 2, 'levels', 'admin', NULL, '{"name": "admin", "rank": 4}');
INSERT INTO doorward.history_rows VALUES (54, 2, 'workspaces', 'w1', NULL, '{"id": "w1"}');
INSERT INTO doorward.history_rows VALUES (55, 2, 'workspaces', 'w2', NULL, '{"id": "w2"}');
INSERT INTO doorward.history_rows VALUES (56, 2, 'memberships', 'w1', NULL, '{"level": "viewer", "user_id": "u1", "workspace": "w1"}');
INSERT INTO doorward.history_rows VALUES (57, 2, 'memberships', 'w1', NULL, '{"level": "admin", "user_id": "u2", "workspace": "w1"}');
INSERT INTO doorward.history_rows VALUES (58, 2, 'memberships', 'w2', NULL, '{"level": "1", "user_id": "u2", "workspace": "w2"}');
INSERT INTO doorward.history_rows VALUES (59, 2, 'resource_types', 'chart', NULL, '{"sql": null, "name": "chart", "cache_seconds": null}');
INSERT INTO doorward.history_rows VALUES (60, 2, 'resource_types', 'report', NULL, '{"sql": "select workspace_id from reports where id = $1", "name": "report", "cache_seconds": 60}');
INSERT INTO doorward.history_rows VALUES (61, 2, 'resources', 'chart', NULL, '{"id": "17", "type": "chart", "workspace": "w1"}');
INSERT INTO doorward.history_rows VALUES (62, 2, 'resources', 'chart', NULL, '{"id": "1790000000000000001", "type": "chart", "workspace": "w2"}');
INSERT INTO doorward.history_rows VALUES (63, 2, 'guards', 'delete-chart', NULL, '{"name": "delete-chart", "plans": null, "route": "DELETE /charts/{id}", "checks": [{"as": "integer", "type": "workspace", "level": "admin", "param": "id", "resource": "chart"}], "service": null, "except_routes": ["DELETE /charts/drafts"]}');
INSERT INTO doorward.history_rows VALUES (64, 2, 'guards', 'create-chart', NULL, '{"name": "create-chart", "plans": {"novice": [{"type": "allowedValues", "param": "body.kind", "values": ["bar", "line"]}, {"sql": "select count(*) from charts where owner_id = $1", "type": "quota", "limit": 10, "params": ["userId"]}], "advanced": [], "intermediate": [{"sql": "select count(*) from charts where owner_id = $1", "type": "quota", "limit": 20, "params": ["userId"]}]}, "route": "POST /charts", "checks": [{"type": "expiry"}, {"type": "workspace", "level": "editor", "param": "workspaceId"}], "service": null, "except_routes": []}');
INSERT INTO doorward.history_rows VALUES (65, 2, 'guards', 'read-report', NULL, '{"name": "read-report", "plans": {"novice": [{"type": "deny", "message": "Reports need the intermediate plan."}], "advanced": [], "intermediate": []}, "route": "GET /reports/{id}", "checks": [{"type": "workspace", "level": "viewer", "param": "path.id", "resource": "report"}], "service": null, "except_routes": []}');
INSERT INTO doorward.history_rows VALUES (66, 2, 'guards', 'upload', NULL, '{"name": "upload", "plans": null, "route": "POST /order/files", "checks": [{"type": "allowedValues", "param": "body.folder", "values": ["inbox"], "allowPartialBody": true}], "service": "shop", "except_routes": []}');
INSERT INTO doorward.history_rows VALUES (67, 2, 'public_routes', '/', NULL, '{"route": "/", "service": ""}');
INSERT INTO doorward.history_rows VALUES (68, 2, 'public_routes', '/favicon.ico', NULL, '{"route": "/favicon.ico", "service": ""}');
INSERT INTO doorward.history_rows VALUES (69, 2, 'public_routes', 'GET /v2/api-docs/**', NULL, '{"route": "GET /v2/api-docs/**", "service": ""}');
INSERT INTO doorward.history_rows VALUES (70, 2, 'public_routes', '/oauth/**', NULL, '{"route": "/oauth/**", "service": ""}');
INSERT INTO doorward.history_rows VALUES (71, 2, 'public_routes', 'GET /prices', NULL, '{"route": "GET /prices", "service": "shop"}');
INSERT INTO doorward.history_rows VALUES (72, 2, 'default_roles', 'member', NULL, '{"role": "member"}');
INSERT INTO doorward.history_rows VALUES (75, 3, 'users', 'u9', NULL, '{"id": "u9", "plan": "advanced", "disabled": false, "plan_expires_at": null, "tokens_valid_after": null}');
INSERT INTO doorward.history_rows VALUES (76, 3, 'user_roles', 'u9', NULL, '{"role": "editor", "user_id": "u9"}');
INSERT INTO doorward.history_rows VALUES (77, 3, 'memberships', 'w1', NULL, '{"level": "editor", "user_id": "u9", "workspace": "w1"}');
INSERT INTO doorward.history_rows VALUES (78, 3, 'user_roles', 'u1', '{"role": "reader", "user_id": "u1"}', NULL);
INSERT INTO doorward.history_rows VALUES (81, 4, 'users', 'zoë', '{"id": "zoë", "plan": null, "disabled": false, "plan_expires_at": null, "tokens_valid_after": null}', '{"id": "zoë", "plan": null, "disabled": true, "plan_expires_at": null, "tokens_valid_after": null}');
INSERT INTO doorward.history_rows VALUES (84, 5, 'default_roles', 'member', '{"role": "member"}', NULL);


--
-- Data for Name: levels; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.levels VALUES ('viewer', 1);
INSERT INTO doorward.levels VALUES ('editor', 2);
INSERT INTO doorward.levels VALUES ('admin', 4);


--
-- Data for Name: memberships; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.memberships VALUES ('w1', 'u1', 'viewer');
INSERT INTO doorward.memberships VALUES ('w1', 'u2', 'admin');
INSERT INTO doorward.memberships VALUES ('w2', 'u2', '1');
INSERT INTO doorward.memberships VALUES ('w1', 'u9', 'editor');


--
-- Data for Name: migrations; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.migrations VALUES (1, '2026-12-21 16:20:23.449991+00');
INSERT INTO doorward.migrations VALUES (2, '2026-12-21 16:20:23.449991+00');
INSERT INTO doorward.migrations VALUES (3, '2026-12-21 16:20:23.449991+00');


--
-- Data for Name: outbox; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.outbox VALUES (2, 0, '{"op":"put","table":"plans","rows":[["novice", 0, false],["intermediate", 1, false],["advanced", 2, false]]},{"op":"put","table":"plans","rows":[["novice", 0, true]]},{"op":"put","table":"permissions","rows":[["user.read", null, null],["user.write", null, null],["user.delete", null, null],["order.manage", "shop", null],["chart.use", null, null],["profile.read", null, null],["queryAccount", null, "Asked for by name; it has no route"]]},{"op":"put","table":"permission_routes","rows":[["user.read", "GET /blog/user/{id}"],["user.write", "POST /blog/user"],["user.write", "PUT /blog/user/{id}"],["user.delete", "DELETE /blog/user/{id}"],["order.manage", "/order/**"],["chart.use", "POST /charts"],["chart.use", "DELETE /charts/{id}"],["chart.use", "GET /reports/{id}"],["profile.read", "GET /me"]]},{"op":"put","table":"roles","rows":[["member", false, null],["reader", false, null],["editor", false, null],["clerk", false, "Works in the shop"],["root", true, null]]},{"op":"put","table":"role_inherits","rows":[["editor", "reader"]]},{"op":"put","table":"role_permissions","rows":[["member", "profile.read"],["reader", "user.read"],["reader", "chart.use"],["editor", "user.write"],["editor", "queryAccount"],["clerk", "order.manage"]]},{"op":"put","table":"users","rows":[["u1", null, null, false, null],["u2", "intermediate", 4070908800000, false, null],["u3", "advanced", 1577836800000, false, null],["u4", null, null, true, null],["zoë", null, null, false, null],["007", null, null, false, null],["u5", null, null, false, 1767225600000]]},{"op":"put","table":"user_roles","rows":[["u1", "reader"],["u2", "editor"],["u3", "editor"],["u4", "editor"],["zoë", "reader"],["007", "editor"],["u5", "root"]]},{"op":"put","table":"clients","rows":[["nightly-export", false, true],["old-mobile-app", true, false]]},{"op":"put","table":"client_roles","rows":[["nightly-export", "reader"]]}');
INSERT INTO doorward.outbox VALUES (2, 1, '{"op":"put","table":"levels","rows":[["viewer", 1],["editor", 2],["admin", 4]]},{"op":"put","table":"workspaces","rows":[["w1"],["w2"]]},{"op":"put","table":"memberships","rows":[["w1", "u1", "viewer"],["w1", "u2", "admin"],["w2", "u2", "1"]]},{"op":"put","table":"resource_types","rows":[["chart", null, null],["report", "select workspace_id from reports where id = $1", 60]]},{"op":"put","table":"resources","rows":[["chart", "17", "w1"],["chart", "1790000000000000001", "w2"]]},{"op":"put","table":"guards","rows":[["delete-chart", "DELETE /charts/{id}", null, ["DELETE /charts/drafts"], "[{\"as\": \"integer\", \"type\": \"workspace\", \"level\": \"admin\", \"param\": \"id\", \"resource\": \"chart\"}]", null],["create-chart", "POST /charts", null, [], "[{\"type\": \"expiry\"}, {\"type\": \"workspace\", \"level\": \"editor\", \"param\": \"workspaceId\"}]", "{\"novice\": [{\"type\": \"allowedValues\", \"param\": \"body.kind\", \"values\": [\"bar\", \"line\"]}, {\"sql\": \"select count(*) from charts where owner_id = $1\", \"type\": \"quota\", \"limit\": 10, \"params\": [\"userId\"]}], \"advanced\": [], \"intermediate\": [{\"sql\": \"select count(*) from charts where owner_id = $1\", \"type\": \"quota\", \"limit\": 20, \"params\": [\"userId\"]}]}"],["read-report", "GET /reports/{id}", null, [], "[{\"type\": \"workspace\", \"level\": \"viewer\", \"param\": \"path.id\", \"resource\": \"report\"}]", "{\"novice\": [{\"type\": \"deny\", \"message\": \"Reports need the intermediate plan.\"}], \"advanced\": [], \"intermediate\": []}"],["upload", "POST /order/files", "shop", [], "[{\"type\": \"allowedValues\", \"param\": \"body.folder\", \"values\": [\"inbox\"], \"allowPartialBody\": true}]", null]]},{"op":"put","table":"public_routes","rows":[["/", ""],["/favicon.ico", ""],["GET /v2/api-docs/**", ""],["/oauth/**", ""],["GET /prices", "shop"]]}');
INSERT INTO doorward.outbox VALUES (2, 2, '{"op":"put","table":"default_roles","rows":[["member"]]}');
INSERT INTO doorward.outbox VALUES (3, 0, '{"op":"put","table":"users","rows":[["u9", "advanced", null, false, null]]},{"op":"put","table":"user_roles","rows":[["u9", "editor"]]},{"op":"put","table":"memberships","rows":[["w1", "u9", "editor"]]},{"op":"delete","table":"user_roles","keys":[["u1", "reader"]]}');
INSERT INTO doorward.outbox VALUES (4, 0, '{"op":"put","table":"users","rows":[["zoë", null, null, true, null]]}');
INSERT INTO doorward.outbox VALUES (5, 0, '{"op":"truncate","table":"default_roles"}');


--
-- Data for Name: permission_routes; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.permission_routes VALUES ('user.read', 'GET /blog/user/{id}');
INSERT INTO doorward.permission_routes VALUES ('user.write', 'POST /blog/user');
INSERT INTO doorward.permission_routes VALUES ('user.write', 'PUT /blog/user/{id}');
INSERT INTO doorward.permission_routes VALUES ('user.delete', 'DELETE /blog/user/{id}');
INSERT INTO doorward.permission_routes VALUES ('order.manage', '/order/**');
INSERT INTO doorward.permission_routes VALUES ('chart.use', 'POST /charts');
INSERT INTO doorward.permission_routes VALUES ('chart.use', 'DELETE /charts/{id}');
INSERT INTO doorward.permission_routes VALUES ('chart.use', 'GET /reports/{id}');
INSERT INTO doorward.permission_routes VALUES ('profile.read', 'GET /me');


--
-- Data for Name: permissions; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.permissions VALUES ('user.read', NULL, NULL);
INSERT INTO doorward.permissions VALUES ('user.write', NULL, NULL);
INSERT INTO doorward.permissions VALUES ('user.delete', NULL, NULL);
INSERT INTO doorward.permissions VALUES ('order.manage', 'shop', NULL);
INSERT INTO doorward.permissions VALUES ('chart.use', NULL, NULL);
INSERT INTO doorward.permissions VALUES ('profile.read', NULL, NULL);
INSERT INTO doorward.permissions VALUES ('queryAccount', NULL, 'Asked for by name; it has no route');


--
-- Data for Name: plans; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.plans VALUES ('intermediate', 1, false);
INSERT INTO doorward.plans VALUES ('advanced', 2, false);
INSERT INTO doorward.plans VALUES ('novice', 0, true);


--
-- Data for Name: public_routes; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.public_routes VALUES ('/', '');
INSERT INTO doorward.public_routes VALUES ('/favicon.ico', '');
INSERT INTO doorward.public_routes VALUES ('GET /v2/api-docs/**', '');
INSERT INTO doorward.public_routes VALUES ('/oauth/**', '');
INSERT INTO doorward.public_routes VALUES ('GET /prices', 'shop');


--
-- Data for Name: resource_types; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.resource_types VALUES ('chart', NULL, NULL);
INSERT INTO doorward.resource_types VALUES ('report', 'select workspace_id from reports where id = $1', 60);


--
-- Data for Name: resources; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.resources VALUES ('chart', '17', 'w1');
INSERT INTO doorward.resources VALUES ('chart', '1790000000000000001', 'w2');


--
-- Data for Name: revisions; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.revisions OVERRIDING SYSTEM VALUE VALUES (1, 0, 'd9f6abd6f540210f', NULL, 1, '2026-12-21 16:20:23.449991+00', 'postgres', NULL, '0', '2026-12-21 16:20:23.449991+00', true, 0);
INSERT INTO doorward.revisions OVERRIDING SYSTEM VALUE VALUES (2, 1, '1638570c1721c747', 'd9f6abd6f540210f', 1, '2026-12-21 16:20:25.13452+00', 'postgres', NULL, '726', '2026-12-21 16:20:25.047502+00', true, 73);
INSERT INTO doorward.revisions OVERRIDING SYSTEM VALUE VALUES (3, 2, 'c629c049d481d0b4', '1638570c1721c747', 1, '2026-12-21 16:20:27.042229+00', 'postgres', NULL, '727', '2026-12-21 16:20:27.026361+00', true, 79);
INSERT INTO doorward.revisions OVERRIDING SYSTEM VALUE VALUES (4, 3, '0e9435bad0c17866', 'c629c049d481d0b4', 1, '2026-12-21 16:20:27.044811+00', 'postgres', NULL, '728', '2026-12-21 16:20:27.042781+00', true, 82);
INSERT INTO doorward.revisions OVERRIDING SYSTEM VALUE VALUES (5, 4, '4ea78db11393bf44', '0e9435bad0c17866', 1, '2026-12-21 16:20:27.047304+00', 'postgres', NULL, '729', '2026-12-21 16:20:27.045196+00', true, 85);


--
-- Data for Name: role_inherits; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.role_inherits VALUES ('editor', 'reader');


--
-- Data for Name: role_permissions; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.role_permissions VALUES ('member', 'profile.read');
INSERT INTO doorward.role_permissions VALUES ('reader', 'user.read');
INSERT INTO doorward.role_permissions VALUES ('reader', 'chart.use');
INSERT INTO doorward.role_permissions VALUES ('editor', 'user.write');
INSERT INTO doorward.role_permissions VALUES ('editor', 'queryAccount');
INSERT INTO doorward.role_permissions VALUES ('clerk', 'order.manage');


--
-- Data for Name: roles; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.roles VALUES ('member', false, NULL);
INSERT INTO doorward.roles VALUES ('reader', false, NULL);
INSERT INTO doorward.roles VALUES ('editor', false, NULL);
INSERT INTO doorward.roles VALUES ('clerk', false, 'Works in the shop');
INSERT INTO doorward.roles VALUES ('root', true, NULL);


--
-- Data for Name: signing_key; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.signing_key VALUES (true, '\xa5418ecbfe3e7f90afdfb8ef05c322eb1644101efcf12b1f023fc34abe6702b1');


--
-- Data for Name: user_roles; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.user_roles VALUES ('u2', 'editor');
INSERT INTO doorward.user_roles VALUES ('u3', 'editor');
INSERT INTO doorward.user_roles VALUES ('u4', 'editor');
INSERT INTO doorward.user_roles VALUES ('zoë', 'reader');
INSERT INTO doorward.user_roles VALUES ('007', 'editor');
INSERT INTO doorward.user_roles VALUES ('u5', 'root');
INSERT INTO doorward.user_roles VALUES ('u9', 'editor');


--
-- Data for Name: users; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.users VALUES ('u1', NULL, NULL, false, NULL);
INSERT INTO doorward.users VALUES ('u2', 'intermediate', '2099-01-01 00:00:00+00', false, NULL);
INSERT INTO doorward.users VALUES ('u3', 'advanced', '2020-01-01 00:00:00+00', false, NULL);
INSERT INTO doorward.users VALUES ('u4', NULL, NULL, true, NULL);
INSERT INTO doorward.users VALUES ('007', NULL, NULL, false, NULL);
INSERT INTO doorward.users VALUES ('u5', NULL, NULL, false, '2026-01-01 00:00:00+00');
INSERT INTO doorward.users VALUES ('u9', 'advanced', NULL, false, NULL);
INSERT INTO doorward.users VALUES ('zoë', NULL, NULL, true, NULL);


--
-- Data for Name: workspaces; Type: TABLE DATA; Schema: doorward; Owner: -
--

INSERT INTO doorward.workspaces VALUES ('w1');
INSERT INTO doorward.workspaces VALUES ('w2');


--
-- Name: history_rows_id_seq; Type: SEQUENCE SET; Schema: doorward; Owner: -
--

SELECT pg_catalog.setval('doorward.history_rows_id_seq', 85, true);


--
-- Name: revisions_transaction_id_seq; Type: SEQUENCE SET; Schema: doorward; Owner: -
--

SELECT pg_catalog.setval('doorward.revisions_transaction_id_seq', 5, true);


--
-- Name: client_roles client_roles_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.client_roles
    ADD CONSTRAINT client_roles_pkey PRIMARY KEY (client_id, role);


--
-- Name: clients clients_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.clients
    ADD CONSTRAINT clients_pkey PRIMARY KEY (id);


--
-- Name: default_roles default_roles_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.default_roles
    ADD CONSTRAINT default_roles_pkey PRIMARY KEY (role);


--
-- Name: guards guards_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.guards
    ADD CONSTRAINT guards_pkey PRIMARY KEY (name);


--
-- Name: head head_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.head
    ADD CONSTRAINT head_pkey PRIMARY KEY (only_row);


--
-- Name: history_rows history_rows_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.history_rows
    ADD CONSTRAINT history_rows_pkey PRIMARY KEY (id);


--
-- Name: levels levels_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.levels
    ADD CONSTRAINT levels_pkey PRIMARY KEY (name);


--
-- Name: memberships memberships_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.memberships
    ADD CONSTRAINT memberships_pkey PRIMARY KEY (workspace, user_id);


--
-- Name: migrations migrations_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);


--
-- Name: outbox outbox_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (transaction_id, part);


--
-- Name: permission_routes permission_routes_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.permission_routes
    ADD CONSTRAINT permission_routes_pkey PRIMARY KEY (permission, route);


--
-- Name: permissions permissions_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.permissions
    ADD CONSTRAINT permissions_pkey PRIMARY KEY (name);


--
-- Name: plans plans_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.plans
    ADD CONSTRAINT plans_pkey PRIMARY KEY (name);


--
-- Name: public_routes public_routes_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.public_routes
    ADD CONSTRAINT public_routes_pkey PRIMARY KEY (route, service);


--
-- Name: resource_types resource_types_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.resource_types
    ADD CONSTRAINT resource_types_pkey PRIMARY KEY (name);


--
-- Name: resources resources_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.resources
    ADD CONSTRAINT resources_pkey PRIMARY KEY (type, id);


--
-- Name: revisions revisions_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.revisions
    ADD CONSTRAINT revisions_pkey PRIMARY KEY (transaction_id);


--
-- Name: revisions revisions_revision_key; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.revisions
    ADD CONSTRAINT revisions_revision_key UNIQUE (revision);


--
-- Name: revisions revisions_xid_started_at_key; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.revisions
    ADD CONSTRAINT revisions_xid_started_at_key UNIQUE (xid, started_at);


--
-- Name: role_inherits role_inherits_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.role_inherits
    ADD CONSTRAINT role_inherits_pkey PRIMARY KEY (role, inherits);


--
-- Name: role_permissions role_permissions_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.role_permissions
    ADD CONSTRAINT role_permissions_pkey PRIMARY KEY (role, permission);


--
-- Name: roles roles_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.roles
    ADD CONSTRAINT roles_pkey PRIMARY KEY (name);


--
-- Name: signing_key signing_key_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.signing_key
    ADD CONSTRAINT signing_key_pkey PRIMARY KEY (only_row);


--
-- Name: user_roles user_roles_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.user_roles
    ADD CONSTRAINT user_roles_pkey PRIMARY KEY (user_id, role);


--
-- Name: users users_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);


--
-- Name: workspaces workspaces_pkey; Type: CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.workspaces
    ADD CONSTRAINT workspaces_pkey PRIMARY KEY (id);


--
-- Name: client_roles_role_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX client_roles_role_idx ON doorward.client_roles USING btree (role);


--
-- Name: history_rows_entry_id_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX history_rows_entry_id_idx ON doorward.history_rows USING btree (entry, id);


--
-- Name: history_rows_table_name_id_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX history_rows_table_name_id_idx ON doorward.history_rows USING btree (table_name, id);


--
-- Name: history_rows_transaction_id_id_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX history_rows_transaction_id_id_idx ON doorward.history_rows USING btree (transaction_id, id);


--
-- Name: memberships_user_id_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX memberships_user_id_idx ON doorward.memberships USING btree (user_id);


--
-- Name: only_one_default_plan; Type: INDEX; Schema: doorward; Owner: -
--

CREATE UNIQUE INDEX only_one_default_plan ON doorward.plans USING btree (is_default) WHERE is_default;


--
-- Name: resources_workspace_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX resources_workspace_idx ON doorward.resources USING btree (workspace);


--
-- Name: revisions_coalesce_revision_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX revisions_coalesce_revision_idx ON doorward.revisions USING btree (COALESCE(actor, database_user), revision) WHERE (revision IS NOT NULL);


--
-- Name: role_inherits_inherits_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX role_inherits_inherits_idx ON doorward.role_inherits USING btree (inherits);


--
-- Name: role_permissions_permission_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX role_permissions_permission_idx ON doorward.role_permissions USING btree (permission);


--
-- Name: user_roles_role_user_id_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX user_roles_role_user_id_idx ON doorward.user_roles USING btree (role, user_id);


--
-- Name: users_id_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX users_id_idx ON doorward.users USING btree (id) WHERE disabled;


--
-- Name: users_plan_id_idx; Type: INDEX; Schema: doorward; Owner: -
--

CREATE INDEX users_plan_id_idx ON doorward.users USING btree (plan, id) WHERE (plan IS NOT NULL);


--
-- Name: clients carry_delete_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_delete_to_memberships AFTER DELETE ON doorward.clients REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.carry_over('memberships', 'user_id');


--
-- Name: users carry_delete_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_delete_to_memberships AFTER DELETE ON doorward.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.carry_over('memberships', 'user_id');


--
-- Name: workspaces carry_delete_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_delete_to_memberships AFTER DELETE ON doorward.workspaces REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.carry_over('memberships', 'workspace');


--
-- Name: workspaces carry_delete_to_resources; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_delete_to_resources AFTER DELETE ON doorward.workspaces REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.carry_over('resources', 'workspace');


--
-- Name: clients carry_truncate_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_truncate_to_memberships BEFORE TRUNCATE ON doorward.clients FOR EACH STATEMENT EXECUTE FUNCTION doorward.carry_over('memberships', 'user_id');


--
-- Name: users carry_truncate_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_truncate_to_memberships BEFORE TRUNCATE ON doorward.users FOR EACH STATEMENT EXECUTE FUNCTION doorward.carry_over('memberships', 'user_id');


--
-- Name: workspaces carry_truncate_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_truncate_to_memberships BEFORE TRUNCATE ON doorward.workspaces FOR EACH STATEMENT EXECUTE FUNCTION doorward.carry_over('memberships', 'workspace');


--
-- Name: workspaces carry_truncate_to_resources; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_truncate_to_resources BEFORE TRUNCATE ON doorward.workspaces FOR EACH STATEMENT EXECUTE FUNCTION doorward.carry_over('resources', 'workspace');


--
-- Name: clients carry_update_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_update_to_memberships AFTER UPDATE ON doorward.clients FOR EACH ROW WHEN (((old.id)::text <> (new.id)::text)) EXECUTE FUNCTION doorward.carry_over('memberships', 'user_id');


--
-- Name: users carry_update_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_update_to_memberships AFTER UPDATE ON doorward.users FOR EACH ROW WHEN (((old.id)::text <> (new.id)::text)) EXECUTE FUNCTION doorward.carry_over('memberships', 'user_id');


--
-- Name: workspaces carry_update_to_memberships; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_update_to_memberships AFTER UPDATE ON doorward.workspaces FOR EACH ROW WHEN (((old.id)::text <> (new.id)::text)) EXECUTE FUNCTION doorward.carry_over('memberships', 'workspace');


--
-- Name: workspaces carry_update_to_resources; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER carry_update_to_resources AFTER UPDATE ON doorward.workspaces FOR EACH ROW WHEN (((old.id)::text <> (new.id)::text)) EXECUTE FUNCTION doorward.carry_over('resources', 'workspace');


--
-- Name: memberships create_workspaces_on_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER create_workspaces_on_insert AFTER INSERT ON doorward.memberships REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.create_workspaces();


--
-- Name: resources create_workspaces_on_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER create_workspaces_on_insert AFTER INSERT ON doorward.resources REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.create_workspaces();


--
-- Name: memberships create_workspaces_on_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER create_workspaces_on_update AFTER UPDATE ON doorward.memberships REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.create_workspaces();


--
-- Name: resources create_workspaces_on_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER create_workspaces_on_update AFTER UPDATE ON doorward.resources REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.create_workspaces();


--
-- Name: client_roles publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.client_roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_client_roles();

ALTER TABLE doorward.client_roles ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: clients publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.clients REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_clients();

ALTER TABLE doorward.clients ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: default_roles publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.default_roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_default_roles();

ALTER TABLE doorward.default_roles ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: guards publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.guards REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_guards();

ALTER TABLE doorward.guards ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: levels publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.levels REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_levels();

ALTER TABLE doorward.levels ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: memberships publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.memberships REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_memberships();

ALTER TABLE doorward.memberships ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: permission_routes publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.permission_routes REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_permission_routes();

ALTER TABLE doorward.permission_routes ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: permissions publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_permissions();

ALTER TABLE doorward.permissions ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: plans publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.plans REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_plans();

ALTER TABLE doorward.plans ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: public_routes publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.public_routes REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_public_routes();

ALTER TABLE doorward.public_routes ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: resource_types publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.resource_types REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_resource_types();

ALTER TABLE doorward.resource_types ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: resources publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.resources REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_resources();

ALTER TABLE doorward.resources ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: role_inherits publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.role_inherits REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_role_inherits();

ALTER TABLE doorward.role_inherits ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: role_permissions publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.role_permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_role_permissions();

ALTER TABLE doorward.role_permissions ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: roles publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_roles();

ALTER TABLE doorward.roles ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: user_roles publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.user_roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_user_roles();

ALTER TABLE doorward.user_roles ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: users publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_users();

ALTER TABLE doorward.users ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: workspaces publish_delete; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_delete AFTER DELETE ON doorward.workspaces REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_workspaces();

ALTER TABLE doorward.workspaces ENABLE ALWAYS TRIGGER publish_delete;


--
-- Name: client_roles publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.client_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_client_roles();

ALTER TABLE doorward.client_roles ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: clients publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.clients REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_clients();

ALTER TABLE doorward.clients ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: default_roles publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.default_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_default_roles();

ALTER TABLE doorward.default_roles ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: guards publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.guards REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_guards();

ALTER TABLE doorward.guards ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: levels publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.levels REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_levels();

ALTER TABLE doorward.levels ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: memberships publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.memberships REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_memberships();

ALTER TABLE doorward.memberships ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: permission_routes publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.permission_routes REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_permission_routes();

ALTER TABLE doorward.permission_routes ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: permissions publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_permissions();

ALTER TABLE doorward.permissions ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: plans publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.plans REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_plans();

ALTER TABLE doorward.plans ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: public_routes publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.public_routes REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_public_routes();

ALTER TABLE doorward.public_routes ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: resource_types publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.resource_types REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_resource_types();

ALTER TABLE doorward.resource_types ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: resources publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.resources REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_resources();

ALTER TABLE doorward.resources ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: role_inherits publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.role_inherits REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_role_inherits();

ALTER TABLE doorward.role_inherits ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: role_permissions publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.role_permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_role_permissions();

ALTER TABLE doorward.role_permissions ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: roles publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_roles();

ALTER TABLE doorward.roles ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: user_roles publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.user_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_user_roles();

ALTER TABLE doorward.user_roles ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: users publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.users REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_users();

ALTER TABLE doorward.users ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: workspaces publish_insert; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_insert AFTER INSERT ON doorward.workspaces REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_workspaces();

ALTER TABLE doorward.workspaces ENABLE ALWAYS TRIGGER publish_insert;


--
-- Name: client_roles publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.client_roles FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_client_roles();

ALTER TABLE doorward.client_roles ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: clients publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.clients FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_clients();

ALTER TABLE doorward.clients ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: default_roles publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.default_roles FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_default_roles();

ALTER TABLE doorward.default_roles ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: guards publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.guards FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_guards();

ALTER TABLE doorward.guards ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: levels publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.levels FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_levels();

ALTER TABLE doorward.levels ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: memberships publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.memberships FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_memberships();

ALTER TABLE doorward.memberships ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: permission_routes publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.permission_routes FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_permission_routes();

ALTER TABLE doorward.permission_routes ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: permissions publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.permissions FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_permissions();

ALTER TABLE doorward.permissions ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: plans publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.plans FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_plans();

ALTER TABLE doorward.plans ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: public_routes publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.public_routes FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_public_routes();

ALTER TABLE doorward.public_routes ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: resource_types publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.resource_types FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_resource_types();

ALTER TABLE doorward.resource_types ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: resources publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.resources FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_resources();

ALTER TABLE doorward.resources ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: role_inherits publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.role_inherits FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_role_inherits();

ALTER TABLE doorward.role_inherits ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: role_permissions publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.role_permissions FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_role_permissions();

ALTER TABLE doorward.role_permissions ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: roles publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.roles FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_roles();

ALTER TABLE doorward.roles ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: user_roles publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.user_roles FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_user_roles();

ALTER TABLE doorward.user_roles ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: users publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.users FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_users();

ALTER TABLE doorward.users ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: workspaces publish_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_truncate BEFORE TRUNCATE ON doorward.workspaces FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_workspaces();

ALTER TABLE doorward.workspaces ENABLE ALWAYS TRIGGER publish_truncate;


--
-- Name: client_roles publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.client_roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_client_roles();

ALTER TABLE doorward.client_roles ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: clients publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.clients REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_clients();

ALTER TABLE doorward.clients ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: default_roles publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.default_roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_default_roles();

ALTER TABLE doorward.default_roles ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: guards publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.guards REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_guards();

ALTER TABLE doorward.guards ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: levels publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.levels REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_levels();

ALTER TABLE doorward.levels ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: memberships publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.memberships REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_memberships();

ALTER TABLE doorward.memberships ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: permission_routes publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.permission_routes REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_permission_routes();

ALTER TABLE doorward.permission_routes ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: permissions publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.permissions REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_permissions();

ALTER TABLE doorward.permissions ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: plans publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.plans REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_plans();

ALTER TABLE doorward.plans ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: public_routes publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.public_routes REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_public_routes();

ALTER TABLE doorward.public_routes ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: resource_types publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.resource_types REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_resource_types();

ALTER TABLE doorward.resource_types ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: resources publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.resources REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_resources();

ALTER TABLE doorward.resources ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: role_inherits publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.role_inherits REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_role_inherits();

ALTER TABLE doorward.role_inherits ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: role_permissions publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.role_permissions REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_role_permissions();

ALTER TABLE doorward.role_permissions ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: roles publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_roles();

ALTER TABLE doorward.roles ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: user_roles publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.user_roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_user_roles();

ALTER TABLE doorward.user_roles ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: users publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.users REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_users();

ALTER TABLE doorward.users ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: workspaces publish_update; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER publish_update AFTER UPDATE ON doorward.workspaces REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION doorward.publish_workspaces();

ALTER TABLE doorward.workspaces ENABLE ALWAYS TRIGGER publish_update;


--
-- Name: revisions settle; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE CONSTRAINT TRIGGER settle AFTER UPDATE ON doorward.revisions DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((NOT new.settled)) EXECUTE FUNCTION doorward.settle_at_commit();

ALTER TABLE doorward.revisions ENABLE ALWAYS TRIGGER settle;


--
-- Name: client_roles settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.client_roles FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.client_roles ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: clients settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.clients FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.clients ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: default_roles settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.default_roles FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.default_roles ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: guards settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.guards FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.guards ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: levels settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.levels FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.levels ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: memberships settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.memberships FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.memberships ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: permission_routes settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.permission_routes FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.permission_routes ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: permissions settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.permissions FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.permissions ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: plans settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.plans FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.plans ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: public_routes settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.public_routes FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.public_routes ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: resource_types settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.resource_types FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.resource_types ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: resources settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.resources FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.resources ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: role_inherits settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.role_inherits FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.role_inherits ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: role_permissions settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.role_permissions FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.role_permissions ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: roles settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.roles FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.roles ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: user_roles settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.user_roles FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.user_roles ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: users settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.users FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.users ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: workspaces settle_truncate; Type: TRIGGER; Schema: doorward; Owner: -
--

CREATE TRIGGER settle_truncate AFTER TRUNCATE ON doorward.workspaces FOR EACH STATEMENT EXECUTE FUNCTION doorward.settle_truncate();

ALTER TABLE doorward.workspaces ENABLE ALWAYS TRIGGER settle_truncate;


--
-- Name: client_roles client_roles_client_id_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.client_roles
    ADD CONSTRAINT client_roles_client_id_fkey FOREIGN KEY (client_id) REFERENCES doorward.clients(id) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: client_roles client_roles_role_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.client_roles
    ADD CONSTRAINT client_roles_role_fkey FOREIGN KEY (role) REFERENCES doorward.roles(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: default_roles default_roles_role_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.default_roles
    ADD CONSTRAINT default_roles_role_fkey FOREIGN KEY (role) REFERENCES doorward.roles(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: permission_routes permission_routes_permission_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.permission_routes
    ADD CONSTRAINT permission_routes_permission_fkey FOREIGN KEY (permission) REFERENCES doorward.permissions(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: resources resources_type_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.resources
    ADD CONSTRAINT resources_type_fkey FOREIGN KEY (type) REFERENCES doorward.resource_types(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: role_inherits role_inherits_inherits_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.role_inherits
    ADD CONSTRAINT role_inherits_inherits_fkey FOREIGN KEY (inherits) REFERENCES doorward.roles(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: role_inherits role_inherits_role_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.role_inherits
    ADD CONSTRAINT role_inherits_role_fkey FOREIGN KEY (role) REFERENCES doorward.roles(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: role_permissions role_permissions_permission_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.role_permissions
    ADD CONSTRAINT role_permissions_permission_fkey FOREIGN KEY (permission) REFERENCES doorward.permissions(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: role_permissions role_permissions_role_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.role_permissions
    ADD CONSTRAINT role_permissions_role_fkey FOREIGN KEY (role) REFERENCES doorward.roles(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: user_roles user_roles_role_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.user_roles
    ADD CONSTRAINT user_roles_role_fkey FOREIGN KEY (role) REFERENCES doorward.roles(name) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: user_roles user_roles_user_id_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.user_roles
    ADD CONSTRAINT user_roles_user_id_fkey FOREIGN KEY (user_id) REFERENCES doorward.users(id) ON UPDATE CASCADE ON DELETE CASCADE;


--
-- Name: users users_plan_fkey; Type: FK CONSTRAINT; Schema: doorward; Owner: -
--

ALTER TABLE ONLY doorward.users
    ADD CONSTRAINT users_plan_fkey FOREIGN KEY (plan) REFERENCES doorward.plans(name) ON UPDATE CASCADE;


--
-- Name: FUNCTION append_change(own bigint, change text); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.append_change(own bigint, change text) FROM PUBLIC;


--
-- Name: FUNCTION carry_over(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.carry_over() FROM PUBLIC;


--
-- Name: FUNCTION check_rules(own bigint, since bigint); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.check_rules(own bigint, since bigint) FROM PUBLIC;


--
-- Name: FUNCTION create_workspaces(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.create_workspaces() FROM PUBLIC;


--
-- Name: FUNCTION open_transaction(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.open_transaction() FROM PUBLIC;


--
-- Name: FUNCTION publish_client_roles(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_client_roles() FROM PUBLIC;


--
-- Name: FUNCTION publish_clients(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_clients() FROM PUBLIC;


--
-- Name: FUNCTION publish_default_roles(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_default_roles() FROM PUBLIC;


--
-- Name: FUNCTION publish_guards(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_guards() FROM PUBLIC;


--
-- Name: FUNCTION publish_levels(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_levels() FROM PUBLIC;


--
-- Name: FUNCTION publish_memberships(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_memberships() FROM PUBLIC;


--
-- Name: FUNCTION publish_permission_routes(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_permission_routes() FROM PUBLIC;


--
-- Name: FUNCTION publish_permissions(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_permissions() FROM PUBLIC;


--
-- Name: FUNCTION publish_plans(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_plans() FROM PUBLIC;


--
-- Name: FUNCTION publish_public_routes(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_public_routes() FROM PUBLIC;


--
-- Name: FUNCTION publish_resource_types(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_resource_types() FROM PUBLIC;


--
-- Name: FUNCTION publish_resources(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_resources() FROM PUBLIC;


--
-- Name: FUNCTION publish_role_inherits(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_role_inherits() FROM PUBLIC;


--
-- Name: FUNCTION publish_role_permissions(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_role_permissions() FROM PUBLIC;


--
-- Name: FUNCTION publish_roles(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_roles() FROM PUBLIC;


--
-- Name: PROCEDURE publish_table(IN name text, IN key text[], IN tuple text); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON PROCEDURE doorward.publish_table(IN name text, IN key text[], IN tuple text) FROM PUBLIC;


--
-- Name: FUNCTION publish_user_roles(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_user_roles() FROM PUBLIC;


--
-- Name: FUNCTION publish_users(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_users() FROM PUBLIC;


--
-- Name: FUNCTION publish_workspaces(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.publish_workspaces() FROM PUBLIC;


--
-- Name: FUNCTION random_bytes(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.random_bytes() FROM PUBLIC;


--
-- Name: FUNCTION references_of(guard doorward.guards); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.references_of(guard doorward.guards) FROM PUBLIC;


--
-- Name: FUNCTION settle(own bigint); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.settle(own bigint) FROM PUBLIC;


--
-- Name: FUNCTION settle_at_commit(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.settle_at_commit() FROM PUBLIC;


--
-- Name: FUNCTION settle_truncate(); Type: ACL; Schema: doorward; Owner: -
--

REVOKE ALL ON FUNCTION doorward.settle_truncate() FROM PUBLIC;


--
-- PostgreSQL database dump complete
--


