import type { Logger } from 'pino';
import { suggest } from '../policy/file/suggest.ts';
import { namedServices } from '../policy/named-services.ts';
import type { Policy } from '../policy/policy.ts';
import type { PolicySource } from '../policy/source.ts';
import { isSlip } from '../warnings/slips.ts';
import type { Check } from './wire/read-check.ts';

/** The names come from the configuration of proxies and backends, so there are few. */
const MAX_NAMES = 200;
/** A look reads every permission, which is too much for each revision of a busy feed. */
const PAUSE_MS = 1000;

/** Warns, once for each, of a service or a context extension that is likely misspelt: guards then silently do not apply. */
export class ServiceReporter {
  readonly #source: PolicySource;
  readonly #log: Logger;
  /** Each service that requests are for, and where it was given. */
  readonly #services = new Map<string, string>();
  readonly #keys = new Set<string>();
  #reported = new Set<string>();
  #pause: NodeJS.Timeout | undefined;
  #due = false;

  constructor(source: PolicySource, service: string | undefined, log: Logger) {
    this.#source = source;
    this.#log = log;
    if (service !== undefined) this.#services.set(service, '--service');
    source.onRevision(() => this.#lookSoon());
    this.#lookSoon();
  }

  notice({ service, otherExtensions }: Check, origin: string): void {
    if (service !== undefined && !this.#services.has(service) && this.#services.size < MAX_NAMES) {
      this.#services.set(service, origin);
      this.#lookSoon();
    }
    if (otherExtensions !== undefined) for (const key of otherExtensions) this.#noticeKey(key);
  }

  /** Other filters and tools add extensions of their own, so only a near miss is worth a word. */
  #noticeKey(key: string): void {
    if (this.#keys.has(key) || this.#keys.size >= MAX_NAMES) return;
    this.#keys.add(key);
    const known = ['service', 'permission'];
    const close = [key, ...key.split(/[^a-z]+/i)].map((word) => suggest(word, known)).find(Boolean);
    if (close) this.#log.warn(`Envoy's context extension ${JSON.stringify(key)} is ignored; ${close}`);
  }

  #lookSoon(): void {
    const { policy } = this.#source;
    this.#due = this.#pause !== undefined;
    if (this.#due || policy === undefined || this.#services.size === 0) return;
    const warnings = new Set(this.#warnings(policy));
    for (const warning of warnings) if (!this.#reported.has(warning)) this.#log.warn(warning);
    this.#reported = warnings;
    this.#pause = setTimeout(() => {
      this.#pause = undefined;
      if (this.#due) this.#lookSoon();
    }, PAUSE_MS).unref();
  }

  *#warnings(policy: Policy): Generator<string> {
    const { named, guardsOnly } = namedServices(policy);
    for (const [service, origin] of this.#services) {
      const given = `${JSON.stringify(service)}, from ${origin}`;
      if (!named.has(service)) {
        const effect = policy.services.mayHave(service)
          ? 'rules of other services do not apply to it'
          : "every service's guards apply to it";
        const close = suggest(service, named) ?? effect;
        yield `no rule names the service ${given}; ${close}`;
        continue;
      }
      for (const other of guardsOnly) {
        if (!isSlip(other, service)) continue;
        yield `guards for the service ${JSON.stringify(other)} do not apply to ${given}; is one of the two misspelt?`;
      }
    }
  }
}
