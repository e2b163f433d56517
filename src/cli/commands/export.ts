import type { PolicyDocument } from '../../policy/document.ts';
import { formatPolicy } from '../../policy/file/format.ts';
import { fromRows } from '../../policy/from-rows.ts';
import type { Put } from '../../policy/rows.ts';
import { PATIENT } from '../../postgres/connect.ts';
import { withDatabase } from '../../postgres/schema.ts';
import { readRows } from '../../postgres/snapshot.ts';
import { defineCommand } from '../command.ts';
import { startProgress } from '../progress.ts';
import { databaseSettings } from '../settings/database.ts';

export default defineCommand({
  summary: "Prints the database's policy as a policy file.",
  settings: databaseSettings,
  async run({ databaseUrl }) {
    const progress = startProgress();
    const batches: Put[] = [];
    let rows = 0;
    const collect = (put: Put): void => {
      batches.push(put);
      rows += put.rows.length;
      progress.update('Reading rows:', rows);
    };
    await withDatabase(databaseUrl, PATIENT, (db) => readRows(db, collect)).finally(progress.clear);
    const document = fromRows(batches.splice(0));
    restorePlanOrder(document);
    process.stdout.write(formatPolicy(document));
    return 0;
  },
});

/** jsonb keeps keys in an order of its own; a reader expects each guard's plans in the order of `plans`. */
function restorePlanOrder({ plans, guards }: Required<PolicyDocument>): void {
  for (const guard of guards.values()) {
    if (guard.plans) guard.plans = new Map([...guard.plans].sort(([a], [b]) => plans.indexOf(a) - plans.indexOf(b)));
  }
}
