-- The database users of the demos (`npm run stack`, docker-compose.yml), and the charts' own database.
-- For psql, as a superuser, after sql/roles.sql. It can be run again.

SELECT format('CREATE USER %I PASSWORD %L', name, 'demo')
FROM unnest('{authz_writer,authz_relay,authz_sidecar,charts,charts_reader}'::text[]) AS name
WHERE to_regrole(name) IS NULL \gexec

GRANT doorward_writer TO authz_writer;
GRANT doorward_relay TO authz_relay;
GRANT doorward_sidecar TO authz_sidecar;

SELECT 'CREATE DATABASE charts OWNER charts' WHERE NOT EXISTS (SELECT FROM pg_database WHERE datname = 'charts') \gexec

-- Quotas and resource lookups read the tables that the backend will create.
\connect charts
GRANT CREATE ON SCHEMA public TO charts;
ALTER DEFAULT PRIVILEGES FOR ROLE charts GRANT SELECT ON TABLES TO charts_reader;
