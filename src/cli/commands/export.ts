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
    process.stdout.write(formatPolicy(fromRows(batches.splice(0))));
    return 0;
  },
});
