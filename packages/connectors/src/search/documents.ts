import { hash } from 'node:crypto';
import { columnOf, localityOf, type Row } from '#core';
import type { RowChange } from '../delivery/row-changes.js';
import type { Batch } from '../delivery/target.js';
import type { BulkAction } from './search.js';

const MAX_ID_BYTES = 512;
const OWN_FIELDS = /^(geo_point|typeahead)$/;

/** The source's columns are exact keywords. `typeahead` matches the start of any word, whatever its case and accents. */
export const INDEX_DEFINITION = {
  settings: {
    refresh_interval: '-1',
    'mapping.total_fields.limit': 4096,
    analysis: {
      char_filter: { apostrophes: { type: 'pattern_replace', pattern: "['’]", replacement: ' ' } },
      filter: { starts: { type: 'edge_ngram', min_gram: 1, max_gram: 20 }, cut: { type: 'truncate', length: 20 } },
      analyzer: {
        word_starts: {
          char_filter: ['apostrophes'],
          tokenizer: 'standard',
          filter: ['lowercase', 'asciifolding', 'starts'],
        },
        typed: { char_filter: ['apostrophes'], tokenizer: 'standard', filter: ['lowercase', 'asciifolding', 'cut'] },
      },
    },
  },
  mappings: {
    date_detection: false,
    dynamic_templates: [{ text: { match_mapping_type: 'string', mapping: { type: 'keyword', ignore_above: 1024 } } }],
    properties: {
      geo_point: { type: 'geo_point' },
      typeahead: { type: 'text', analyzer: 'word_starts', search_analyzer: 'typed' },
    },
  },
} as const;

/** A dot would make a path of a name, and a leading underscore one of the server's own. Those are percent-encoded. */
function fieldName(column: string): string {
  return column.replace(
    OWN_FIELDS.test(column) ? /^./ : /^_|[.%]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

export function documentMaker({ columns, meaning }: Batch): (change: RowChange) => BulkAction {
  const labelColumns = meaning.label.flatMap((field) => columnOf(field, columns) ?? []);
  const fields = columns.map(fieldName);
  const { locality } = localityOf(meaning.preset, columns);
  const namesOf = (row: Row): string[] =>
    locality && row[locality.number] === locality.mark
      ? labelColumns.map((name) => (name === locality.number ? (locality.name ?? '') : name))
      : labelColumns;
  const label = (row: Row): string =>
    namesOf(row)
      .flatMap((name) => row[name] ?? [])
      .join(' ');
  return ({ id, after, position }) => ({
    id: Buffer.byteLength(id) > MAX_ID_BYTES ? hash('sha256', id) : id,
    document:
      after &&
      JSON.stringify({
        ...Object.fromEntries(columns.map((name, i) => [fields[i], after[name]])),
        geo_point: position && { lon: position[0], lat: position[1] },
        typeahead: label(after) || null,
      }),
  });
}
