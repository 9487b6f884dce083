import { compress, init } from '@bokuweb/zstd-wasm';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { toCsv } from './oracle';
import { workbook } from './workbook';
import { zip } from './zip';

await init();

export const FORMATS = ['parquet', 'ndjson', 'zstd'] as const;

/** One zstd frame, with no checksum. */
export const zstdOf = (content: string | Uint8Array) => Buffer.from(compress(Buffer.from(content), 3));

/** A table of text and nulls as the bytes of a Parquet file, of NDJSON, or of CSV in zstd. */
export function inFormat(
  format: (typeof FORMATS)[number],
  columns: string[],
  rows: Record<string, string | null>[],
): Buffer {
  if (format === 'zstd') return zstdOf(toCsv(columns, rows));
  if (format === 'ndjson') {
    // Written key by key, since an object would put the names that are numbers first.
    const pairs = (row: (typeof rows)[number]) =>
      columns.map((name) => `${JSON.stringify(name)}:${JSON.stringify(row[name] ?? null)}`);
    return Buffer.from(rows.map((row) => `{${pairs(row).join()}}\n`).join(''));
  }
  const columnData = columns.map((name) => ({
    name,
    data: rows.map((row) => row[name] ?? null),
    type: 'STRING' as const,
  }));
  return Buffer.from(parquetWriteBuffer({ columnData }));
}

export const FORMS = [
  'array',
  'document',
  'printed objects',
  'nested',
  'geojson',
  'features',
  'workbook',
  'member',
  'renamed',
  'transformed',
] as const;

/** A table in a form that may take an option to be read, with those options. */
export async function inForm(form: (typeof FORMS)[number], columns: string[], rows: Record<string, string | null>[]) {
  const features = rows.map(({ id, ...properties }) => ({ type: 'Feature', id, geometry: null, properties }));
  const under = (rename: (name: string) => string) =>
    toCsv(
      columns.map(rename),
      rows.map((row) => Object.fromEntries(columns.map((name) => [rename(name), row[name]]))),
    );
  // Excel escapes a CR, which XML would otherwise drop.
  const cells = rows.map((row) => columns.map((name) => row[name]?.replaceAll('\r', '_x000D_') ?? null));
  const forms = {
    array: () => [JSON.stringify(rows), {}],
    document: () => [
      JSON.stringify({ links: [{ next: '[' }], data: { items: rows }, count: 1 }, null, 2),
      { rows: 'data.items' },
    ],
    'printed objects': () => [rows.map((row) => JSON.stringify(row, null, '\t')).join('\r\n'), {}],
    nested: () => [
      JSON.stringify(rows.map(({ id, ...rest }) => ({ in: { id }, ...rest }))),
      { flatten: true, rename: ['in.id=id'] },
    ],
    geojson: () => [JSON.stringify({ features, type: 'FeatureCollection' }), {}],
    features: () => [features.map((feature) => `\x1e${JSON.stringify(feature)}\n`).join(''), {}],
    workbook: async () => [
      await workbook({ Notes: [['See the next sheet']], Table: [['A title'], [], columns, ...cells] }),
      { member: 'Table' },
    ],
    member: () => [zip({ 'other.txt': 'id,x\n1,2\n', 'table.txt': toCsv(columns, rows) }), { member: 'table.txt' }],
    renamed: () => [under((name) => `new ${name}`), { rename: columns.map((name) => `new ${name}=${name}`) }],
    transformed: () => [
      under((name) => `raw_${name}`),
      {
        transform: `SELECT ${columns.map((name) => `raw_${name} || '' AS "${name}"`).join(', ')} FROM dump WHERE raw_id <> ''`,
      },
    ],
  };
  const [content, options] = (await forms[form]()) as [string | Buffer, object];
  return { content: Buffer.from(content), options };
}
