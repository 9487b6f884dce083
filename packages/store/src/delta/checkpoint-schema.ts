import type { SchemaElement } from 'hyparquet';

/** A field and all the fields inside it, depth first, which is how Parquet lists a schema. */
type Field = SchemaElement[];

function group(name: string, fields: Field[], more: Partial<SchemaElement> = {}): Field {
  return [{ name, repetition_type: 'OPTIONAL', num_children: fields.length, ...more }, ...fields.flat()];
}

function text(name: string, repetition_type: 'OPTIONAL' | 'REQUIRED' = 'OPTIONAL'): Field {
  return [{ name, type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type }];
}

function scalar(name: string, type: 'BOOLEAN' | 'INT32' | 'INT64'): Field {
  return [{ name, type, repetition_type: 'OPTIONAL' }];
}

function textList(name: string): Field {
  return group(name, [group('list', [text('element')], { repetition_type: 'REPEATED' })], { converted_type: 'LIST' });
}

function textMap(name: string): Field {
  const entries = group('key_value', [text('key', 'REQUIRED'), text('value')], { repetition_type: 'REPEATED' });
  return group(name, [entries], { converted_type: 'MAP' });
}

/** A checkpoint has one column for each kind of action. */
export const CHECKPOINT_COLUMNS = ['protocol', 'metaData', 'add', 'remove'] as const;

export const CHECKPOINT_SCHEMA: SchemaElement[] = [
  { name: 'root', num_children: CHECKPOINT_COLUMNS.length },
  ...group('protocol', [
    scalar('minReaderVersion', 'INT32'),
    scalar('minWriterVersion', 'INT32'),
    textList('readerFeatures'),
    textList('writerFeatures'),
  ]),
  ...group('metaData', [
    text('id'),
    text('name'),
    group('format', [text('provider'), textMap('options')]),
    text('schemaString'),
    textList('partitionColumns'),
    textMap('configuration'),
    scalar('createdTime', 'INT64'),
  ]),
  ...group('add', [
    text('path'),
    textMap('partitionValues'),
    scalar('size', 'INT64'),
    scalar('modificationTime', 'INT64'),
    scalar('dataChange', 'BOOLEAN'),
    text('stats'),
  ]),
  // Always null: only VACUUM needs a checkpoint to remember removed files.
  ...group('remove', [text('path'), scalar('deletionTimestamp', 'INT64'), scalar('dataChange', 'BOOLEAN')]),
];
