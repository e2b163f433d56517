-- The policy's tables. They are a public interface: any client may write to them with plain SQL.

-- Byte order keeps the indexes quick, and valid across upgrades of the C library.
CREATE DOMAIN doorward.identifier AS text COLLATE "C"
  CONSTRAINT from_1_to_512_characters CHECK (length(VALUE) BETWEEN 1 AND 512)
  CONSTRAINT no_control_characters CHECK (VALUE !~ '[\u0001-\u001f\u007f-\u009f]');

-- Sizes are limited so that any one row fits in a Kafka record.
CREATE DOMAIN doorward.long_text AS text
  CONSTRAINT at_most_64_kilobytes CHECK (octet_length(VALUE) <= 65536);

CREATE DOMAIN doorward.instant AS timestamptz
  CONSTRAINT in_years_1_to_9999 CHECK (VALUE >= '0001-01-01 00:00:00+00' AND VALUE < '10000-01-01 00:00:00+00');

-- SQL cannot judge a variable's regular expression. A sidecar reports a route that it cannot read.
CREATE DOMAIN doorward.route AS text COLLATE "C"
  CONSTRAINT at_most_1024_characters CHECK (length(VALUE) <= 1024)
  CONSTRAINT no_control_characters CHECK (VALUE !~ '[\u0001-\u001f\u007f-\u009f]')
  CONSTRAINT methods_then_a_path CHECK (VALUE ~ '^(\[[A-Za-z*, ]+\] *|[A-Za-z*][A-Za-z*, ]*(: *| ))?/')
  CONSTRAINT known_methods CHECK (
    VALUE LIKE '/%' OR string_to_array(
      upper(regexp_replace(btrim(split_part(VALUE, '/', 1), '[]: '), ' *, *', ',', 'g')), ','
    ) <@ '{*,GET,HEAD,POST,PUT,PATCH,DELETE,OPTIONS,TRACE,CONNECT,QUERY,PURGE,LINK,UNLINK,SEARCH,REPORT,
           PROPFIND,PROPPATCH,MKCOL,MKCALENDAR,COPY,MOVE,LOCK,UNLOCK}'
  )
  CONSTRAINT no_empty_or_dot_segment CHECK (VALUE !~ '//|/\.\.?(/|$)')
  CONSTRAINT closed_braces CHECK (VALUE ~ ':.*[{}]' OR regexp_replace(VALUE, '\{[^{}/ *][^{}/ ]*\}', '', 'g') !~ '[{}]');

CREATE TABLE doorward.public_routes (
  route doorward.route,
  -- Empty for every service, because a key cannot be null.
  service text COLLATE "C" DEFAULT '' CHECK (service = '' OR service::doorward.identifier IS NOT NULL),
  PRIMARY KEY (route, service)
);

CREATE TABLE doorward.permissions (
  name doorward.identifier PRIMARY KEY,
  service doorward.identifier,
  description doorward.long_text
);

CREATE TABLE doorward.permission_routes (
  permission doorward.identifier REFERENCES doorward.permissions ON UPDATE CASCADE ON DELETE CASCADE,
  route doorward.route,
  PRIMARY KEY (permission, route)
);

CREATE TABLE doorward.roles (
  name doorward.identifier PRIMARY KEY,
  super_admin boolean NOT NULL DEFAULT false,
  description doorward.long_text
);

CREATE TABLE doorward.role_inherits (
  role doorward.identifier REFERENCES doorward.roles ON UPDATE CASCADE ON DELETE CASCADE,
  inherits doorward.identifier REFERENCES doorward.roles ON UPDATE CASCADE ON DELETE CASCADE,
  PRIMARY KEY (role, inherits)
);
CREATE INDEX ON doorward.role_inherits (inherits);

CREATE TABLE doorward.role_permissions (
  role doorward.identifier REFERENCES doorward.roles ON UPDATE CASCADE ON DELETE CASCADE,
  permission doorward.identifier REFERENCES doorward.permissions ON UPDATE CASCADE ON DELETE CASCADE,
  PRIMARY KEY (role, permission)
);
CREATE INDEX ON doorward.role_permissions (permission);

CREATE TABLE doorward.default_roles (
  role doorward.identifier PRIMARY KEY REFERENCES doorward.roles ON UPDATE CASCADE ON DELETE CASCADE
);

