-- Three revisions, with every kind of step.
BEGIN;
INSERT INTO doorward.users (id, plan) VALUES ('u9', 'advanced');
INSERT INTO doorward.user_roles VALUES ('u9', 'editor');
INSERT INTO doorward.memberships VALUES ('w1', 'u9', 'editor');
DELETE FROM doorward.user_roles WHERE user_id = 'u1';
COMMIT;

UPDATE doorward.users SET disabled = true WHERE id = 'zoë';

TRUNCATE doorward.default_roles;
