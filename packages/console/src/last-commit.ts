import { openStorage } from '#storage';
import { readHead, Store } from '#store';
import type { Asking } from './endpoint.js';
import { SharedAnswers } from './shared-answers.js';

const STORES_KEPT = 8;
const opened = new SharedAnswers<Store>(STORES_KEPT);

/** The store as of its last commit. Each request looks for that commit, but its manifest, of megabytes, is read once for all. */
export async function lastCommitOf({ store: { location }, signal }: Asking): Promise<Store> {
  const head = await readHead(openStorage(location));
  return opened.get({ location, head }, null, signal, () => Store.open(location));
}
