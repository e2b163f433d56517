import { quote } from '../../policy/file/problem.ts';
import { parseRoute } from '../../routes/route.ts';
import { RouteIndex } from '../../routes/route-index.ts';
import { coveringRoutes } from '../covering-routes.ts';
import type { Report } from '../report.ts';
import type { Rules } from './map-rules.ts';

/** Many filters give a request to its first or closest pattern alone, while here any pattern that matches grants it. */
export function warnOfWiderRoutes({ permissions, roles }: Rules, report: Report): void {
  const entries = [...permissions].flatMap(([name, { routes }]) => routes.map((text) => ({ name, text })));
  const wildcards = new RouteIndex<(typeof entries)[number]>('strict');
  for (const entry of entries) if (/[*{]/.test(entry.text)) wildcards.add(entry.text, entry);
  const holders = Array.from(roles, ([role, held]) => ({ role, held: new Set(held.permissions) }));
  const told = new Set<unknown>();
  for (const { name, text } of entries) {
    for (const wider of coveringRoutes(wildcards, parseRoute(text))) {
      if (wider.text === text || told.has(wider)) continue;
      const gainer = holders.find(({ held }) => held.has(wider.name) && !held.has(name));
      if (gainer === undefined) continue;
      told.add(wider);
      report.warn(
        `the role ${quote(gainer.role)} lacks ${quote(text)}, but its ${quote(wider.text)} matches that too; ` +
          'if the source took only the first match, narrow the wider route',
      );
    }
  }
}
