// npm run bench -- [MEASURE…] [--sizes small,middle] [--write]
import { parseArgs } from 'node:util';
import { OPA } from './contenders/opa.ts';
import { type Figures, loadFigures, type Note, saveFigures } from './figures.ts';
import { measureChurn } from './measures/churn.ts';
import { measureConsole } from './measures/console.ts';
import { measureDiff } from './measures/diff.ts';
import { measureFleet } from './measures/fleet.ts';
import { measureImportDump } from './measures/import-dump.ts';
import { measureInProcess } from './measures/in-process.ts';
import { measureKeys } from './measures/keys.ts';
import { measureLatency } from './measures/latency.ts';
import { measureMirror, measureMirrorSize } from './measures/mirror.ts';
import { measurePropagation } from './measures/propagation.ts';
import { measureRules } from './measures/rules.ts';
import { measureServers } from './measures/servers.ts';
import { measureStarts } from './measures/starts.ts';
import { measureStorage } from './measures/storage.ts';
import { measureTokens } from './measures/tokens.ts';
import { report, writePage } from './report.ts';
import { SIZES, type Size } from './workload.ts';

const MEASURES: Record<string, (note: Note, sizes: readonly Size[]) => Promise<void>> = {
  latency: measureLatency,
  propagation: measurePropagation,
  servers: measureServers,
  fleet: measureFleet,
  starts: measureStarts,
  // After those, since it stops the relay that they share.
  churn: measureChurn,
  console: measureConsole,
  'import-dump': measureImportDump,
  mirror: measureMirror,
  'mirror-size': measureMirrorSize,
  storage: measureStorage,
  diff: measureDiff,
  rules: measureRules,
  tokens: measureTokens,
  // Last, because they leave this process with a large heap.
  'in-process': measureInProcess,
  keys: measureKeys,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { sizes: { type: 'string', default: Object.keys(SIZES).join() }, write: { type: 'boolean' } },
});
const sizes = values.sizes.split(',') as Size[];
const choices = [...Object.keys(MEASURES), 'report'];
if (positionals.some((name) => !choices.includes(name))) throw new Error(`choose among ${choices.join(', ')}`);
if (sizes.some((size) => !(size in SIZES))) throw new Error(`the sizes are ${Object.keys(SIZES).join(', ')}`);
if (process.platform !== 'linux') throw new Error("the benchmark reads CPU time and memory from Linux's /proc");
if (!OPA) console.log('OPA is left out: set OPA_ENVOY to the binary of its Envoy plugin.');

for (const [measure, run] of Object.entries(MEASURES)) {
  if (positionals.length > 0 && !positionals.includes(measure)) continue;
  const figures: Figures = {};
  const note: Note = (name, value) => {
    const key = `${measure} ${name}`;
    figures[key] = [...(figures[key] ?? []), value];
    console.error(`${key}: ${value.toFixed(2)}`);
  };
  // A whole run takes an hour, so one failure does not end it. That measure is left with no figures.
  const failure = await run(note, sizes).catch((error: Error) => error);
  if (failure) {
    console.error(`${measure} failed:`, failure);
    process.exitCode = 1;
  }
  saveFigures(measure, failure ? {} : figures);
}
console.log(report(loadFigures()));
if (values.write) writePage(loadFigures());
// The services that were started end with this process.
process.exit();
