import type { Format } from '../format.js';
import { jsonFormOf } from '../json-form.js';

/** `.json` is not among its extensions, since such a file beside a table more often describes it. */
export const JSON_DOCUMENT: Format = {
  name: 'JSON',
  extensions: [],
  isSparse: true,
  recognises: (head) => (jsonFormOf(head) ?? 'lines') !== 'lines',
  holdsRows: (head) => jsonFormOf(head) === 'list',
  reader: () => import('./reader.js'),
  secondReader: async () => (await import('./second-reader.js')).readAgain,
};
