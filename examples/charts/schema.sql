create table if not exists charts (
  id bigint generated always as identity primary key,
  owner_id text not null,
  workspace_id text not null,
  kind text not null,
  title text not null check (length(title) <= 200)
);

-- The quota counts by owner on every create.
create index if not exists charts_by_owner on charts (owner_id);

create table if not exists attachments (
  id bigint generated always as identity primary key,
  chart_id bigint not null references charts on delete cascade,
  content bytea not null
);
