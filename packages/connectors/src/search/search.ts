import { Client } from '@opensearch-project/opensearch';
import pRetry from 'p-retry';
import { BaliseError, messageOf, serviceError, silenceMs, silentServer } from '#core';
import { within } from '#runtime';
import { bulksOf } from '../bulks.js';

const BULK_LIMITS = { items: 500, bytes: 512 << 10 };
/** With pauses that double from 200 ms up to 30 s: about two minutes in all. */
const RETRIES = 10;
const BUSY_STATUSES = new Set([429, 502, 503, 504]);

export interface SearchSettings {
  /** `http(s)://host:port` each. */
  readonly nodes: readonly string[];
  readonly username?: string;
  readonly password?: string;
  /** Elasticsearch's, encoded or as `ID:KEY`. It is used if there is no username. */
  readonly apiKey?: string;
}

/** A document to write under an id, as JSON, or null to delete it. Either may be done twice to the same effect. */
export interface BulkAction {
  readonly id: string;
  readonly document: string | null;
}

interface BulkItem {
  readonly _id: string;
  readonly status: number;
  readonly error?: { readonly type?: string; readonly reason?: string };
}

class Busy extends Error {}

function linesOf({ id, document }: BulkAction): string {
  const which = `{"_id":${JSON.stringify(id)}}`;
  return document === null ? `{"delete":${which}}\n` : `{"index":${which}}\n${document}\n`;
}

function statusOf(error: unknown): number {
  return (error as { statusCode?: number } | null)?.statusCode ?? 0;
}

function encodedKey({ apiKey = '' }: SearchSettings): string {
  const key = apiKey.trim();
  return key.includes(':') ? Buffer.from(key).toString('base64') : key;
}

/** The part of the API that OpenSearch and Elasticsearch 8 share. */
export class Search {
  readonly #client: Client;
  readonly #server: string;
  /** For one try. A server answers a bulk only once it has written it, so this is longer than other silences. */
  readonly #requestMs = 2 * silenceMs();

