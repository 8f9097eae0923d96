import type { Agent, IncomingMessage, RequestOptions } from 'node:http';

// An `import` of these modules would run all their exported getters, which loads `fetch` and slows a cold start.
const http = process.getBuiltinModule('node:http');
const https = process.getBuiltinModule('node:https');

/** On a fraction of a core, many more TLS handshakes at once would outlast the timeout of the first. */
export const MAX_IN_FLIGHT = 16;
/** S3 closes idle connections, and so does Lambda while a function is frozen. */
export const MAX_IDLE_MS = 10_000;

/** Keep-alive connections to one server, for a process that may be frozen between requests. */
export class ConnectionPool {
  readonly #url: URL;
  readonly #client: typeof http | typeof https;
  readonly #agent: Agent;
  /** Timers do not run in a frozen process, so idle time is measured by the clock when a socket is wanted. */
  readonly #idleSince = new WeakMap<object, number>();
  readonly #waiting: (() => void)[] = [];
  #inFlight = 0;

  constructor(url: URL) {
    this.#url = url;
    this.#client = url.protocol === 'https:' ? https : http;
    this.#agent = new this.#client.Agent({ keepAlive: true });
    this.#agent.on('free', (socket) => this.#idleSince.set(socket, Date.now()));
  }

  /** Runs at most MAX_IN_FLIGHT of these at once, in the order of the calls. */
  async inTurn<T>(exchange: () => Promise<T>): Promise<T> {
    if (this.#inFlight < MAX_IN_FLIGHT) this.#inFlight++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await exchange();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#inFlight--;
    }
  }

  /** A reused socket that turns out to be dead is no failure: the request is sent again on a new one. */
  get(options: RequestOptions): Promise<IncomingMessage> {
    this.#closeIdle(Date.now() - MAX_IDLE_MS);
    return new Promise((resolve, reject) => {
      let isAnswered = false;
      const request = this.#client.get(this.#url, { ...options, agent: this.#agent }, (answer) => {
        isAnswered = true;
        resolve(answer);
      });
      request.on('error', (error) => {
        if (isAnswered || !request.reusedSocket) return reject(error);
        // The other idle sockets are at least as old as this one.
        this.#closeIdle(Number.POSITIVE_INFINITY);
        if (options.signal?.aborted) reject(error);
        else resolve(this.get(options));
      });
    });
  }

  #closeIdle(before: number): void {
    for (const socket of Object.values(this.#agent.freeSockets).flat()) {
      if (socket && (this.#idleSince.get(socket) ?? 0) < before) socket.destroy();
    }
  }
}
