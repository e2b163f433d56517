import { readFileSync, writeFileSync } from 'node:fs';
import { repoPath } from '../dev/services/paths.ts';
import { chart } from './chart.ts';
import { type Figures, median } from './figures.ts';

/** A heading for each column, and for each row its label and the name of the figure in each column. */
interface Table {
  readonly head: readonly string[];
  readonly rows: readonly (readonly [label: string, ...figures: string[]])[];
}

const SERVERS = ['floor', 'relay', 'state', 'database', 'file', 'opa'];
const USERS = { small: '10,000', middle: '100,000', large: '1,000,000' };

const THROUGH_ENVOY = {
  floor: 'an empty grpc-js server',
  doorward: 'Doorward, gRPC',
  'few headers': 'Doorward, gRPC with `few-headers.yaml`',
  http: 'Doorward, HTTP',
  opa: 'OPA',
  'envoy filters': "Envoy's JWT and RBAC filters",
};

// biome-ignore format: one row a line
const TABLES: readonly Table[] = [
  {
    head: ['through Envoy', 'its CPU (µs)', "Envoy's CPU (µs)", 'p99 (ms)'],
    rows: Object.entries(THROUGH_ENVOY).map(([name, label]) => [label, ...['cpu', 'envoy cpu', 'p99'].map((kind) => `latency ${kind} ${name}`)]),
  },
  {
    head: ['', 'empty server', 'from a relay', 'saved state', 'Postgres', 'file', 'OPA'],
    rows: Object.entries({ ready: 'seconds to ready', memory: 'MB resident' }).flatMap(([kind, label]) =>
      Object.entries(USERS).map(([size, users]) => [`${label}, ${users} users`, ...SERVERS.map((server) => `servers ${kind} ${size} ${server}`)] as const),
    ),
  },
  {
    head: ['first : second', 'first', 'second'],
    rows: [
      ['CPU per check, OPA : each token new (µs)', 'servers cpu middle opa', 'servers cpu middle new tokens'],
      ['CPU per check : the first release (µs)', 'servers cpu middle file', 'servers cpu middle first release'],
      ['a known token, twenty issuers : one (µs)', 'tokens known 20', 'tokens known 1'],
      ['an API key among a million : a known token (µs)', 'keys key', 'keys token'],
      ['a decision, node-casbin : Doorward (µs)', 'in-process decision casbin', 'in-process decision middle'],
      ['a decision, tenant role and condition : plain role (µs)', 'rules decision one', 'rules decision plain'],
      ['a decision, user in 10,000 workspaces : in one (µs)', 'rules decision many', 'rules decision one'],
      ['a commit to a group of 100,000 : of 100 (ms)', 'storage role ms large', 'storage role ms small'],
      ['commit to enforcement, p50 : a bare Kafka hop (ms)', 'propagation p50 doorward', 'propagation p50 bare'],
      ['commit to enforcement, p50, in MySQL : in Postgres (ms)', 'mirror p50 mysql', 'mirror p50 postgres'],
      ['mirroring one row, 1,000,000 users : 10,000 (ms)', 'mirror-size p50 1000000 users', 'mirror-size p50 10000 users'],
      ['p99 during a stream of changes : quiet (ms)', 'churn p99 changes', 'churn p99 quiet'],
      ['p99 during a reload from Postgres : quiet (ms)', 'churn p99 reload database', 'churn p99 quiet'],
      ['p99 of another sidecar meanwhile : quiet (ms)', 'churn p99 reload database bystander', 'churn p99 quiet'],
      ['p99 during a reload from a file : quiet (ms)', 'churn p99 reload file', 'churn p99 quiet'],
      ['p99 of another sidecar meanwhile : quiet (ms)', 'churn p99 reload bystander', 'churn p99 quiet'],
      ["Postgres's CPU, 200 starts from a relay : one (ms)", 'starts postgres ms 200 middle', 'starts postgres ms 1 middle'],
      ["`diff` of one role's line : loading both sides (s)", 'diff role', 'diff load'],
      ['`diff` of a default role : loading both sides (s)', 'diff everyone', 'diff load'],
    ],
  },
  {
    head: ['also', ''],
    rows: [
      ['that stream, in changes a second', 'churn changes a second'],
      ['a million workspace grants (MB)', 'rules a million grants MB'],
      ["the console's slowest call, 1,000,000 users (ms)", 'console slowest ms'],
      ['importing a 1 GB dump, peak (MB)', 'import-dump peak MB'],
      ["Kafka's CPU for one record to one sidecar (µs)", 'fleet kafka record'],
      ["Redis's CPU for one sidecar's report (µs)", 'fleet redis report'],
      ["Postgres's CPU for one catch-up query (µs)", 'fleet postgres visit'],
    ],
  },
];

const short = (value: number): string =>
  Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 3 });

function markdown({ head, rows }: Table, figures: Figures): string {
  const cell = (name: string): string => (figures[name] ? short(median(figures[name])) : '');
  const measured = rows.filter(([, ...names]) => names.some((name) => figures[name]));
  const body = measured.map(([label, ...names]) => [label, ...names.map(cell)]);
  const filled = (_: string, column: number): boolean => body.some((cells) => cells[column]);
  const lines = [head, head.map(() => '---'), ...body].map((cells) => cells.filter(filled));
  return measured.length === 0 ? '' : lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** The median of each figure that has been measured. */
export const report = (figures: Figures): string =>
  TABLES.map((table) => markdown(table, figures))
    .filter(Boolean)
    .join('\n\n');

export function writePage(figures: Figures): void {
  const page = repoPath('docs/performance.md');
  const between = /(<!-- figures -->\n).*(<!-- end of figures -->)/s;
  writeFileSync(page, readFileSync(page, 'utf8').replace(between, `$1${report(figures)}\n$2`));
  writeFileSync(repoPath('docs/images/performance.svg'), chart(figures));
}
