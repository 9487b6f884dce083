import { searchPage } from '#query';
import type { Control } from '#runtime';
import type { SearchAnswer } from '../answers.js';
import type { SearchQuery } from '../requests.js';

export async function search(
  store: string,
  { q, ever, ...query }: SearchQuery,
  control: Control,
): Promise<SearchAnswer> {
  const { date, results, next } = await searchPage({ ...query, store, text: q, ever: ever === 'true' }, control);
  return { date, addresses: results, next };
}
