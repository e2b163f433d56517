import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves of the young generation. At half this a check costs about 5% more CPU; at twice, 2% less. */
const YOUNG_BYTES = 16 * 2 ** 20;

const givenToNode = (flag: string): boolean =>
  [...process.execArgv, process.env.NODE_OPTIONS ?? ''].some((given) => given.replaceAll('_', '-').includes(flag));

/**
 * V8's defaults buy speed with memory, but checks leave almost nothing alive (see stream-table.ts), so here they buy
 * little. A flag given to Node has the last word.
 */
export function keepHeapSmall(): void {
  // By default the heap may reach four times what is live, so the garbage of a start or a reload would stay resident.
  if (!givenToNode('--heap-growing-percent')) setFlagsFromString('--heap-growing-percent=50');
  if (!givenToNode('-semi-space-')) limitYoungGeneration();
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
