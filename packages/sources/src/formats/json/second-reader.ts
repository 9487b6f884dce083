import { Tokenizer, TokenizerError, TokenType } from '@streamparser/json';
import { BaliseError } from '#core';
import { chunksIn } from '../../files/read-source.js';
import type { SecondReader, SecondRow } from '../format.js';
import { cellsOfObject } from '../second-json.js';

// The reader follows brackets in the kernel. Here a library reads every token, which says where each item lies.

const CHUNK_BYTES = 1 << 16;
const MARK = Buffer.from('\ufeff');

/** Is shown a document's tokens, and gathers the items of the list at `path`. With no path, and no list at the top, its objects. */
class ItemFinder {
  readonly items: string[] = [];
  /** For each bracket that is open outside any item, the member that it is in; null for a list's. */
  readonly #open: (string | null)[] = [];
  #lastValue: unknown;
  #itemStart = 0;
  #itemDepth = 0;
  /** The bytes that an item may still be cut from, and how many came before them. */
  #held = Buffer.alloc(0);
  #dropped = 0;

  constructor(private readonly path: string | undefined) {}

  get #isAmongItems(): boolean {
    const [names, last] = [this.#open.slice(0, -1), this.#open.at(-1)];
    if (last === undefined) return this.path === undefined;
    return last === null && !names.includes(null) && names.join('.') === (this.path ?? '');
  }

  /** Is given each chunk before its tokens. */
  hold(chunk: Buffer): void {
    const unneeded = this.#itemDepth > 0 ? this.#itemStart - this.#dropped : this.#held.length;
    this.#held = Buffer.concat([this.#held.subarray(unneeded), chunk]);
    this.#dropped += unneeded;
  }

  add(token: TokenType, value: unknown, offset: number): void {
    const opens = token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET;
    const closes = token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET;
    const isTopList = this.#open.length === 0 && token === TokenType.LEFT_BRACKET;
    if (this.#itemDepth > 0) {
      this.#itemDepth += Number(opens) - Number(closes);
      if (this.#itemDepth === 0)
        this.items.push(this.#held.toString('utf8', this.#itemStart - this.#dropped, offset + 1 - this.#dropped));
    } else if (closes) this.#open.pop();
    else if (token !== TokenType.COMMA && !isTopList && this.#isAmongItems) {
      if (opens) [this.#itemStart, this.#itemDepth] = [offset, 1];
      else this.items.push(JSON.stringify(value));
    } else if (opens) this.#open.push(token === TokenType.LEFT_BRACKET ? null : '');
    else if (token === TokenType.COLON) this.#open[this.#open.length - 1] = String(this.#lastValue);
    else this.#lastValue = value;
  }
}

export const readAgain: SecondReader = async function* (_, file, source) {
  const [tokenizer, finder] = [new Tokenizer({ separator: '' }), new ItemFinder(source.path)];
  tokenizer.onToken = ({ token, value, offset }): void => {
    if (token !== TokenType.SEPARATOR) finder.add(token, value, offset);
  };
  let [number, isFirst] = [0, true];
  try {
    for await (const chunk of chunksIn(file, CHUNK_BYTES)) {
      // The library would skip a byte-order mark too, but not count it in its offsets.
      const bytes = isFirst && chunk.subarray(0, MARK.length).equals(MARK) ? chunk.subarray(MARK.length) : chunk;
      isFirst = false;
      finder.hold(bytes);
      tokenizer.write(bytes);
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
