import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { repoPath } from '../../dev/services/paths.ts';
import { startProcess } from '../../dev/services/process.ts';
import { freeing, paced } from '../../src/policy/snapshot/intake.ts';

test('a paced reader sees each chunk whole, and only memory that a chunk has to itself is freed', async () => {
  const [own, shared] = [Buffer.alloc(70_000, 'a'), Buffer.alloc(10, 'b')];
  async function* source() {
    yield* [own, shared.subarray(0, 4), shared.subarray(4)];
  }
  let seen = '';
  for await (const chunk of paced(freeing(source()))) seen += chunk;
  expect(seen).toBe('a'.repeat(70_000) + 'b'.repeat(10));
  expect([own.length, shared.length]).toEqual([0, 10]);
});

// V8 ignores a flag that it no longer knows, so this fails on a Node where the flags have stopped working.
test('what a load replaced is collected, though checks leave too little behind to cause that', async () => {
  const script = `
    const { keepHeapSmall, withRoomToLoad } = await import('${pathToFileURL(repoPath('dist/policy/heap.js'))}');
    keepHeapSmall();
    const build = () => Array.from({ length: 500_000 }, (_, i) => ({ i }));
    const kept = (globalThis.kept = { policy: build(), registry: new FinalizationRegistry(() => process.exit(0)) });
    kept.registry.register(kept.policy);
    await withRoomToLoad(async () => {
      const next = build();
      gc();
      kept.policy = next;
    });
    setInterval(() => {
      kept.check = Array.from({ length: 2000 }, () => ({}));
      kept.remains = [kept.remains, Array(500).fill(0)];
    }, 2);
    setTimeout(() => process.exit(1), 7000);`;
  const node = startProcess(process.execPath, ['--expose-gc', '--input-type=module', '--eval', script]);
  expect([await node.exited, node.stderr]).toEqual([0, '']);
});
