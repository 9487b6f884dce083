import {
  BAN_LEXICON,
  foldText,
  groupAt,
  groupNameColumnOf,
  groupPathOf,
  meaningOf,
  presentationOf,
  presetOf,
  Table,
} from '#core';
import { vocabularyOf } from '#core/display';
import type { Sketch } from '#query';
import { Store } from '#store';
import type { Answers } from '../answers.js';
import type { Asking } from '../endpoint.js';
import type { QuestionPool } from '../question-pool.js';
import type { PlacesQuery } from '../requests.js';

type Places = Answers['places']['places'];

/** Without accents, case or punctuation, and with abbreviations spelt out. */
function folded(name: string): string {
  const words = foldText(name).match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.map((word) => BAN_LEXICON.fullForm(word)).join('');
}

/**
 * A preset's groups of a name. Its vocabulary names the top ones. The others are looked for among `changedNames`, and then
 * by a search of the rows, today's or former.
 */
export async function placesNamed(
  pool: QuestionPool,
  { level, name, within, to }: PlacesQuery,
  asking: Asking,
  changedNames: () => Promise<Sketch['names']>,
): Promise<Places> {
  const { state } = await Store.open(asking.store.location);
  const preset = state && presetOf(state);
  if (!preset) return [];
  const presentation = presentationOf(state);
  const named = (names: Iterable<readonly [code: string, name: string]>): Places =>
    [...names].filter(([, each]) => folded(each) === folded(name)).map(([code, each]) => ({ code, name: each }));
  if (level === presentation.levels[0]) return named(vocabularyOf(presentation)?.groupNames ?? []);

  const changed = named(Object.entries(await changedNames()));
  const inside = changed.filter(({ code }) => within !== undefined && preset.topOf(code) === preset.codeOf(within));
  if (changed.length > 0) return inside.length > 0 ? inside : changed;

  const { results } = await pool.ask('searchPage', { place: name, date: to, ever: true, limit: 1 }, asking);
  return results.flatMap(({ row }) => {
    const columns = Object.keys(row);
    const table = Table.of(columns, [Object.values(row)]);
    const path = groupPathOf(meaningOf(state.settings), table, 0);
    const nameColumn = groupNameColumnOf({ settings: state.settings, columns });
    return path === null ? [] : { code: groupAt(path, -1), name: (nameColumn && row[nameColumn]) ?? name };
  });
}
