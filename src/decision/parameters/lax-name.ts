import { foldCase } from '../../routes/segment.ts';

/**
 * The steps of a name, as the laxest backend reads it. Go and ASP.NET ignore case, protobuf takes `a_b` for `aB`, PHP
 * drops leading spaces and stops at NUL, some multipart readers decode escapes, and `a[b]`, `[a][b]`, `a.b` and `a[0].b`
 * all reach `b` in `a`. An index and `__proto__` lead to no level of their own.
 */
export function laxSteps(name: string): string[] {
  if (/^[A-Za-z][A-Za-z\d]*$/.test(name)) return [name.toLowerCase()];
  const decoded = name.replace(/%(?:u([\da-f]{4})|([\da-f]{2}))/gi, (_, wide, narrow) =>
    String.fromCharCode(Number.parseInt(wide ?? narrow, 16)),
  );
  return foldCase(decoded.split('\0', 1)[0] ?? '')
    .replace(/[\s'"]+/g, '')
    .split(/[.[\]]+/)
    .filter((step) => !/^(\d*|__proto__)$/.test(step))
    .map((step) => step.charAt(0) + step.slice(1).replace(/[_-]/g, ''));
}

/** Whether two names may reach the same value, or one reaches `inside` or `around` the wanted one. */
export function relate(steps: readonly string[], wanted: readonly string[]): 'same' | 'inside' | 'around' | undefined {
  // Joined, because PHP reads `a.b` as `a_b`.
  if (steps.join('') === wanted.join('')) return 'same';
  if (wanted.length > 0 && wanted.every((step, i) => step === steps[i])) return 'inside';
  return steps.every((step, i) => step === wanted[i]) ? 'around' : undefined;
}
