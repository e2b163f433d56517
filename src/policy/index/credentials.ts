import type { Rows } from '../rows.ts';
import { checkEnd } from './holdings.ts';
import { type Stores, storeIn } from './store.ts';

export interface ApiKey {
  readonly client: string;
  readonly name: string;
  readonly sha256: string;
  readonly until: number | null;
  readonly scopes: readonly string[];
}

// No id holds a line break.
const labelOf = (client: string, name: string): string => `${client}\n${name}`;

/** The API keys and workload identities by which a request is a client's. */
export class Credentials {
  readonly #byLabel = new Map<string, ApiKey>();
  readonly #byHash = new Map<string, ApiKey>();
  readonly #peers = new Map<string, Rows['client_peers']>();

  /** By its hash in lower-case hex, ended or not. The caller must see that `clients` lists its client. */
  key(sha256: string): ApiKey | undefined {
    return this.#byHash.get(sha256);
  }

  named(client: string, name: string): ApiKey | undefined {
    return this.#byLabel.get(labelOf(client, name));
  }

  /** The id of the client that lists this workload identity. */
  peer(id: string): string | undefined {
    return this.#peers.get(id)?.[1];
  }

  #putKey([client, name, sha256, until, scopes]: Rows['client_keys']): void {
    this.#deleteKey([client, name]);
    checkEnd(until, () => {});
    const key = { client, name, sha256, until, scopes };
    this.#byLabel.set(labelOf(client, name), key);
    this.#byHash.set(sha256, key);
  }

  #deleteKey([client = '', name = '']: readonly string[]): void {
    const key = this.#byLabel.get(labelOf(client, name));
    this.#byLabel.delete(labelOf(client, name));
    // When a key is renamed, its new row may come before the old one goes.
    if (key && this.#byHash.get(key.sha256) === key) this.#byHash.delete(key.sha256);
  }

  *#keyRows(): Generator<Rows['client_keys']> {
    for (const { client, name, sha256, until, scopes } of this.#byLabel.values())
      yield [client, name, sha256, until, [...scopes]];
  }

  readonly stores: Stores<'client_keys' | 'client_peers'> = {
    client_keys: {
      put: (row) => this.#putKey(row),
      delete: (key) => this.#deleteKey(key),
      rows: () => this.#keyRows(),
    },
    client_peers: storeIn(this.#peers),
  };
}
