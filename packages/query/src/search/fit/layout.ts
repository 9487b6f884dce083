import type { Envelope, TypedWord } from './envelope.js';
import { housesIn, positionsOf, type TypedHouse } from './house.js';
import type { Label } from './label.js';
import { pairAnywhere, pairInOrder, type Pair } from './pairing.js';
import type { Word } from './words.js';

/** A part of a label, and where its words were typed. */
export interface FoundName {
  readonly words: readonly Word[];
  /** Those that were typed in order, and those that were typed elsewhere. */
  readonly pairs: readonly Pair[];
  readonly misplaced: Pair[];
}

/** Which typed words are which part of one label. */
export interface Layout {
  readonly name: FoundName;
  /** The place or the former place, whichever was typed best. */
  readonly place: FoundName;
  /** The other of the two, and the locality. They need not be typed. */
  readonly others: readonly FoundName[];
  readonly house: TypedHouse | null;
  /** The positions of the codes, whether or not they are the label's. */
  readonly codes: readonly number[];
  /** Whether each typed word is none of those. */
  readonly free: readonly boolean[];
}

/** The positions of the first typed word of some pairs, and of the last. */
export function extentOf(pairs: readonly Pair[]): [first: number, last: number] | null {
  const last = pairs.at(-1);
  return last ? [pairs[0].typedAt, last.typedAt + last.typedCount - 1] : null;
}

/** The positions of those of a part's words that were typed. */
export function wordsFound({ pairs, misplaced }: FoundName): Set<number> {
  const found = new Set<number>();
  for (const { wordAt, wordCount } of [...pairs, ...misplaced])
    for (let i = 0; i < wordCount; i++) found.add(wordAt + i);
  return found;
}

/** The code that a word stands for. A spreadsheet drops a postcode's leading zero, and people add a department's code. */
export function codeOf({ code, text, written, gap, isDigits, note }: TypedWord, { widerCode }: Label): string | null {
  if (code !== null || !isDigits || note === 'numbered' || widerCode === null) return code;
  if (text.length === 4 && `0${text}`.startsWith(widerCode)) return `0${text}`;
  const isInBrackets = gap.endsWith('(') && /^\d{2,3}$/.test(written);
  return written === widerCode || isInBrackets ? written : null;
}

/** Lays one label over the typed words: first its name, then the number before that, then its places, then what is left. */
class LayoutFinder {
  readonly #free: boolean[];

  constructor(
    private readonly envelope: Envelope,
    private readonly label: Label,
  ) {
    this.#free = envelope.words.map(() => true);
  }

