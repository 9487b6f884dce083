import { StringDecoder } from 'node:string_decoder';
import { Parser } from 'saxen';
import { BaliseError, MAX_RECORD_BYTES } from '#core';

/** A workbook's files, each of which is XML. */
export interface Parts {
  /** The workbook's name, for messages. */
  readonly name: string;
  readonly paths: readonly string[];
  read(path: string): AsyncIterable<Uint8Array>;
}

export type Attributes = Readonly<Partial<Record<string, string>>>;

/** Names come without their prefixes. The values of attributes are as they are written: see `unescapeXml`. */
export interface XmlListener {
  open?(name: string, attributes: () => Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const ENTITIES: Readonly<Partial<Record<string, string>>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

/** saxen's own function stops at the first 65,536 characters of Unicode, and keeps the CRs that XML drops. */
export function unescapeXml(written: string): string {
  if (!/[&\r]/.test(written)) return written;
  return written
    .replace(/\r\n?/g, '\n')
    .replace(/&(?:(\w+)|#(\d{1,6}|x0?[\da-fA-F]{1,5}));/g, (entity, name?: string, code?: string) =>
      code === undefined ? (ENTITIES[name ?? ''] ?? entity) : String.fromCodePoint(Number(`0${code}`)),
    );
}

export function brokenWorkbook({ name }: Pick<Parts, 'name'>, why: string): BaliseError {
  return new BaliseError(
    'SOURCE_UNREADABLE',
    `${name} is not a workbook that Balise reads: ${why}.`,
    'Open it in a spreadsheet, and save it as .xlsx or as CSV.',
  );
}

/** Shows a listener one part, a piece at each step. */
export async function* walkXml(parts: Parts, path: string, listener: XmlListener): AsyncGenerator<void> {
  const [parser, decoder] = [new Parser(), new StringDecoder()];
  const bare = (name: string): string => name.slice(name.indexOf(':') + 1);
  let bytesInToken = 0;
  parser.on('openTag', (name, attributes) => {
    bytesInToken = 0;
    listener.open?.(bare(name), attributes);
  });
  parser.on('closeTag', (name) => listener.close?.(bare(name)));
  parser.on('text', (text) => listener.text?.(unescapeXml(text)));
  parser.on('cdata', (text) => listener.text?.(text));
  parser.on('error', ({ message }) => {
    throw brokenWorkbook(parts, `${path} is not well formed (${message.split('\n')[0]})`);
  });
  let isFirst = true;
  for await (const piece of parts.read(path)) {
    if ((bytesInToken += piece.length) > MAX_RECORD_BYTES)
      throw brokenWorkbook(parts, `${path} has a text of over ${MAX_RECORD_BYTES >> 20} MiB`);
    const text = decoder.write(piece);
    parser.write(isFirst ? text.replace(/^\ufeff/, '') : text);
    isFirst = false;
    yield;
  }
  parser.end();
  yield;
}

export async function readXml(parts: Parts, path: string, listener: XmlListener): Promise<void> {
  const steps = walkXml(parts, path, listener);
  while ((await steps.next()).done !== true) continue;
}

/** Gathers the text of a string, which may come in runs of several styles. A phonetic reading is no part of it. */
export class StringListener {
  #text = '';
  #isInText = false;
  #isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.#isPhonetic = true;
    this.#isInText = name === 't' && !this.#isPhonetic;
  }

  text(text: string): void {
    if (this.#isInText) this.#text += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.#isPhonetic = false;
    this.#isInText = false;
  }

  /** The text so far, which then starts anew. */
  take(): string {
    const text = this.#text;
    this.#text = '';
    return unescapeCell(text);
  }
}

/** A character that XML cannot hold is written as `_x000D_`. */
export function unescapeCell(text: string): string {
  return text.includes('_x')
    ? text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
    : text;
}
