import { inBatches } from './collections.ts';
import { Attributes } from './index/attributes.ts';
import { Clients } from './index/clients.ts';
import { Credentials } from './index/credentials.ts';
import { Groups } from './index/groups.ts';
import { Guards } from './index/guards.ts';
import type { Image, Imaged } from './index/image.ts';
import { Permissions } from './index/permissions.ts';
import { Plans } from './index/plans.ts';
import { Roles } from './index/roles.ts';
import { Services } from './index/services.ts';
import type { Store, Stores } from './index/store.ts';
import { TimedRoles } from './index/timed-roles.ts';
import { Users } from './index/users.ts';
import { Workspaces } from './index/workspaces.ts';
import { type Change, KEY_LENGTH, type Position, type Put, type Rows, TABLES, type Table } from './rows.ts';

const BATCH_ROWS = 500;

type Row = Rows[Table];

const keyOf = (table: Table, row: readonly unknown[]): string[] => row.slice(0, KEY_LENGTH[table]) as string[];
const labelOf = (table: Table, row: readonly unknown[]): string => `${table} ${JSON.stringify(keyOf(table, row))}`;

/** The tables whose rows are in the image. */
const IMAGED: ReadonlySet<Table> = new Set([
  'users',
  'user_roles',
  'workspaces',
  'workspace_roles',
  'user_timed_roles',
  'client_timed_roles',
  'group_members',
]);

function* putsOf(table: Table, all: Iterable<Row>): Generator<Put> {
  for (const rows of inBatches(all, BATCH_ROWS)) yield { op: 'put', table, rows } as Put;
}

/**
 * The in-memory index that decisions read. It changes in place, in time proportional to the change, so all of a
 * revision's changes must be applied within one tick.
 */
export class Policy {
  position: Position = { revision: 0, tag: '' };
  readonly permissions = new Permissions();
  readonly roles = new Roles();
  readonly users = new Users(this.roles);
  readonly clients = new Clients(this.roles);
  readonly plans = new Plans();
  readonly workspaces = new Workspaces(this.roles);
  readonly guards = new Guards();
  readonly services = new Services();
  readonly groups = new Groups(this.roles);
  readonly timedRoles = new TimedRoles(this.roles);
  readonly attributes = new Attributes();
  readonly credentials = new Credentials();

  readonly #stores: Stores = {
    ...this.permissions.stores,
    ...this.roles.stores,
    ...this.users.stores,
    ...this.clients.stores,
    ...this.plans.stores,
    ...this.workspaces.stores,
    ...this.guards.stores,
    ...this.services.stores,
    ...this.groups.stores,
    ...this.timedRoles.stores,
    ...this.attributes.stores,
    ...this.credentials.stores,
  };
  readonly #imaged: readonly Imaged[] = [this.roles, this.users, this.workspaces, this.groups, this.timedRoles];
  readonly #problems = new Map<string, string>();
  /** Kept as they came, so that a saved state has the same problems as its source. */
  readonly #unreadable = new Map<string, [Table, Row]>();

  /** Rows that could not be read, by table and key, each with its cause. None of them opens anything. */
  get problems(): ReadonlyMap<string, string> {
    return this.#problems;
  }

  apply(change: Change): void {
    const { table } = change;
    if (change.op === 'put') for (const row of change.rows) this.#put(table, row);
    else if (change.op === 'delete') for (const key of change.keys) this.#delete(table, key);
    else for (const row of this.#rowsOf(table)) this.#delete(table, keyOf(table, row));
  }

  /**
   * Every row, in small batches. Changes may be applied between batches: these rows, followed by those changes, then
   * give the policy as it is at the end.
   */
  *rows(): Generator<Put> {
    for (const table of TABLES) yield* putsOf(table, this.#rowsOf(table));
  }

  /** It copies nothing, and later changes leave it as it is. With the next two, it is the whole policy. */
  saveImage(): Image {
    const image: Image = { values: [], pages: [] };
    for (const part of this.#imaged) part.save(image);
    return image;
  }

  *rowsBesideImage(): Generator<Put> {
    for (const table of TABLES) if (!IMAGED.has(table)) yield* putsOf(table, this.#readableRows(table));
  }

  *unreadableRows(): Generator<Put> {
    for (const [table, row] of this.#unreadable.values()) yield* putsOf(table, [row]);
  }

  loadImage(image: Image): void {
    for (const part of this.#imaged) part.load(image);
  }

  *#readableRows(table: Table): Generator<Row> {
    for (const row of this.#stores[table].rows()) {
      if (this.#unreadable.size === 0 || !this.#unreadable.has(labelOf(table, row))) yield row;
    }
  }

  *#rowsOf(table: Table): Generator<Row> {
    yield* this.#readableRows(table);
    for (const [owner, row] of this.#unreadable.values()) if (owner === table) yield row;
  }

  #put(table: Table, row: Row): void {
    this.#forgetProblem(table, row);
    try {
      (this.#stores[table] as Store<Table>).put(row);
    } catch (error) {
      this.#problems.set(labelOf(table, row), (error as Error).message);
      this.#unreadable.set(labelOf(table, row), [table, row]);
    }
  }

  #delete(table: Table, key: readonly string[]): void {
    this.#forgetProblem(table, key);
    try {
      this.#stores[table].delete(key);
    } catch {
      // Only a key that is not a readable route gets here, and no store holds such a row.
    }
  }

  #forgetProblem(table: Table, row: readonly unknown[]): void {
    if (this.#problems.size === 0) return;
    this.#problems.delete(labelOf(table, row));
    this.#unreadable.delete(labelOf(table, row));
  }
}
