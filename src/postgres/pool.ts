interface Closable {
  readonly closed: Promise<unknown>;
  close(): Promise<void>;
}

export interface PoolLimits {
  readonly poolSize: number;
  /** How many more may wait for a connection. */
  readonly queueSize: number;
}

const IDLE_MS = 60_000;

/** Connections that are opened when they are needed. One stays open while idle. `pg`'s own pool cannot try several hosts. */
export class Pool<Opened extends Closable> {
  readonly #open: () => Promise<Opened>;
  readonly #limits: PoolLimits;
  readonly #idle = new Map<Opened, NodeJS.Timeout>();
  readonly #ended = new WeakSet<Opened>();
  readonly #waiting: (() => void)[] = [];
  /** Those who wait for a connection, or are using one. */
  #askers = 0;
  #busy = 0;
  #closed = false;

  constructor(open: () => Promise<Opened>, limits: PoolLimits) {
    this.#open = open;
    this.#limits = limits;
  }

  /** Rejects at once if the queue is full. A backlog whose askers have run out of time opens nothing. */
  async take(timeoutMs = Number.POSITIVE_INFINITY): Promise<Opened> {
    const { poolSize, queueSize } = this.#limits;
    if (this.#askers >= poolSize + queueSize) throw new Error('too many queries are waiting for a connection');
    this.#askers++;
    return this.#awaitTurn(timeoutMs).catch((error) => {
      this.#askers--;
      throw error;
    });
  }

  /** Opens a connection before it is needed, and lets `inspect` look at it. That takes no place in the queue. */
  async warmUp(inspect: (connection: Opened) => unknown): Promise<void> {
    const connection = await this.#awaitTurn(Number.POSITIVE_INFINITY);
    let broken = true;
    try {
      await inspect(connection);
      broken = false;
    } finally {
      this.#passTurn(connection, broken);
    }
  }

  /** `broken` is a promise if the connection is still being tidied, which its asker need not wait for. */
  give(connection: Opened, broken: boolean | Promise<boolean> = false): void {
    this.#askers--;
    if (typeof broken === 'boolean') this.#passTurn(connection, broken);
    else void broken.then((failed) => this.#passTurn(connection, failed));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(Array.from(this.#idle.keys(), (connection) => this.#drop(connection)));
  }

  async #awaitTurn(timeoutMs: number): Promise<Opened> {
    const deadline = performance.now() + timeoutMs;
    const checkWanted = (): void => {
      if (this.#closed) throw new Error('the process is stopping');
      if (performance.now() > deadline) throw new Error(`no connection within ${timeoutMs} ms`);
    };
    if (this.#busy < this.#limits.poolSize) this.#busy++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    let connection: Opened | undefined;
    try {
      checkWanted();
      connection = this.#takeIdle() ?? (await this.#openNew());
      checkWanted();
      return connection;
    } catch (error) {
      this.#passTurn(connection, false);
      throw error;
    }
  }

  async #openNew(): Promise<Opened> {
    const connection = await this.#open();
    void connection.closed.then(() => this.#drop(connection));
    return connection;
  }

  /** The one used last, so that the others can time out. */
  #takeIdle(): Opened | undefined {
    const connection = [...this.#idle.keys()].at(-1);
    if (connection) this.#forget(connection);
    return connection;
  }

  #forget(connection: Opened): void {
    clearTimeout(this.#idle.get(connection));
    this.#idle.delete(connection);
  }

  #drop(connection: Opened): Promise<void> {
    this.#ended.add(connection);
    this.#forget(connection);
    return connection.close();
  }

  #passTurn(connection: Opened | undefined, broken: boolean): void {
    if (connection && (broken || this.#closed)) void connection.close();
    else if (connection && !this.#ended.has(connection))
      this.#idle.set(connection, setTimeout(() => this.#idle.size > 1 && this.#drop(connection), IDLE_MS).unref());
    const next = this.#waiting.shift();
    if (next) next();
    else this.#busy--;
  }
}
