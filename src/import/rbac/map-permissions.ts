import { governsDoorward } from '../../decision/grant.ts';
import type { Permission } from '../../policy/document.ts';
import { quote } from '../../policy/file/problem.ts';
import type { Report } from '../report.ts';
import { type ById, inForce } from './links.ts';
import { attempt, type MappedTable, type Row } from './map-tables.ts';
import { claimId, readName, splitList } from './read-id.ts';
import { isPagePath, readRoutes } from './read-routes.ts';

export interface Permissions {
  readonly permissions: Map<string, Permission>;
  /** For each table's space, the names that a link to each row grants. */
  readonly bySpace: ReadonlyMap<string, ById<string[]>>;
}

interface Entry {
  readonly row: Row;
  /** Unique among all the tables. */
  readonly label: string;
  /** A link to the row grants this very list. */
  readonly names: string[];
  readonly routes: string[];
}

export function mapPermissions(rows: readonly Row[], prefix: string | undefined, report: Report): Permissions {
  const bySpace = new Map(rows.map(({ table }) => [table.space, new Map<string, string[] | null>()]));
  const entries: Entry[] = [];
  for (const row of rows) {
    attempt(row, report, ({ table, cells }) => {
      const byId = bySpace.get(table.space) as Map<string, string[] | null>;
      const id = claimId(byId, cells.id);
      if (!inForce(row, 'permission', report)) return;
      const label = bySpace.size > 1 ? `${table.space}-${id}` : id;
      const given = table.listsNames ? [...new Set(splitList(cells.name))] : [cells.name ?? ''].filter(Boolean);
      const names = (given.length > 0 ? given : [`permission-${label}`]).map((name) => readName(name, 'name'));
      entries.push({ row, label, names, routes: readRoutes(row, prefix, report) });
      byId.set(id, names);
    });
  }
  warnOfUrls(entries, report);

  const permissions = new Map<string, Permission>();
  const shared = new Set<string>();
  for (const { row, names } of entries) {
    for (const name of names) {
      if (permissions.has(name)) shared.add(name);
      else warnOfName(name, row, report);
      permissions.set(name, { routes: [], description: (!shared.has(name) && row.cells.description) || undefined });
    }
  }
  for (const { row, label, names, routes } of entries.filter((entry) => entry.routes.length > 0)) {
    // Merging rows of one name would give the holders of one the routes of the other.
    const name = names.find((own) => !shared.has(own)) ?? `${names[0]}#${label}`;
    if (!names.includes(name)) {
      if (permissions.has(name)) {
        report.error(`two permissions would be named ${quote(name)}; rename one`, row);
        continue;
      }
      report.note(`several rows share this name, so this one's routes go under ${quote(name)}`, row);
      names.push(name);
    }
    permissions.set(name, { routes, description: row.cells.description || undefined });
  }
  return { permissions, bySpace };
}

export function warnOfName(name: string, row: Row, report: Report): void {
  if (name.includes('*')) report.warn(`${quote(name)} is a pattern here: it grants every name that fits`, row);
  if (governsDoorward(name)) report.warn(`${quote(name)} may give access to Doorward itself`, row);
}

/** Once for each table, at its first such row. */
function warnOfUrls(entries: readonly Entry[], report: Report): void {
  const warn = (applies: (entry: Entry) => boolean, message: (url: string, table: string) => string): void => {
    const told = new Set<MappedTable>();
    for (const { row } of entries.filter(applies)) {
      if (!told.has(row.table)) report.warn(message(quote(row.cells.url ?? ''), row.table.source.name), row);
      told.add(row.table);
    }
  };
  warn(
    ({ row }) => isPagePath(row) && row.cells.url !== '#',
    (url, table) =>
      `${table} is a menu, so page paths such as ${url} grant no route; its permissions keep their names. ` +
      'If these are paths of the API, name the url column in a --mapping file',
  );
  warn(
    ({ row, routes }) => !row.cells.method && routes.some((route) => route.startsWith('/') && isBare(row)),
    (url, table) => `${url} has no method, so it grants every method, as does each such url of ${table}`,
  );
}

const isBare = ({ cells }: Row): boolean => !/^\[?\*/.test(cells.url ?? '');
