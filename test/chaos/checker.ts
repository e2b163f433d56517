import { setTimeout as sleep } from 'node:timers/promises';
import { type CheckClient, checkClient } from '../support/check-client.ts';
import { CALLERS, type Oracle, PATHS } from './oracle.ts';
import type { Random } from './random.ts';

/** Asks one sidecar without pause, and holds every answer to the oracle. */
export class Checker {
  checked = 0;
  readonly reasons = new Set<string>();
  readonly wrong: string[] = [];
  /** Of the latest answer. */
  position = { revision: -1, tag: '' };
  /** While the process is stopped or starting, a failed call or `not_ready` is no fault of its own. */
  excused = false;
  /** Only a restored database, or a start from a saved state, may take a sidecar back. */
  mayGoBack = false;
  readonly #client: CheckClient;
  readonly #oracle: Oracle;
  readonly #tokens: Map<string, string>;
  #loop: Promise<void> | undefined;
  #running = true;

  constructor(address: string, oracle: Oracle, tokens: Map<string, string>) {
    this.#client = checkClient(address);
    this.#oracle = oracle;
    this.#tokens = tokens;
  }

  start(random: Random) {
    this.#loop = (async () => {
      for (; this.#running; await sleep(5)) await this.#check(random.pick(CALLERS), random.pick(PATHS));
    })();
  }

  /** Asks every question once. */
  async sweep() {
    for (const user of CALLERS) await Promise.all(PATHS.map((path) => this.#check(user, path)));
  }

  async stop() {
    this.#running = false;
    this.#client.close();
    await this.#loop;
  }

  async #check(user: string, path: string) {
    const { excused, mayGoBack, position: before } = this;
    const answer = await this.#client.check({ path, token: this.#tokens.get(user) }).catch((error: Error) => error);
    if (answer instanceof Error || answer.reason === 'not_ready') {
      const why = answer instanceof Error ? answer.message : answer.reason;
      if (!excused && !this.excused && this.#running) this.wrong.push(`no decision: ${why}`);
      return;
    }
    this.checked += 1;
    this.reasons.add(answer.reason);
    const mistake = this.#oracle.judge(user, path, answer);
    if (mistake) this.wrong.push(mistake);
    if (answer.revision < before.revision && !mayGoBack && !this.mayGoBack) {
      this.wrong.push(`went back from revision ${before.revision} to ${answer.revision}`);
    }
    this.position = { revision: answer.revision, tag: answer.tag };
  }
}
