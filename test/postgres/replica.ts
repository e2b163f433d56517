import { expect } from 'vitest';
import { type Change, KEY_LENGTH } from '../../src/policy/rows.ts';
import { connect } from '../../src/postgres/connect.ts';
import { readHead, readOutbox } from '../../src/postgres/outbox.ts';
import { readSnapshot } from '../../src/postgres/snapshot.ts';

/** The plainest follower: rows in a map, by table and key. */
export class Replica {
  readonly rows = new Map<string, string>();
  position = { revision: 0, tag: '' };

  static async load(url: string) {
    const replica = new Replica();
    const db = await connect(url);
    replica.position = (await readSnapshot(db, (put) => replica.apply(put)).finally(() => db.close())).position;
    return replica;
  }

  apply(change: Change) {
    const id = (row: unknown[]) => `${change.table} ${JSON.stringify(row.slice(0, KEY_LENGTH[change.table]))}`;
    if (change.op === 'put') for (const row of change.rows) this.rows.set(id(row), JSON.stringify(row));
    else if (change.op === 'delete') for (const key of change.keys) this.rows.delete(id(key));
    else for (const key of this.rows.keys()) if (key.startsWith(`${change.table} `)) this.rows.delete(key);
  }

  async follow(url: string, upTo?: number) {
    const db = await connect(url);
    try {
      for await (const batch of readOutbox(db, this.position.revision, upTo ?? (await readHead(db)).revision)) {
        for (const { revision, tag, previousTag, part, parts, changes } of batch) {
          expect({ revision: revision - 1, tag: previousTag }).toEqual(this.position);
          for (const change of JSON.parse(changes)) this.apply(change);
          if (part === parts - 1) this.position = { revision, tag };
        }
      }
    } finally {
      await db.close();
    }
  }

  /** Equal for replicas with the same rows at the same position. */
  state() {
    return { ...this.position, rows: [...this.rows].map(([key, row]) => `${key.split(' ')[0]} ${row}`).sort() };
  }
}
