import { BaliseError } from '#core';
import { MAX_PINS, type Sketch } from '#query';
import { Store } from '#store';
import type { Answers } from '../answers.js';
import { file, json, type Asking, type Endpoint } from '../endpoint.js';
import type { QuestionPool } from '../question-pool.js';
import { spanInName, spanOf, type AskedSpan } from '../questions/asked-span.js';
import { fileName } from '../questions/file-order.js';
import * as requests from '../requests.js';
import { SharedAnswers } from '../shared-answers.js';
import { mapOf, pinsIn } from './map.js';
import { placesNamed } from './places.js';
import { summaryOf } from './summary.js';

/** What a sketch weighs beside its pins, counted in pins. */
const SKETCH_WEIGHT = 2000;
const OUTLINE_POINTS = 20_000;
const OUTLINES_KEPT = 8;
const REPORT_BYTES_KEPT = 32 << 20;
const HTML = 'text/html; charset=utf-8';

interface Sketched {
  readonly sketch: Sketch;
  readonly summary: Answers['changes/sketch'];
}

const toTheMetre = (degrees: number): number => Math.round(degrees * 1e5) / 1e5;

/** The routes of the map, the list and the report. A span is read once for all the screens and clients that show it. */
export function sketchEndpoints(pool: QuestionPool): Endpoint[] {
  const sketches = new SharedAnswers<Sketched>(
    MAX_PINS + SKETCH_WEIGHT,
    ({ sketch }) => sketch.pins.length + SKETCH_WEIGHT,
  );
  const outlines = new SharedAnswers<Answers['outline']>(OUTLINES_KEPT);
  const reports = new SharedAnswers<Buffer>(REPORT_BYTES_KEPT, ({ length }) => length);

  async function sketched(query: requests.ChangesQuery, asking: Asking): Promise<Sketched & { span: AskedSpan }> {
    const store = await Store.open(asking.store.location);
    const span = spanOf(store, query);
    const found = await sketches.get(store, span, asking.signal, async (signal) => {
      const sketch = await pool.ask('sketch', span, { ...asking, signal });
      return { sketch, summary: summaryOf(sketch) };
    });
    return { ...found, span };
  }

  /** A span with too many changes names no group, and the search is left to find it. */
  async function changedNames(query: requests.ChangesQuery, asking: Asking): Promise<Sketch['names']> {
    try {
      return (await sketched(query, asking)).sketch.names;
    } catch (error) {
      if (error instanceof BaliseError && error.code === 'LIMIT_EXCEEDED') return {};
      throw error;
    }
  }

  return [
    json({
      id: 'sketchChanges',
      path: 'changes/sketch',
      summary: 'The net changes between two days, counted by kind and by group, with names and bounds',
      query: requests.changesQuery,
      run: async (query, asking) => (await sketched(query, asking)).summary,
    }),
    json({
      id: 'mapChanges',
      path: 'changes/map',
      summary: 'The changes in a box: summed by area in a wide one, and one by one in a narrow one',
      query: requests.mapQuery,
      run: async (query, asking) => mapOf((await sketched(query, asking)).sketch, query),
    }),
    json({
      id: 'showChanges',
      path: 'changes/list',
      summary:
        'The changes with their old and new rows, a recoding as one: the recodings, then the others in key order',
      query: requests.listQuery,
      async run(query, asking) {
        const { sketch, span } = await sketched(query, asking);
        const all = pinsIn(sketch, query);
        const pins = all.slice(query.offset, query.offset + query.limit);
        return { total: all.length, changes: await pool.ask('shownChanges', { ...span, pins }, asking) };
      },
    }),
    file({
      id: 'reportChanges',
      path: 'changes/report',
      summary: 'The net changes between two days, as one HTML file for people to read',
      query: requests.changeReportQuery,
      formats: [HTML],
      async send({ lang, ...query }, asking, reply) {
        const store = await Store.open(asking.store.location);
        const span = { ...spanOf(store, query), lang };
        const page = await reports.get(store, span, asking.signal, async (signal) =>
          Buffer.from(await pool.ask('changeReport', span, { ...asking, signal })),
        );
        const name = fileName([lang === 'fr' ? 'rapport' : 'report', ...spanInName(span)], 'html');
        // It opens in the browser, from where it is printed or saved.
        void reply.type(HTML).header('content-disposition', `inline; filename="${name}"`).send(page);
      },
    }),
    json({
      id: 'places',
      path: 'places',
      summary: 'The groups of a name: those that changed between two days, or else the best match',
      query: requests.placesQuery,
      run: async (query, asking) => ({
        places: await placesNamed(pool, query, asking, () => changedNames(query, asking)),
      }),
    }),
    json({
      id: 'outline',
      path: 'outline',
      summary: 'A sample of the last day’s positions, which draws the country on a map without tiles',
      query: requests.noQuery,
      run: async (_, asking) =>
        outlines.get(await Store.open(asking.store.location), null, asking.signal, async (signal) => {
          const positions = await pool.ask('outline', { limit: OUTLINE_POINTS }, { ...asking, signal });
          return { positions: positions.map(([longitude, latitude]) => [toTheMetre(longitude), toTheMetre(latitude)]) };
        }),
    }),
    json({
      id: 'neighbours',
      path: 'neighbours',
      summary: 'A day’s rows nearest to a position, among those whose keys are near a key',
      query: requests.neighboursQuery,
      run: ({ longitude, latitude, ...query }, asking) =>
        pool.ask('neighbours', { ...query, at: [longitude, latitude] }, asking),
    }),
  ];
}
