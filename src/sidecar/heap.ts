import { setFlagsFromString } from 'node:v8';

const FLAG = '--heap-growing-percent';

/**
 * By default V8 lets the heap grow to four times what is live before it collects it, so the garbage of a start or a reload
 * stays resident. Checks promote almost nothing (see stream-table.ts), which makes collecting early nearly free.
 */
export function keepHeapSmall(): void {
  if (!process.execArgv.some((given) => given.replaceAll('_', '-').startsWith(FLAG))) setFlagsFromString(`${FLAG}=20`);
}