  find(): Layout {
    const [{ words, lexicon }, label] = [this.envelope, this.label];
    const name = this.#take(this.#nameBesidePlace());
    const extent = extentOf(name.pairs);
    const leading = lexicon.readsAddresses && extent ? this.#takeHouse(this.#houseBefore(extent[0])) : null;

    const [current, former] = [this.#inOrder(label.place), this.#inOrder(label.formerPlace)];
    const share = (part: FoundName): number => wordsFound(part).size / Math.max(1, part.words.length);
    const [place, other] = share(former) > share(current) ? [former, current] : [current, former];
    this.#take(place);
    const others = [other.words, label.locality].map((each) => this.#take(this.#inOrder(each)));

    const wider = this.#inOrder(label.widerPlace);
    // `Loire` alone does not name Loire-Atlantique.
    if (wider.words.every(({ role }, at) => role === 'small' || wordsFound(wider).has(at))) this.#take(wider);

    const house = leading ?? (lexicon.readsAddresses ? this.#takeHouse(this.#houseElsewhere(extent)) : null);
    const codes = [...words.keys()].filter((at) => this.#free[at] && codeOf(words[at], label) !== null);
    for (const at of codes) this.#free[at] = false;
    for (const part of [name, place]) this.#takeMisplaced(part);
    return { name, place, others, house, codes, free: this.#free };
  }

  /** The name may not take a word out of the middle of the place: `Mont-Bonvillers` does not name `Rue de Bonvillers`. */
  #nameBesidePlace(): FoundName {
    const name = this.#inOrder(this.label.name);
    const place = this.#inOrder(this.label.place);
    const [ofName, ofPlace] = [extentOf(name.pairs), extentOf(place.pairs)];
    const isCut = ofName && ofPlace && ofName[0] <= ofPlace[1] && ofName[1] >= ofPlace[0];
    if (!isCut || !this.envelope.lexicon.readsAddresses) return name;
    const inName = new Set(name.pairs.map(({ typedAt }) => typedAt));
    const telling = place.pairs.filter(({ wordAt }) => place.words[wordAt].role === 'name');
    if (telling.every(({ typedAt }) => inName.has(typedAt))) return name;
    const free = this.#free.map((_, at) => at < ofPlace[0] || at > ofPlace[1]);
    return { ...name, pairs: pairInOrder(this.envelope.words, free, name.words) };
  }

  #inOrder(words: readonly Word[]): FoundName {
    return { words, pairs: pairInOrder(this.envelope.words, this.#free, words), misplaced: [] };
  }

  #take(part: FoundName): FoundName {
    for (const { typedAt, typedCount } of part.pairs) this.#free.fill(false, typedAt, typedAt + typedCount);
    return part;
  }

  #takeMisplaced(part: FoundName): void {
    const found = wordsFound(part);
    for (const [wordAt, { role, isDigits }] of part.words.entries()) {
      if (found.has(wordAt) || role === 'small' || (isDigits && this.envelope.lexicon.readsAddresses)) continue;
      const pair = pairAnywhere(this.envelope.words, this.#free, part.words, wordAt);
      // A person or a building may have any name, so a note's word is not the label's unless it stands among the others.
      if (pair === null || this.envelope.words[pair.typedAt].note !== null) continue;
      part.misplaced.push(pair);
      this.#free[pair.typedAt] = false;
    }
  }

  #takeHouse(house: TypedHouse | null): TypedHouse | null {
    for (const at of house ? positionsOf(house) : []) this.#free[at] = false;
    return house;
  }

  /** Five digits are a house's number only if they cannot be this place's code. */
  readonly #isOwnCode = ({ code }: TypedWord): boolean =>
    code !== null && this.envelope.lexicon.widerCode(code) === this.label.widerCode;

  /** The last number before the name, if it is on the name's line or only small words and a kind of way stand between. */
  #houseBefore(first: number): TypedHouse | null {
    const { words } = this.envelope;
    const house = housesIn(this.envelope, this.#free, first, this.#isOwnCode).at(-1);
    if (house === undefined) return null;
    const between = words.slice(Math.max(...positionsOf(house)) + 1, first);
    const isClose = between.every(
      ({ role, line, note }) => role !== 'name' || note === 'numbered' || line === words[first].line,
    );
    const isCodeOfAnotherPlace = words[house.numbers[0]].code !== null && between.some(({ role }) => role === 'name');
    return isClose && !isCodeOfAnotherPlace ? house : null;
  }

  /** The number that follows the name, as in `rue de Siam, 12`, or else any other. */
  #houseElsewhere(extent: readonly [number, number] | null): TypedHouse | null {
    const { words } = this.envelope;
    const isCode = (word: TypedWord): boolean =>
      word.code !== null || ((word.text.length === 4 || word.gap.endsWith('(')) && codeOf(word, this.label) !== null);
    const houses = housesIn(this.envelope, this.#free, words.length, isCode);
    if (extent === null) return houses.at(0) ?? null;
    const after = extent[1] + 1;
    const following = houses.find(
      ({ numbers: [at] }) => at >= after && words.slice(after, at).every(({ role }) => role === 'small'),
    );
    const other = houses.find(({ numbers: [at] }) => codeOf(words[at], this.label) === null);
    return following ?? (other ? { ...other, isMisplaced: true } : null);
  }
}

export function layoutOf(envelope: Envelope, label: Label): Layout {
  return new LayoutFinder(envelope, label).find();
}
