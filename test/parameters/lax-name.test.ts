import fc from 'fast-check';
import { expect, test } from 'vitest';
import { laxSteps, likenessTo } from '../../src/decision/parameters/lax-name.ts';
import { foldCase } from '../../src/routes/segment.ts';

/** The rules one after another, on the whole name. */
function plainSteps(name: string) {
  const decoded = name.replace(/%(?:u([\da-f]{4})|([\da-f]{2}))/gi, (_, wide, narrow) =>
    String.fromCharCode(Number.parseInt(wide ?? narrow, 16)),
  );
  return foldCase(decoded.split('\0')[0])
    .replace(/[\s'"]/g, '')
    .split(/[.[\]]/)
    .filter((step) => !/^(\d*|__proto__)$/.test(step))
    .map((step) => step[0] + step.slice(1).replace(/[_-]/g, ''));
}

function plainRelation(steps: string[], wanted: string[]) {
  if (steps.join('') === wanted.join('')) return 'same';
  if (wanted.length > 0 && wanted.every((step, i) => step === steps[i])) return 'inside';
  return steps.every((step, i) => step === wanted[i]) ? 'around' : undefined;
}

test('a name that is read only as far as it matters is judged as if it were read whole', () => {
  const pieces = [...'aaAsSſ..[]_-07 \n"\0%é𐐀', '%61', '%2e', '%00', '%u0053', '%U0061', '__proto__', '__PROTO__'];
  const names = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 7 });
  const met = new Set();
  const property = fc.property(
    names,
    fc.constantFrom('a', 'as', 'a.s', 'a_s.a', '_a', 'é', '𐐨', '0'),
    (name, param) => {
      const [steps, wanted] = [plainSteps(name), plainSteps(param)];
      expect(laxSteps(name)).toEqual(steps);
      const { relation, depth } = likenessTo(wanted)(name);
      expect(relation).toBe(plainRelation(steps, wanted));
      if (relation === 'same' || relation === 'around') expect(depth).toBe(steps.length);
      met.add(relation);
    },
  );
  fc.assert(property, { seed: 4, numRuns: 20_000 });
  expect(met.size).toBe(4);
});

test('no more of a long name is kept than could be the wanted one', () => {
  expect(laxSteps('é.'.repeat(100_000), 2)).toEqual(['é', 'é', 'é']);
  expect(laxSteps(`${'.0'.repeat(100_000)}.I${'_'.repeat(100_000)}d`, 2)).toEqual(['id']);
});
