import { BaliseError } from '#core';
import { MAX_MARKS, type Sketch } from '#query';
import { Store } from '#store';
import * as answers from '../answers.js';
import { file, json, type Asking, type Endpoint } from '../endpoint.js';
import type { QuestionPool } from '../question-pool.js';
import { spanInName, spanOf, type AskedSpan } from '../questions/asked-span.js';
import { fileName } from '../questions/file-order.js';
import * as requests from '../requests.js';
import { SharedAnswers } from '../shared-answers.js';
import { mapOf, marksIn } from './map.js';
import { placesNamed, summaryOf } from './summary.js';

/** What a sketch weighs beside its marks, counted in marks. */
const SKETCH_WEIGHT = 2000;
const OUTLINES_KEPT = 8;
const REPORT_BYTES_KEPT = 32 << 20;
const HTML = 'text/html; charset=utf-8';

interface Sketched {
  readonly sketch: Sketch;
  readonly summary: answers.SketchAnswer;
}

/** Changes with each commit, so that no answer outlives the store that it was read from. */
function keyIn({ location, head }: Store, question?: unknown): string {
  return JSON.stringify([location, head?.body.run, head?.body.time, question]);
}

/** The routes of the map, the list and the report. A span is read once for all the screens and clients that show it. */
export function sketchEndpoints(pool: QuestionPool): Endpoint[] {
  const sketches = new SharedAnswers<Sketched>(
    MAX_MARKS + SKETCH_WEIGHT,
    ({ sketch }) => sketch.marks.length + SKETCH_WEIGHT,
  );
  const outlines = new SharedAnswers<answers.OutlineAnswer>(OUTLINES_KEPT, () => 1);
  const reports = new SharedAnswers<Buffer>(REPORT_BYTES_KEPT, ({ length }) => length);

  async function sketched(query: requests.ChangesQuery, asking: Asking): Promise<Sketched & { span: AskedSpan }> {
    const store = await Store.open(asking.store.location);
    const span = spanOf(store, query);
    const found = await sketches.get(keyIn(store, span), asking.signal, async (signal) => {
      const sketch = await pool.ask('sketchSpan', span, { ...asking, signal });
      return { sketch, summary: summaryOf(sketch) };
    });
    return { ...found, span };
  }

  /** A span with too many changes names no commune, and the search is left to find it. */
  async function changedCommunes(query: requests.ChangesQuery, asking: Asking): Promise<Sketch['communes']> {
    try {
      return (await sketched(query, asking)).sketch.communes;
    } catch (error) {
      if (error instanceof BaliseError && error.code === 'LIMIT_EXCEEDED') return {};
      throw error;
    }
  }

  return [
    json({
      id: 'sketchChanges',
      path: '/api/changes/sketch',
      summary: 'The net changes between two days, counted by kind and by group, with names and bounds',
      query: requests.changesQuery,
      answer: answers.sketchAnswer,
      run: async (query, asking) => (await sketched(query, asking)).summary,
    }),
    json({
      id: 'mapChanges',
      path: '/api/changes/map',
      summary: 'The changes in a box: summed by area in a wide one, and one by one in a narrow one',
      query: requests.mapQuery,
      answer: answers.mapAnswer,
      run: async (query, asking) => mapOf((await sketched(query, asking)).sketch, query),
    }),
    json({
      id: 'showChanges',
      path: '/api/changes/list',
      summary:
        'The changes with their old and new rows, a recoding as one: the recodings, then the others in key order',
      query: requests.listQuery,
      answer: answers.listAnswer,
      async run(query, asking) {
        const { sketch, span } = await sketched(query, asking);
        const all = marksIn(sketch, query);
        const marks = all.slice(query.offset, query.offset + query.limit);
        return { total: all.length, changes: await pool.ask('showMarks', { ...span, marks }, asking) };
      },
    }),
    file({
      id: 'reportChanges',
      path: '/api/changes/report',
      summary: 'The net changes between two days, as one HTML file for people to read',
      query: requests.changeReportQuery,
      formats: [HTML],
      async send({ lang, ...query }, asking, reply) {
        const store = await Store.open(asking.store.location);
        const span = { ...spanOf(store, query), lang };
        const page = await reports.get(keyIn(store, span), asking.signal, async (signal) =>
          Buffer.from(await pool.ask('reportSpan', span, { ...asking, signal })),
        );
        const name = fileName([lang === 'fr' ? 'rapport' : 'report', ...spanInName(span)], 'html');
        // It opens in the browser, from where it is printed or saved.
        void reply.type(HTML).header('content-disposition', `inline; filename="${name}"`).send(page);
      },
    }),
    json({
      id: 'places',
      path: '/api/places',
      summary: 'The departments or communes of a name: those that changed between two days, or else the best match',
      query: requests.placesQuery,
      answer: answers.placesAnswer,
      async run({ level, name, ...span }, asking) {
        if (level === 'department') return { places: placesNamed(name) };
        const changed = placesNamed(name, await changedCommunes(span, asking));
        return {
          places: changed.length > 0 ? changed : await pool.ask('findCommune', { name, date: span.to }, asking),
        };
      },
    }),
    json({
      id: 'outline',
      path: '/api/outline',
      summary: 'A sample of the last day’s positions, which draws the country on a map without tiles',
      query: requests.noQuery,
      answer: answers.outlineAnswer,
      run: async (_, asking) =>
        outlines.get(keyIn(await Store.open(asking.store.location)), asking.signal, (signal) =>
          pool.ask('outlineOf', {}, { ...asking, signal }),
        ),
    }),
    json({
      id: 'neighbours',
      path: '/api/neighbours',
      summary: 'A day’s rows nearest to a position, among those whose keys are near a key',
      query: requests.neighboursQuery,
      answer: answers.neighboursAnswer,
      run: (query, asking) => pool.ask('neighboursOf', query, asking),
    }),
  ];
}
