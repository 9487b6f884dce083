import { StringDecoder } from 'node:string_decoder';
import { Tokenizer, TokenizerError, TokenType } from '@streamparser/json';
import { BaliseError } from '#core';
import { chunksIn } from '../../files/read-source.js';
import type { SecondReader, SecondRow } from '../format.js';
import { cellsOfObject } from '../second-json.js';

// The reader follows brackets in the kernel. Here a library reads every token, and each item is written out again.

const CHUNK_BYTES = 1 << 16;

/** Gives each number as it is written. */
class ExactTokenizer extends Tokenizer {
  lastNumber = '';

  protected override parseNumber(text: string): number {
    this.lastNumber = text;
    return 0;
  }
}

/** Is shown a document's tokens, and gathers the items of the list at `path`. With no path, and no list at the top, its objects. */
class ItemFinder {
  readonly items: string[] = [];
  /** For each bracket that is open outside any item, the member that it is in; null for a list's. */
  readonly #open: (string | null)[] = [];
  #lastString = '';
  #item = '';
  #itemDepth = 0;

  constructor(private readonly path: string | undefined) {}

  get #isAmongItems(): boolean {
    const [names, last] = [this.#open.slice(0, -1), this.#open.at(-1)];
    if (last === undefined) return this.path === undefined;
    return last === null && !names.includes(null) && names.join('.') === (this.path ?? '');
  }

  add(token: TokenType, json: string): void {
    const step = json === '{' || json === '[' ? 1 : json === '}' || json === ']' ? -1 : 0;
    const isTopList = this.#open.length === 0 && json === '[';
    if (this.#itemDepth > 0 || (step >= 0 && token !== TokenType.COMMA && !isTopList && this.#isAmongItems)) {
      this.#item += json;
      if ((this.#itemDepth += step) > 0) return;
      this.items.push(this.#item);
      this.#item = '';
    } else if (step > 0) this.#open.push(json === '[' ? null : '');
    else if (step < 0) this.#open.pop();
    else if (token === TokenType.STRING) this.#lastString = json;
    else if (token === TokenType.COLON) this.#open[this.#open.length - 1] = JSON.parse(this.#lastString) as string;
  }
}

export const readAgain: SecondReader = async function* (_, file, source) {
  const [tokenizer, decoder] = [new ExactTokenizer({ separator: '' }), new StringDecoder()];
  const finder = new ItemFinder(source.path);
  tokenizer.onToken = ({ token, value }): void => {
    if (token === TokenType.SEPARATOR) return;
    finder.add(
      token,
      token === TokenType.NUMBER
        ? tokenizer.lastNumber
        : token === TokenType.STRING
          ? JSON.stringify(value)
          : String(value),
    );
  };
  let [number, isFirst] = [0, true];
  try {
    for await (const chunk of chunksIn(file, CHUNK_BYTES)) {
      const text = decoder.write(chunk);
      // The library drops a byte-order mark from within a string, unless it is escaped.
      tokenizer.write((isFirst ? text.replace(/^\ufeff/, '') : text).replaceAll('\ufeff', '\\ufeff'));
      isFirst = false;
      yield finder.items.splice(0).map((item): SecondRow => [++number, cellsOfObject(item, source)]);
    }
  } catch (error) {
    if (!(error instanceof TokenizerError)) throw error;
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${file.name} is not strict JSON after its item ${number + finder.items.length}, so --against cannot check it.`,
      'Compare the file with a rebuilt day by `balise diff`.',
    );
  }
};