  constructor(
    private readonly settings: SearchSettings,
    private readonly signal?: AbortSignal,
  ) {
    const { nodes, username, password = '' } = settings;
    const key = encodedKey(settings);
    this.#server = `The search server at ${nodes.join(',')}`;
    this.#client = new Client({
      nodes: [...nodes],
      auth: username ? { username, password } : undefined,
      headers: !username && key ? { authorization: `ApiKey ${key}` } : {},
      requestTimeout: this.#requestMs,
    });
  }

  /** Fails if the server is away, or refuses the credentials. It needs no right. */
  async ping(): Promise<void> {
    await this.#backingOff(() => this.#send({ method: 'GET', path: '/' })).catch((error: unknown) => {
      if (statusOf(error) !== 403) throw this.#failure(error);
    });
  }

  /** `path` is a list of segments, each of which stays one. Gives null for a 404. */
  async request<Body>(method: string, path: readonly string[], body?: object): Promise<Body | null> {
    const request = { method, path: pathOf(path), body };
    try {
      const answer = await this.#backingOff(() => this.#send<Body>(request));
      this.#checkAcknowledged(`${method} ${request.path}`, answer);
      return answer;
    } catch (error) {
      if (statusOf(error) === 404 && (method === 'GET' || method === 'DELETE')) return null;
      throw this.#failure(error);
    }
  }

  /** Writes in bulks, and checks every item: a bulk that "succeeds" may have failed in part. Gives the number written. */
  async bulk(index: string, actions: Iterable<BulkAction> | AsyncIterable<BulkAction>): Promise<number> {
    let count = 0;
    for await (const bulk of bulksOf(actions, (action) => linesOf(action).length, BULK_LIMITS)) {
      await this.#sendBulk(index, bulk.map(linesOf));
      count += bulk.length;
    }
    return count;
  }

  /** Makes what was written searchable, and counts it. */
  async count(index: string): Promise<number> {
    await this.request('POST', [index, '_refresh']);
    return (await this.request<{ count: number }>('GET', [index, '_count']))?.count ?? 0;
  }

  /**
   * The indices that an alias is on. Ask before a load too, so that it fails at its start if the alias cannot be had.
   * `/_alias/NAME` would need a right on every index of the server.
   */
  async indicesBehind(alias: string): Promise<string[]> {
    const indices = Object.keys((await this.request<object>('GET', [alias, '_alias'])) ?? {});
    if (indices.includes(alias))
      throw new BaliseError(
        'TARGET_REFUSED',
        `${alias} is an index, so no alias can have that name.`,
        'Remove that index first, if it is of no more use.',
      );
    return indices;
  }

  /** In one step, so that a search meets the old index or the new. If this fails, the alias may still have moved. */
  async moveAlias(alias: string, index: string): Promise<void> {
    const old = (await this.indicesBehind(alias)).filter((name) => name !== index);
    await this.request('POST', ['_aliases'], {
      actions: [...old.map((name) => ({ remove: { index: name, alias } })), { add: { index, alias } }],
    });
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  async #sendBulk(index: string, all: readonly string[]): Promise<void> {
    let lines = all;
    const attempt = async (): Promise<void> => {
      const { items } = await this.#send<{ items: Record<string, BulkItem>[] }>({
        method: 'POST',
        path: pathOf([index, '_bulk']),
        bulkBody: lines.join(''),
      });
      if (items.length !== lines.length)
        throw new Error(`a bulk of ${lines.length} items was answered with ${items.length}`);
      const results = items.map((item) => Object.values(item)[0]);
      const refused = results.find(({ status, error }) => error !== undefined && !BUSY_STATUSES.has(status));
      if (refused)
        throw new Error(`it refused the document ${refused._id}: ${refused.error?.reason ?? refused.status}`);
      lines = lines.filter((_, i) => BUSY_STATUSES.has(results[i].status));
      if (lines.length > 0) throw new Busy(`it is still too busy for ${lines.length} documents`);
    };
    await this.#backingOff(attempt).catch((error: unknown) => {
      throw this.#failure(error);
    });
  }

  async #send<Body>(request: { method: string; path: string; body?: object; bulkBody?: string }): Promise<Body> {
    const response = this.#client.transport.request(request);
    // The client's own timeout stops counting once the headers have come. This one leaves it time for a second node.
    const ms = 2 * this.#requestMs;
    const answer = await within(ms, response, () => {
      response.abort();
      throw silentServer(this.#server, ms);
    });
    return answer.body as Body;
  }

  /** A change that the nodes did not confirm in time is answered with 200, and so is a list of actions done in part. */
  #checkAcknowledged(request: string, answer: unknown): void {
    const { acknowledged, errors } = (answer ?? {}) as { acknowledged?: boolean; errors?: boolean };
    if (acknowledged !== false && errors !== true) return;
    throw new BaliseError(
      'SERVICE',
      `${this.#server} did not acknowledge ${request}, which may or may not take effect.`,
      'Check the server’s health and its pending tasks. Then run this again.',
    );
  }

  #backingOff<T>(attempt: () => Promise<T>): Promise<T> {
    const shouldRetry = (error: Error): boolean => error instanceof Busy || BUSY_STATUSES.has(statusOf(error));
    return pRetry(attempt, { retries: RETRIES, minTimeout: 200, maxTimeout: 30_000, signal: this.signal, shouldRetry });
  }

  #failure(error: unknown): BaliseError {
    const said = statusOf(error) > 0 ? new Error(`HTTP ${statusOf(error)}, ${messageOf(error)}`) : error;
    return serviceError(this.#server, said, [this.settings.password, this.settings.apiKey, encodedKey(this.settings)]);
  }
}

function pathOf(segments: readonly string[]): string {
  return `/${segments.map(encodeURIComponent).join('/')}`;
}
