import { departmentOf, groupAt, presentationOf } from '#core';
import { vocabularyOf } from '#core/display';
import { PlaceFinder, placeWords, type FoundPlace } from '#query';
import type { Answers } from './answers.js';
import { BAN_LEVELS } from './ban.js';
import { json, type Asking, type Endpoint } from './endpoint.js';
import { lastCommitOf } from './last-commit.js';
import type { QuestionPool } from './question-pool.js';
import * as requests from './requests.js';
import { SharedAnswers } from './shared-answers.js';

const DIRECTORIES_KEPT = 4;
const SUGGESTIONS = 8;
const [DEPARTMENT, COMMUNE] = BAN_LEVELS;

/** A store's departments, or its communes. */
interface Level {
  readonly finder: PlaceFinder;
  /** The codes that the last day has. */
  readonly present: ReadonlySet<string>;
}

/** The names of a store's departments and communes, past ones too. A store that has no such groups has none. */
export class Places {
  readonly #levels = new SharedAnswers<Map<string, Level>>(DIRECTORIES_KEPT);

  constructor(private readonly pool: QuestionPool) {}

  async level(name: string, asking: Asking): Promise<Level | undefined> {
    const store = await lastCommitOf(asking);
    const { state } = store;
    const vocabulary = state && vocabularyOf(presentationOf(state));
    if (!vocabulary) return undefined;
    const levels = await this.#levels.get(store, null, asking.signal, async (signal) => {
      const communes = await this.pool.ask('directory', {}, { ...asking, signal });
      const entries = [...new Set(communes.entries.map(({ code }) => departmentOf(code)))].map((code) => {
        const name = vocabulary.groupNames.get(code) ?? '';
        return { code, name, words: placeWords(name), postcodes: [] };
      });
      const codesAt = (depth: number): Set<string> =>
        new Set(state.groups.map(([path]) => groupAt(path, depth).toUpperCase()));
      return new Map([
        [DEPARTMENT, { finder: new PlaceFinder({ entries }, 2), present: codesAt(0) }],
        [COMMUNE, { finder: new PlaceFinder(communes, 5), present: codesAt(-1) }],
      ]);
    });
    return levels.get(name);
  }
}

async function placesNamed(
  places: Places,
  { level, name, within, as }: requests.PlacesQuery,
  asking: Asking,
): Promise<Answers['places']> {
  const known = await places.level(level, asking);
  if (known === undefined) return { places: [] };
  const { finder, present } = known;
  const question = { typed: name, within: within?.toUpperCase().split(','), trustsCodes: as === 'code' };
  if (as === 'start') return { places: finder.like(question, SUGGESTIONS) };
  const found = finder.exactly(question);
  const near = found.length === 0 ? finder.near(question, SUGGESTIONS) : [];
  if (near.length > 0) return { places: [], near };
  const isPresent = ({ code }: FoundPlace): boolean => code.split(',').some((each) => present.has(each));
  return { places: found.map((place) => (isPresent(place) ? place : { ...place, isGone: true })) };
}

export function placeEndpoints(places: Places): Endpoint[] {
  return [
    json({
      id: 'places',
      path: 'places',
      summary: 'The departments or communes, past ones too, that a text stands for',
      query: requests.placesQuery,
      run: (query, asking) => placesNamed(places, query, asking),
    }),
    json({
      id: 'placeNames',
      path: 'places/names',
      summary: 'The latest names of some communes',
      query: requests.namesQuery,
      async run({ codes }, asking) {
        const communes = await places.level(COMMUNE, asking);
        const found = codes.split(',').flatMap((code) => communes?.finder.withCode(code) ?? []);
        return { names: Object.fromEntries(found.map(({ code, name }) => [code, name])) };
      },
    }),
  ];
}
