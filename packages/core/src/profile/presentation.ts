import { balColumns } from '../ban/preset.js';
import type { Presentation } from '../display/index.js';
import { columnOf, type Field } from './field.js';
import { hasCommunes, levelsOf, nounOf } from './groups.js';
import { hasPosition, meaningOf } from './meaning.js';
import type { Shape } from './settings.js';

/** How many of its first values stand for a row whose profile gives it no label. */
const DEFAULT_LABEL_COLUMNS = 3;

export function presentationOf(shape: Shape): Presentation {
  const { settings, columns } = shape;
  const meaning = meaningOf(settings);
  const columnsOf = (fields: readonly Field[]): string[] => fields.flatMap((field) => columnOf(field, columns) ?? []);
  const { commune, communeName } = balColumns(columns);
  const place = hasCommunes(shape) ? [communeName ?? [], commune ?? []].flat() : columnsOf(meaning.groups);
  const label = columnsOf(meaning.label).filter((column) => !place.includes(column));
  const others = columns.filter((column) => !settings.key.includes(column) && !place.includes(column));
  return {
    noun: nounOf(shape),
    levels: levelsOf(shape),
    label: label.length > 0 ? label : others.slice(0, DEFAULT_LABEL_COLUMNS),
    place,
    hasCommunes: hasCommunes(shape),
    hasIdentity: meaning.identity !== null && columnOf(meaning.identity, columns) !== undefined,
    hasPosition: hasPosition(meaning, columns),
  };
}
