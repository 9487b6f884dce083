import { history } from '#query';
import type { Control } from '#runtime';
import type { HistoryAnswer } from '../answers.js';
import type { HistoryQuery } from '../requests.js';

export async function historyPage(store: string, query: HistoryQuery, control: Control): Promise<HistoryAnswer> {
  const { events, ...about } = await history({ store, key: query.key }, control);
  const end = query.after + query.limit;
  return { ...about, events: events.slice(query.after, end), next: end < events.length ? String(end) : null };
}
