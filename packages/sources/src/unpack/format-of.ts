export const GZIP = 'a gzip archive';
export const ZIP = 'a zip archive';
export const ZSTD = 'a Zstandard archive';
const FORMATS: readonly (readonly [RegExp, string])[] = [
  // eslint-disable-next-line no-control-regex
  [/^\x1f\x8b/, GZIP],
  // eslint-disable-next-line no-control-regex
  [/^PK\x03\x04/, ZIP],
  // A frame, or a skippable one, as pzstd writes first.
  // eslint-disable-next-line no-control-regex
  [/^(\(\xb5\/\xfd|[P-_]\*M\x18)/, ZSTD],
  [/^BZh\d1AY/, 'a bzip2 archive'],
  [/^\xfd7zXZ/, 'an xz archive'],
  [/^7z\xbc\xaf/, 'a 7-Zip archive'],
  [/^\xd0\xcf.\xe0/, 'an Excel workbook in the old .xls form, or one with a password'],
  [/^[^]{257}ustar\0/, 'a tar archive'],
  [/^\s*<(!doctype|html|\?xml)/i, 'a web page'],
];

/** What a file is, its first bytes say, not its name. Null for text and Parquet. */
export function formatOf(head: Buffer): string | null {
  const start = head.toString('latin1', 0, 512);
  return FORMATS.find(([magic]) => magic.test(start))?.[1] ?? null;
}