CREATE TABLE doorward.plans (
  name doorward.identifier PRIMARY KEY,
  position integer NOT NULL DEFAULT 0,
  is_default boolean NOT NULL DEFAULT false
);
CREATE UNIQUE INDEX only_one_default_plan ON doorward.plans (is_default) WHERE is_default;

CREATE TABLE doorward.users (
  id doorward.identifier PRIMARY KEY,
  -- A plan in use cannot be deleted: its users would move to the default plan, which may restrict them less.
  plan doorward.identifier REFERENCES doorward.plans ON UPDATE CASCADE,
  plan_expires_at doorward.instant,
  disabled boolean NOT NULL DEFAULT false,
  tokens_valid_after doorward.instant
);
CREATE INDEX ON doorward.users (plan, id) WHERE plan IS NOT NULL;
CREATE INDEX ON doorward.users (id) WHERE disabled;

CREATE TABLE doorward.user_roles (
  user_id doorward.identifier REFERENCES doorward.users ON UPDATE CASCADE ON DELETE CASCADE,
  role doorward.identifier REFERENCES doorward.roles ON UPDATE CASCADE ON DELETE CASCADE,
  PRIMARY KEY (user_id, role)
);
CREATE INDEX ON doorward.user_roles (role, user_id);

CREATE TABLE doorward.clients (
  id doorward.identifier PRIMARY KEY,
  disabled boolean NOT NULL DEFAULT false,
  subjectless boolean NOT NULL DEFAULT false
);

CREATE TABLE doorward.client_roles (
  client_id doorward.identifier REFERENCES doorward.clients ON UPDATE CASCADE ON DELETE CASCADE,
  role doorward.identifier REFERENCES doorward.roles ON UPDATE CASCADE ON DELETE CASCADE,
  PRIMARY KEY (client_id, role)
);
CREATE INDEX ON doorward.client_roles (role);

CREATE TABLE doorward.levels (
  name doorward.identifier PRIMARY KEY CONSTRAINT level_name_is_no_number CHECK (name !~ '^[0-9]+$'),
  rank integer NOT NULL CHECK (rank >= 0)
);

CREATE TABLE doorward.workspaces (
  id doorward.identifier PRIMARY KEY
);

CREATE TABLE doorward.memberships (
  workspace doorward.identifier,
  -- A user or a client, listed or not.
  user_id doorward.identifier,
  -- A name from `levels`, or a whole number.
  level doorward.identifier NOT NULL
    CONSTRAINT level_at_most_2147483647 CHECK (CASE WHEN level ~ '^[0-9]+$' THEN level::numeric <= 2147483647 END),
  PRIMARY KEY (workspace, user_id)
);
CREATE INDEX ON doorward.memberships (user_id);

CREATE TABLE doorward.resource_types (
  name doorward.identifier PRIMARY KEY,
  sql doorward.long_text CHECK (sql <> ''),
  cache_seconds integer CHECK (cache_seconds >= 0),
  CONSTRAINT cache_seconds_needs_sql CHECK (cache_seconds IS NULL OR sql IS NOT NULL)
);

CREATE TABLE doorward.resources (
  type doorward.identifier REFERENCES doorward.resource_types ON UPDATE CASCADE ON DELETE CASCADE,
  id doorward.identifier,
  workspace doorward.identifier NOT NULL,
  PRIMARY KEY (type, id)
);
CREATE INDEX ON doorward.resources (workspace);

CREATE TABLE doorward.guards (
  name doorward.identifier PRIMARY KEY,
  route doorward.route NOT NULL,
  service doorward.identifier,
  except_routes text[] NOT NULL DEFAULT '{}' CONSTRAINT except_routes_is_a_list CHECK (
    CASE WHEN array_ndims(except_routes) > 1 THEN false
    ELSE array_position(except_routes, NULL) IS NULL AND except_routes::doorward.route[] IS NOT NULL END
  ),
  checks jsonb NOT NULL DEFAULT '[]' CONSTRAINT checks_is_a_list CHECK (jsonb_typeof(checks) = 'array'),
  plans jsonb CONSTRAINT plans_maps_names_to_lists CHECK (
    jsonb_typeof(plans) = 'object' AND NOT plans @? 'strict $.* ? (@.type() != "array")'
  ),
  CONSTRAINT guard_at_most_256_kilobytes CHECK (
    octet_length(checks::text) + coalesce(octet_length(plans::text), 0)
      + octet_length(array_to_string(except_routes, '","')) <= 262144
  )
);
