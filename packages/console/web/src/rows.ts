import type { Difference, PlainDifference, ShownRow } from '#core/display';
import { el, type Content } from './dom.js';
import { say } from './locale.js';
import { table } from './table.js';

export function value(text: string | null, tag: 'del' | 'ins' | 'span' = 'span'): Content {
  return text === null ? el('i', { class: 'muted' }, say('empty', 'vide')) : el(tag, {}, text);
}

export function valuesTable(row: ShownRow): HTMLElement {
  return table(
    Object.entries(row),
    [
      [say('Column', 'Colonne'), ([column]) => column],
      [say('Value', 'Valeur'), ([, text]) => value(text)],
    ],
    'values',
  );
}

export function differencesTable(differences: readonly Difference[]): HTMLElement {
  return table(
    differences,
    [
      [say('Column', 'Colonne'), ({ column }) => column],
      [say('Before', 'Avant'), ({ before }) => value(before, 'del')],
      [say('After', 'Après'), ({ after }) => value(after, 'ins')],
    ],
    'values compared',
  );
}

/** One line a column, to fit in a list's cell. */
export function differenceLines(differences: readonly PlainDifference[]): Content {
  return differences.map(({ title, before, after }) =>
    el('div', {}, el('span', { class: 'muted' }, title), [' ', value(before, 'del'), ' → ', value(after, 'ins')]),
  );
}
