import { constants, type NodeGCPerformanceDetail, PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves of the young generation. At half this a check costs about 5% more CPU; at twice, 2% less. */
const YOUNG_BYTES = 16 * 2 ** 20;

/** By how many percent the heap may grow before a full collection. V8's default is up to 300. */
const GROWTH = { usual: 50, loading: 300 };

/** Whether this process leaves the heap's growth to this file. */
let steering = false;

const givenToNode = (flag: string): boolean =>
  [...process.execArgv, process.env.NODE_OPTIONS ?? ''].some((given) => given.replaceAll('_', '-').includes(flag));

/**
 * V8's defaults buy speed with memory, but checks leave almost nothing alive (see sidecar/stream-table.ts), so
 * here they buy little. A flag given to Node has the last word.
 */
export function keepHeapSmall(): void {
  steering = !givenToNode('--heap-growing-percent');
  if (steering) allowGrowth(GROWTH.usual);
  // V8 would mark on four threads at once, which crowd out checks and the proxy, or use up a pod's CPU quota.
  if (!givenToNode('concurrent-marking')) setFlagsFromString('--no-concurrent-marking');
  if (!givenToNode('-semi-space-')) limitYoungGeneration();
}

const allowGrowth = (percent: number): void => setFlagsFromString(`--heap-growing-percent=${percent}`);

/**
 * All that a load allocates stays alive, so full collections meanwhile free nothing, and each delays some checks. This
 * makes them rare, and starts one once the policy that was replaced has become garbage.
 */
export async function withRoomToLoad<Result>(load: () => Promise<Result>): Promise<Result> {
  if (!steering) return load();
  allowGrowth(GROWTH.loading);
  try {
    return await load();
  } finally {
    allowGrowth(GROWTH.usual);
    setTimeout(collectSoon, 1000).unref();
  }
}

/** Has V8 start one collection of the usual kind, in small steps. `gc()` would stop all checks until it was done. */
function collectSoon(): void {
  const startAt = (percent: number): void => setFlagsFromString(`--incremental-marking-soft-trigger=${percent}`);
  startAt(1);
  const observer = new PerformanceObserver((list) => {
    const kinds = list.getEntries().map((entry) => (entry as { detail?: NodeGCPerformanceDetail }).detail?.kind);
    if (!kinds.includes(constants.NODE_PERFORMANCE_GC_MAJOR)) return;
    startAt(0);
    observer.disconnect();
  });
  observer.observe({ entryTypes: ['gc'] });
}

/** Its maximum is fixed before a program runs, but its growth can be stopped, and allowed again after an idle shrink. */
function limitYoungGeneration(): void {
  let growing = true;
  const adjust = (): void => {
    const size = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')?.space_size ?? 0;
    if (growing === size < YOUNG_BYTES) return;
    growing = !growing;
    setFlagsFromString(`--semi-space-growth-factor=${growing ? 2 : 1}`);
  };
  adjust();
  new PerformanceObserver(adjust).observe({ entryTypes: ['gc'] });
}
