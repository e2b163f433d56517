import { Policy } from '../policy/policy.ts';
import { PATIENT } from './connect.ts';
import { withDatabase } from './schema.ts';
import { readRows } from './snapshot.ts';

/** The database's policy as it stands, for a command that runs once. */
export function loadPolicy(url: string): Promise<Policy> {
  return withDatabase(url, PATIENT, async (db) => {
    const policy = new Policy();
    policy.position = await readRows(db, (put) => policy.apply(put));
    return policy;
  });
}
