import { inParallel, selectionOf } from '#core';
import { MAX_PINS, type Sketch } from '#query';
import type { Answers } from '../answers.js';
import { file, json, type Asking, type Endpoint } from '../endpoint.js';
import { lastCommitOf } from '../last-commit.js';
import { MAX_LISTED } from '../limits.js';
import type { Places } from '../places.js';
import type { QuestionPool } from '../question-pool.js';
import { spanInName, spanOf, type AskedSpan } from '../questions/asked-span.js';
import { fileName } from '../questions/file-order.js';
import * as requests from '../requests.js';
import { SharedAnswers } from '../shared-answers.js';
import { mapOf, pinsIn } from './map.js';
import { summaryOf } from './summary.js';

/** What a sketch weighs beside its pins, counted in pins. */
const SKETCH_WEIGHT = 2000;
const OUTLINE_POINTS = 20_000;
const OUTLINES_KEPT = 8;
const STREET_LISTS_KEPT = 64;
const REPORT_BYTES_KEPT = 32 << 20;
const HTML = 'text/html; charset=utf-8';

interface Sketched {
  readonly sketch: Sketch;
  readonly summary: Answers['changes/sketch'];
}

const toTheMetre = (degrees: number): number => Math.round(degrees * 1e5) / 1e5;

/** The routes of the map, the list and the report. A span is read once for all the screens and clients that show it. */
export function sketchEndpoints(pool: QuestionPool, places: Places): Endpoint[] {
  const sketches = new SharedAnswers<Sketched>(
    MAX_PINS + SKETCH_WEIGHT,
    ({ sketch }) => sketch.pins.length + SKETCH_WEIGHT,
  );
  const outlines = new SharedAnswers<Answers['outline']>(OUTLINES_KEPT);
  const streets = new SharedAnswers<Answers['changes/streets']>(STREET_LISTS_KEPT);
  const reports = new SharedAnswers<Buffer>(REPORT_BYTES_KEPT, ({ length }) => length);

  async function sketched(query: requests.ChangesQuery, asking: Asking): Promise<Sketched & { span: AskedSpan }> {
    const store = await lastCommitOf(asking);
    const span = spanOf(store, query);
    const found = await sketches.get(store, span, asking.signal, async (signal) => {
      const sketch = await pool.ask('sketch', span, { ...asking, signal });
      return { sketch, summary: summaryOf(sketch) };
    });
    return { ...found, span };
  }

  /** What a report calls the departments and communes that were asked for. Undefined for other groups. */
  async function placesIn(query: requests.ChangesQuery, asking: Asking): Promise<string[] | undefined> {
    const named = await inParallel(selectionOf(query), async ([level, values]) => {
      const found = (await places.level(level, asking))?.finder.withCode(values.join());
      return found && (found.code.includes(',') ? found.name : `${found.name} (${found.code})`.trim());
    });
    return named.every((name) => name !== undefined) ? named : undefined;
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
      async send({ lang, kind, ...query }, asking, reply) {
        const store = await lastCommitOf(asking);
        const span = { ...spanOf(store, query), language: lang, kind, places: await placesIn(query, asking) };
        const page = await reports.get(store, span, asking.signal, async (signal) =>
          Buffer.from(await pool.ask('changeReport', span, { ...asking, signal })),
        );
        const name = fileName(
          [lang === 'fr' ? 'rapport' : 'report', ...spanInName(span), ...(kind ? [kind] : [])],
          'html',
        );
        // It opens in the browser, from where it is printed or saved.
        void reply.type(HTML).header('content-disposition', `inline; filename="${name}"`).send(page);
      },
    }),
    json({
      id: 'streetChanges',
      path: 'changes/streets',
      summary: 'The streets that were renamed, renumbered, added or removed between two days',
      query: requests.changesQuery,
      async run(query, asking) {
        const { sketch, span } = await sketched(query, asking);
        return streets.get(await lastCommitOf(asking), span, asking.signal, async (signal) => {
          const found = await pool.ask(
            'streetChanges',
            { date: sketch.to, tallies: sketch.streets },
            { ...asking, signal },
          );
          return { ...found, streets: found.streets.slice(0, MAX_LISTED), total: found.streets.length };
        });
      },
    }),
    json({
      id: 'outline',
      path: 'outline',
      summary: 'A sample of the last day’s positions, which draws the country on a map without tiles',
      query: requests.noQuery,
      run: async (_, asking) =>
        outlines.get(await lastCommitOf(asking), null, asking.signal, async (signal) => {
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
