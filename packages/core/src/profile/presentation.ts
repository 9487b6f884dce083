import type { Presentation } from '../display/index.js';
import { columnOf, type Field } from './field.js';
import { levelsOf, nounOf, presetOf } from './groups.js';
import { hasPosition, meaningOf, type Preset } from './meaning.js';
import type { Shape } from './settings.js';

/** How many of its first values stand for a row whose profile gives it no label. */
const DEFAULT_LABEL_COLUMNS = 3;

/** The fields that show a coded group. A code that is only a part of another cell is not shown. */
function nameAndCode({ name, sources, title }: Field): Field[] {
  const code = { name, sources: sources.filter(({ read }) => read === undefined) };
  return title ? [title, code] : [code];
}

/** The part of a presentation that tells localities from houses. */
export function localityOf(preset: Preset | undefined, columns: readonly string[]): Pick<Presentation, 'locality'> {
  const number = preset && columnOf(preset.localities.number, columns);
  if (preset === undefined || number === undefined) return {};
  return { locality: { number, mark: preset.localities.mark, name: columnOf(preset.localities.name, columns) } };
}

export function presentationOf(shape: Shape): Presentation {
  const { settings, columns } = shape;
  const meaning = meaningOf(settings);
  const columnsOf = (fields: readonly Field[]): string[] => fields.flatMap((field) => columnOf(field, columns) ?? []);
  const preset = presetOf(shape);
  const place = columnsOf(preset ? meaning.groups.slice(-1).flatMap(nameAndCode) : meaning.groups);
  const label = columnsOf(meaning.label).filter((column) => !place.includes(column));
  const others = columns.filter((column) => !settings.key.includes(column) && !place.includes(column));
  return {
    noun: nounOf(shape),
    levels: levelsOf(shape),
    label: label.length > 0 ? label : others.slice(0, DEFAULT_LABEL_COLUMNS),
    place,
    preset: preset?.name ?? null,
    ...localityOf(preset, columns),
    hasIdentity: meaning.identity !== null && columnOf(meaning.identity, columns) !== undefined,
    hasPosition: hasPosition(meaning, columns),
    coordinates: [
      ...columnsOf(meaning.position ?? []),
      ...columns.filter((column) => preset?.projected.includes(column)),
    ],
  };
}
