import { Search } from '#connectors/search/search';
import { BaliseError } from '#core';
import { countRendered, documentsOf, type Destination, type Rendered } from '../documents.js';
import type { Input } from '../input/input.js';
import type { Environment } from '../pipeline.js';
import { indexDefinition } from './index-definition.js';

const VARIABLES = ['NODES', 'PORT', 'USER', 'PASS', 'API_KEY'];

export interface IndexPlan {
  readonly alias: string;
  readonly index: string;
  readonly skinny: boolean;
  readonly replicas: boolean;
}

/** Fails now, rather than after the joins, if the server is not there. */
export async function searchIndex(input: Input, environment: Environment, plan: IndexPlan): Promise<Destination> {
  const [nodes = 'localhost', port = '9200', username, password, apiKey] = VARIABLES.map(
    (name) => environment[`ONS_AI_DATA_ELASTICSEARCH_${name}`],
  );
  const urls = nodes.split(',').map((node) =>
    node
      .trim()
      .replace(/^(?!https?:\/\/)/, 'http://')
      .replace(/(?<!:\d+)$/, `:${port}`),
  );
  const search = new Search({ nodes: urls, username, password, apiKey });
  await search.ping();
  return (rendered) => loadIndex(input, search, plan, rendered).finally(() => search.close());
}

/** The alias moves only to an index that is whole. One that is not is deleted. */
async function loadIndex(
  input: Input,
  search: Search,
  { alias, index, skinny, replicas }: IndexPlan,
  rendered: readonly Rendered[],
): Promise<void> {
  const before = (await search.indicesBehind(alias)).length > 0 ? await search.count(alias) : 0;
  input.checkReplacing(alias, before, countRendered(rendered));
  await search.request('PUT', [index], indexDefinition(skinny));
  try {
    const sent = await search.bulk(index, documentsOf(input.job, rendered));
    await search.request('PUT', [index, '_settings'], { refresh_interval: '1s', number_of_replicas: replicas ? 1 : 0 });
    const count = await search.count(index);
    if (count !== sent)
      throw new BaliseError(
        'SERVICE',
        `${index} has ${count} documents of the ${sent} sent.`,
        'Check the server’s health, and run the job again.',
      );
  } catch (error) {
    // If the server is gone, the first failure is the one to tell.
    await Promise.allSettled([search.request('DELETE', [index])]);
    throw error;
  }
  // A move that fails may still take effect, so the index stays.
  await search.moveAlias(alias, index);
}
