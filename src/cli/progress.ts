export interface Progress {
  /** Shows a step, with a percentage if there is a total. */
  update(step: string, done?: number, total?: number): void;
  /** Erases the line. Call it before printing anything else. */
  clear(): void;
}

const REDRAW_MS = 100;

/** One line on standard error that rewrites itself. It shows nothing unless that is a terminal. */
export function startProgress(stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'> = process.stderr): Progress {
  let shown: string | undefined;
  let drawnAt = 0;
  return {
    update(step, done, total) {
      if (!stream.isTTY || (step === shown && done !== total && performance.now() - drawnAt < REDRAW_MS)) return;
      shown = step;
      drawnAt = performance.now();
      const count = done === undefined ? '' : ` ${done.toLocaleString('en')}`;
      const share = total ? ` of ${total.toLocaleString('en')} (${Math.floor((100 * (done ?? 0)) / total)}%)` : '';
      stream.write(`\r\x1b[K${step}${count}${share}`);
    },
    clear() {
      if (shown !== undefined) stream.write('\r\x1b[K');
      shown = undefined;
    },
  };
}
