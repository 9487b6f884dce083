import { BaliseError, uniqueName, type Finding } from '#core';
import type { Control } from '#runtime';
import type { Store } from '#store';
import type { SyncRequest, SyncResult } from '../delivery/declaration.js';
import { parseCursor } from '../delivery/parse-cursor.js';
import { rowChanges } from '../delivery/row-changes.js';
import { foreignTarget, type Cursor, type Delivery, type Target } from '../delivery/target.js';
import { updateTarget } from '../delivery/update-target.js';
import { parseServerUrl, wantsTls } from '../server-url.js';
import { documentMaker, INDEX_DEFINITION } from './documents.js';
import { Search } from './search.js';

type Mappings = Record<string, { readonly mappings: { readonly _meta?: { readonly balise?: string } } }>;

const URL_FORM = 'opensearch://[USER:PASSWORD@]HOST[:PORT]/INDEX[?ssl=true]';

export function send(store: Store, request: SyncRequest, control: Control): Promise<SyncResult> {
  const { SEARCH_PASSWORD, SEARCH_API_KEY: apiKey } = process.env;
  const { hosts, path, query, username, password = SEARCH_PASSWORD } = parseServerUrl(request.url, URL_FORM);
  if (!/^[a-z0-9][a-z0-9_.-]{0,200}$/.test(path))
    throw new BaliseError(
      'USAGE',
      `${JSON.stringify(path)} cannot be an index.`,
      'Use lower-case letters, digits, dots, hyphens and underscores.',
    );
  const scheme = wantsTls(query) ? 'https' : 'http';
  const nodes = hosts.split(',').map((host) => `${scheme}://${/:\d+$/.test(host) ? host : `${host}:9200`}`);
  const search = new Search({ nodes, username, password, apiKey }, control.signal);
  return updateTarget(store, new SearchTarget(search, path), request, control).finally(() => search.close());
}

/** The name is an alias, on an index that keeps the cursor in its mapping's `_meta`. */
class SearchTarget implements Target {
  readonly kind = 'index';
  readonly findings: Finding[] = [];
  #index = '';

  constructor(
    private readonly search: Search,
    private readonly alias: string,
  ) {}

  async readCursor(): Promise<Cursor | null> {
    const indices = Object.entries((await this.search.request<Mappings>('GET', [this.alias, '_mapping'])) ?? {});
    if (indices.length === 0) return null;
    const [[index, { mappings }]] = indices;
    if (indices.length > 1 || mappings._meta?.balise === undefined)
      throw foreignTarget(`The index ${this.alias}`, 'was not made by Balise');
    this.#index = index;
    return parseCursor(mappings._meta.balise);
  }

  async writeCursor(cursor: Cursor): Promise<void> {
    await this.search.request('PUT', [this.#index, '_mapping'], { _meta: { balise: JSON.stringify(cursor) } });
  }

  async deliver({ to, reload, batches }: Delivery): Promise<void> {
    const { search } = this;
    if (reload) {
      await search.indicesBehind(this.alias);
      await this.#dropOthers();
      this.#index = `${this.alias}-balise-${uniqueName()}`;
      await search.request('PUT', [this.#index], INDEX_DEFINITION);
    }
    let written = 0;
    for await (const batch of batches)
      written += await search.bulk(this.#index, rowChanges(batch).map(documentMaker(batch)));
    if (reload) await search.request('PUT', [this.#index, '_settings'], { refresh_interval: '1s' });
    const count = await search.count(this.#index);
    if (reload && count !== written)
      throw new BaliseError(
        'SERVICE',
        `${this.#index} has ${count} documents of the ${written} sent.`,
        'Check the server’s health, and sync again.',
      );
    await this.writeCursor({ at: to });
    if (reload) await search.moveAlias(this.alias, this.#index);
    await this.#dropOthers();
  }

  /** Our own indices other than the current one: the one before a reload, and any that a killed reload left. */
  async #dropOthers(): Promise<void> {
    const prefix = `${this.alias}-balise-`;
    const names = Object.keys((await this.search.request<object>('GET', [`${prefix}*`, '_alias'])) ?? {});
    for (const name of names)
      if (name !== this.#index && /^[0-9a-f]{16}$/.test(name.slice(prefix.length)))
        await this.search.request('DELETE', [name]);
  }
}
