import { governsDoorward } from '../../decision/grant.ts';
import type { Permission, PolicyDocument } from '../../policy/document.ts';
import { quote } from '../../policy/file/problem.ts';
import { asMapping } from '../mapping.ts';
import type { Report } from '../report.ts';
import { type ImportOptions, readTree, type Source } from '../source.ts';
import { OverlapIndex } from './overlap-index.ts';
import { type Operation, readOperations } from './read-operations.ts';
import { References } from './references.ts';
import { Security } from './security.ts';

const UNSTATED = 'has no "security", so it is public, as is each other such operation; "security: []" confirms that';

/** Each operation becomes a permission, and a public route too if no security applies to it. */
export function importOpenapi(sources: readonly Source[], options: ImportOptions, report: Report): PolicyDocument {
  const files = sources.flatMap((source) => {
    const tree = readTree(source, options.encoding, report);
    if (tree === undefined) return [];
    const references = new References(source.file, tree.value, options.encoding, report);
    const security = new Security(asMapping(tree.value), references, report, source);
    const operations = readOperations({ tree, references, security }, options.prefix, report);
    if (operations.length > 0 && !operations.some(({ secured }) => secured))
      report.warn('no operation has any "security", so every one is public; remove those that should not be', source);
    else operations.find(({ unstated }) => unstated)?.warn(UNSTATED);
    return [{ tree, operations }];
  });
  const operations = files.flatMap((file) => file.operations);
  const secured = new OverlapIndex();
  for (const operation of operations) if (operation.secured) secured.add(operation.route);

  const open = new Set<string>();
  const permissions = new Map<string, Permission>();
  for (const operation of operations) {
    const isPublic = !operation.secured;
    const route = secured.takenInBy(operation.route, operation.route) ? operation.narrowed() : operation.route;
    const other = secured.takenInBy(route, operation.route);
    if (other !== undefined) {
      const outcome = isPublic ? 'it is not made public' : 'its permission grants that too';
      const fix = 'a regex on its variable, as in {id:[0-9]+}, would keep them apart';
      operation.warn(`${quote(route.text)} also matches the secured ${quote(other.text)}, so ${outcome}; ${fix}`);
    } else if (isPublic) {
      open.add(route.text);
    }
    const name = freeName(operation, permissions);
    // A permission needs all its scopes, so each other way to satisfy the operation is a permission of its own.
    const names = operation.scopes.map((scopes, index) => (index === 0 ? name : `${name}#${scopes.join('+')}`));
    for (const [index, scopes] of operation.scopes.entries()) {
      const permission = { routes: [route.text], description: operation.summary };
      permissions.set(names[index] ?? name, { ...permission, ...(scopes.length > 0 && { scopes }) });
    }
    if (names.length > 1) report.note(`give a role all of ${names.map(quote).join(', ')}: each takes other scopes`);
  }
  for (const { tree } of files) tree.finish();
  report.note('permissions grant nothing until a role holds them: add roles');
  return { ...(open.size > 0 && { public: Array.from(open, (route) => ({ route })) }), permissions };
}

function freeName({ id, route, warn }: Operation, taken: ReadonlyMap<string, unknown>): string {
  // A "*" would make the name a pattern, which grants other names.
  const wanted = (id ?? route.text).replace(/\*(?:\/?\*)*/g, '...');
  if (governsDoorward(wanted)) warn(`the permission ${quote(wanted)} may give access to Doorward itself`);
  if (!taken.has(wanted)) return wanted;
  const name = `${wanted}#${taken.size + 1}`;
  warn(`another operation is named ${quote(wanted)}, so this one's permission is ${quote(name)}`);
  return name;
}
