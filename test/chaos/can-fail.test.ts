import { expect, onTestFinished, test } from 'vitest';
import { FAULTS } from './faults.ts';
import { startFleet } from './fleet.ts';
import { strike } from './suite.ts';

test('the suite catches sidecars that skip gaps', { timeout: 600_000 }, async () => {
  const fleet = await startFleet(3, { NODE_OPTIONS: `--import=${new URL('skip-gaps.mjs', import.meta.url)}` });
  onTestFinished(() => fleet.stop());
  await fleet.writers.progress(100);
  // After a silence these sidecars still catch up from the outbox, so the fault is one with no silence before its gap.
  let result: Awaited<ReturnType<typeof strike>> | undefined;
  for (let attempt = 0; attempt < 8 && !result?.wrong.length; attempt++) {
    result = await strike(fleet, FAULTS['5. duplicate, reordered, garbage and unsigned records']);
  }
  const { wrong, decisions } = result;
  process.stdout.write(
    `\nWith gap detection broken, ${wrong.length} of ${decisions} decisions were wrong:\n${wrong.slice(0, 3).join('\n')}\n\n`,
  );
  expect(wrong).toContainEqual(expect.stringMatching(/: \w+, not \w+$/));
});
