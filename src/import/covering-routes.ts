import type { Route } from '../routes/route.ts';
import type { RouteIndex } from '../routes/route-index.ts';

/** The entries whose routes match this route's own text, taken as a request. That includes the route itself. */
export function coveringRoutes<Entry>(index: RouteIndex<Entry>, route: Route): Set<Entry> {
  const path = { ...route, segments: route.segments.map((segment) => ('text' in segment ? segment.text : '**')) };
  return new Set((route.methods ?? ['GET']).flatMap((method) => index.match(method, path)));
}
