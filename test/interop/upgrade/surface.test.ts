import { beforeAll, expect, test } from 'vitest';
import { firstRelease } from '../../../dev/services/first-release.ts';
import { sharedPostgres } from '../../support/shared.ts';
import { publicSurface, recordedSurface } from '../../upgrade/public-surface.ts';

let root: string;

beforeAll(async () => {
  root = await firstRelease();
});

test('the recorded surface is that of the first release', async () => {
  const facts = await publicSurface(root, await (await sharedPostgres()).createDatabase());
  expect(facts).toEqual(recordedSurface());
});
