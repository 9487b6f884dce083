import type { Format } from '../format.js';
import { jsonFormOf } from '../json-form.js';

export const NDJSON: Format = {
  name: 'NDJSON',
  extensions: ['.ndjson', '.jsonl', '.geojsonl', '.geojsons'],
  isSparse: true,
  recognises: (head) => jsonFormOf(head) === 'lines',
  reader: () => import('./reader.js'),
  secondReader: async () => (await import('./second-reader.js')).readAgain,
};
