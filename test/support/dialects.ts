// Writes a table as publishers do, with none of Balise's code, and says which options read it back.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import type { Row } from './oracle';

export const dialects = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  newline: fc.constantFrom('\n', '\r\n'),
  quote: fc.constantFrom('"', '"', "'", 'none'),
  escapes: fc.boolean(),
  quotesAll: fc.boolean(),
  pads: fc.boolean(),
  ragged: fc.boolean(),
  comments: fc.boolean(),
  preamble: fc.constantFrom(0, 0, 3),
  footer: fc.constantFrom(0, 0, 2),
  headerless: fc.boolean(),
  joined: fc.boolean(),
  ending: fc.constantFrom('newline', 'nothing', 'ctrl-z'),
  gzipped: fc.boolean(),
});

type Dialect = typeof dialects extends fc.Arbitrary<infer Value> ? Value : never;

export function inDialect(dialect: Dialect, columns: string[], rows: Row[]) {
  const { delimiter, newline, quote, quotesAll, ragged, comments, preamble, footer, headerless, joined } = dialect;
  const isBare = quote === 'none';
  // With no quotes, only an escape can protect a delimiter, and nothing can protect padding.
  const [escapes, pads] = [dialect.escapes || isBare, dialect.pads && !isBare];
  const escaped = (text: string, special: string) =>
    text.replace(/[^]/g, (char) => (special.includes(char) ? `\\${char}` : char));
  const cellOf = (value: string | null) => {
    const text = value ?? '';
    const needsQuotes = [delimiter, '\n', '\r'].some((char) => text.includes(char)) && !escapes;
    const quoted = !isBare && (quotesAll || needsQuotes || text.startsWith(quote) || /^[\s#]|\s$/.test(text));
    const inner = escapes
      ? escaped(text, `\\${isBare ? '' : quote}${quoted ? '' : `${delimiter}\r\n`}`)
      : quoted
        ? text.replaceAll(quote, quote + quote)
        : text;
    const written = quoted ? quote + inner + quote : inner;
    return pads ? ` ${written}  ` : written;
  };
  const lineOf = (row: Row, i: number) => {
    const values = columns.map((name) => row[name] ?? null);
    const shown = !ragged
      ? values
      : i % 2 === 0
        ? values.slice(0, values.findLastIndex((value) => value !== null) + 1)
        : [...values, null, null];
    const mark = joined && i % 3 === 1 ? '\x1a\ufeff' : '';
    return [...(comments && i % 4 === 0 ? [`#: it's "open`] : []), mark + shown.map(cellOf).join(delimiter)];
  };
  const lines = [
    ...Array<string>(preamble).fill('Exported "today'),
    ...(headerless ? [] : [columns.map(cellOf).join(delimiter)]),
    ...rows.flatMap(lineOf),
    ...Array<string>(footer).fill(`Total "${rows.length}`),
  ];
  // A file that stops at an escaped line break is rightly taken for a cut one.
  const body = lines.join(newline);
  const text = body + (body.endsWith('\n') ? newline : { newline, nothing: '', 'ctrl-z': '\x1a' }[dialect.ending]);
  const options = {
    delimiter,
    quote,
    escape: escapes && '\\',
    trim: pads,
    ragged,
    comment: comments && '#:',
    skip: preamble,
    skipFooter: footer,
    columns: headerless && columns,
  };
  return { content: dialect.gzipped ? gzipSync(text) : Buffer.from(text), options };
}
