import type { Guard } from '../../policy/document.ts';
import { quote } from '../../policy/file/problem.ts';
import { endsInLoneStar } from '../../routes/match.ts';
import { parseRoute } from '../../routes/route.ts';
import { RouteIndex } from '../../routes/route-index.ts';
import { coveringRoutes } from '../covering-routes.ts';
import type { Report } from '../report.ts';

/** The interceptor used one key for a request, and every matching guard applies. `except` makes up the difference. */
export function giveExactKeysPrecedence(guards: Iterable<Guard>, report: Report): void {
  const wildcards = new RouteIndex<Guard>('generous');
  const routes = Array.from(guards, (guard) => {
    const route = parseRoute(guard.route);
    return { guard, route, exact: route.segments.every((segment) => segment.kind === 'literal') };
  });
  for (const { guard, route, exact } of routes) {
    if (!exact) wildcards.add(guard.route, guard);
    // A guard ignores a trailing slash, so "/a/*" would cover "/a" too, which the key did not.
    if (endsInLoneStar(route) && route.segments.length > 1) guard.except.push(guard.route.replace(/\/\*\/?$/, ''));
  }
  for (const { guard, route, exact } of routes) {
    for (const wider of coveringRoutes(wildcards, route)) {
      if (wider === guard) continue;
      if (exact) wider.except.push(guard.route);
      else
        report.warn(`${quote(wider.route)} also covers ${quote(guard.route)}; a request must pass the rules of both`);
    }
  }
  for (const { guard } of routes) guard.except = [...new Set(guard.except)];
}
