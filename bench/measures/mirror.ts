import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2/promise';
import { type Server, startMirror, startRelay } from '../../dev/services/doorward.ts';
import { createMysqlDatabase, type MysqlServer, startMysql } from '../../dev/services/mysql.ts';
import { answersOk } from '../../dev/services/ports.ts';
import { type Connection, connect, PATIENT } from '../../src/postgres/connect.ts';
import { OUTBOX_CHANNEL, readHead } from '../../src/postgres/outbox.ts';
import { migrate } from '../../src/postgres/schema.ts';
import { startDoorward } from '../contenders/doorward.ts';
import { type Note, quantile } from '../figures.ts';
import { ask, encodeCheck, openSession } from '../load/checks.ts';
import { fillWithoutHistory, issuer, kafka, postgres } from '../rig.ts';
import type { Size } from '../workload.ts';

const SIDECARS = 5;
const ROUNDS = 3;
const COMMITS = 50;
/** Keeps commits under the relay's `--max-batch-rate`, above which they are gathered on purpose. */
const PAUSE_MS = 20;
const COPY_MS = 1_200_000;

const tablesFor = (users: number): string => `
  CREATE TABLE sys_user (id bigint PRIMARY KEY, username varchar(64), password varchar(64));
  CREATE TABLE sys_role (id int PRIMARY KEY, code varchar(64));
  CREATE TABLE sys_permission (id int PRIMARY KEY, name varchar(64), url varchar(200));
  CREATE TABLE sys_user_role (user_id bigint, role_id int, PRIMARY KEY (user_id, role_id));
  CREATE TABLE sys_role_permission (role_id int, permission_id int);
  INSERT INTO sys_role VALUES (1, 'member'), (2, 'reader');
  INSERT INTO sys_permission VALUES (1, 'read', '/posts');
  INSERT INTO sys_role_permission VALUES (2, 1);
  SET cte_max_recursion_depth = ${users};
  INSERT INTO sys_user WITH RECURSIVE ids (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM ids WHERE n < ${users})
    SELECT n, concat('user', n), repeat('x', 60) FROM ids;
  INSERT INTO sys_user_role SELECT id, 1 FROM sys_user`;

interface Mirrored {
  readonly url: string;
  readonly db: Connection;
  readonly mirror: Server;
  /** Grants `reader` to the first user, or revokes it, in MySQL. */
  grant(granted: boolean): Promise<unknown>;
}

async function mirrored(server: MysqlServer, users: number): Promise<Mirrored> {
  const uri = await createMysqlDatabase(server);
  const source = await createConnection({ uri, multipleStatements: true });
  source.on('error', () => {});
  await source.query(tablesFor(users));
  const url = await (await postgres()).createDatabase();
  const db = await connect(url, PATIENT);
  await migrate(db);
  const mirror = await fillWithoutHistory(db, ['users', 'user_roles'], async () => {
    const started = await startMirror(['--source-url', uri, '--database-url', url], { wait: 'alive' });
    await started.waitUntil(() => answersOk(`${started.opsUrl}/readyz`), COPY_MS);
    return started;
  });
  const grant = (granted: boolean): Promise<unknown> =>
    source.query(
      granted
        ? 'INSERT INTO sys_user_role VALUES (1, 2)'
        : 'DELETE FROM sys_user_role WHERE user_id = 1 AND role_id = 2',
    );
  return { url, db, mirror, grant };
}

/** Each hop grants and revokes by turns, and resolves when that has arrived. The first round warms up. */
async function compare(note: Note, hops: Record<string, (granted: boolean) => Promise<unknown>>): Promise<void> {
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [name, hop] of Object.entries(hops)) {
      const times: number[] = [];
      for (let i = 0; i < COMMITS; i++) {
        await sleep(PAUSE_MS);
        const began = performance.now();
        await hop(i % 2 === 0);
        times.push(performance.now() - began);
      }
      if (round > 0) note(`p50 ${name}`, quantile(times, 0.5));
    }
  }
}

/** From a commit to its enforcement on five sidecars: made in MySQL, and made in Postgres. */
export async function measureMirror(note: Note): Promise<void> {
  const server = await startMysql('mysql');
  const { url, db, mirror, grant } = await mirrored(server, 1000);
  const feed = ['--database-url', url, '--kafka-brokers', (await kafka()).brokers, '--kafka-topic', 'mirror'];
  const relay = await startRelay(feed);
  const flags = [...feed, ...issuer.flags, '--min-revision-wait', '10s'];
  const sidecars = await Promise.all(Array.from({ length: SIDECARS }, () => startDoorward(flags)));
  const sessions = sidecars.map(({ address }) => openSession(address));
  const authorization = `Bearer ${await issuer.sign({ sub: 'user1' })}`;
  let { revision } = await readHead(db);
  const enforced = (commit: Mirrored['grant']) => (allowed: boolean) => {
    const headers = { authorization, 'x-doorward-min-revision': String(++revision) };
    const { frame } = encodeCheck({ method: 'GET', path: '/posts', headers, allowed });
    const answers = sessions.map(async (session) => {
      if ((await ask(session, frame)) !== allowed) throw new Error(`revision ${revision} was not enforced`);
    });
    return Promise.all([commit(allowed), ...answers]);
  };
  await compare(note, {
    mysql: enforced(grant),
    postgres: enforced((granted) =>
      db.query(
        granted
          ? "INSERT INTO doorward.user_roles VALUES ('user1', 'reader')"
          : "DELETE FROM doorward.user_roles WHERE user_id = 'user1' AND role = 'reader'",
      ),
    ),
  });
  await Promise.all([...sidecars, relay, mirror, server].map((part) => part.stop()));
}

const MANY_USERS: Record<Size, number> = { small: 20_000, middle: 100_000, large: 1_000_000 };

/** From a one-row commit in MySQL to its revision, with 10,000 users and with many more. */
export async function measureMirrorSize(note: Note, sizes: readonly Size[]): Promise<void> {
  const server = await startMysql('mysql');
  const hops: Parameters<typeof compare>[1] = {};
  const mirrors: Server[] = [];
  for (const users of [10_000, MANY_USERS[sizes.at(-1) ?? 'large']]) {
    const { db, mirror, grant } = await mirrored(server, users);
    mirrors.push(mirror);
    let heard = (): void => {};
    await db.listen(OUTBOX_CHANNEL, () => heard());
    hops[`${users} users`] = (granted) => {
      const revision = new Promise<void>((resolve) => {
        heard = resolve;
      });
      return Promise.all([grant(granted), revision]);
    };
  }
  await compare(note, hops);
  await Promise.all([...mirrors, server].map((part) => part.stop()));
}
