import type { Lexicon } from '#core';
import { wordsIn, type Word } from './words.js';

/** A text is cut here, so that a cell that holds a whole letter takes no longer than an address. */
const MOST_CHARACTERS = 1000;
const MOST_WORDS = 60;

export interface TypedWord extends Word {
  /** Its line of the envelope, from 0. A comma ends a line, and a postcode starts one. */
  readonly line: number;
  /** Set if it reads as a note: `BP 45` is numbered, and `chez Mme Martin` is named. It may still turn out to be a label's word. */
  readonly note: 'numbered' | 'named' | null;
  /** Its digits, if it may be a postcode or a place's code. */
  readonly code: string | null;
}

/** A typed text, as far as it can be read without a label to compare it with. */
export interface Envelope {
  readonly words: readonly TypedWord[];
  readonly lexicon: Lexicon;
}

const LINE_END = /[,;|\n\r\t()]|\s[-–/]\s/;

/** How many words follow the one at `at` as its number, such as `B2` after `Bât`, or `n° 12` after `Appt`. */
function numberAfter(words: readonly Word[], at: number): number {
  const start = at + (/^(n|no)$/.test(words.at(at + 1)?.text ?? '') && words.at(at + 2)?.isDigits === true ? 2 : 1);
  const first = words.at(start);
  if (first === undefined || LINE_END.test(first.gap)) return 0;
  const isLetter = first.text.length === 1 && !/['’]/.test(words.at(start + 1)?.gap ?? '');
  // The number of a cedex is short, and what follows `cedex` may be a postcode.
  if (first.isDigits ? words[at].text === 'cedex' && first.text.length > 2 : !isLetter) return 0;
  let end = start + 1;
  while (words.at(end)?.gap === '') end++;
  return end - at - 1;
}

/** A French telephone number is a zero and nine digits, whole or in pairs. */
function telephonesIn(words: readonly Word[]): number[] {
  return [...words.keys()].flatMap((at) => {
    if (/^0\d{9}$/.test(words[at].written)) return [at];
    const pairs = words.slice(at, at + 5).map(({ written }) => written);
    return /^0\d( \d\d){4}$/.test(pairs.join(' ')) ? pairs.map((_, i) => at + i) : [];
  });
}

/** The positions of the words of numbered notes. */
function numberedNotesIn(words: readonly Word[], lexicon: Lexicon): Set<number> {
  const found = new Set(telephonesIn(words));
  for (const [at, { text, gap }] of words.entries()) {
    // `B.P.` is two words.
    const isDotted = at > 0 && /^\.? ?$/.test(gap) && text.length === 1 && words[at - 1].text.length === 1;
    if (!lexicon.opensNumberedNote(isDotted ? words[at - 1].text + text : text) || found.has(at)) continue;
    // In `3e étage` the number comes first, with its ordinal's ending.
    const ordinal = words[at - 1]?.gap === '' && words[at - 2]?.isDigits ? 2 : 0;
    const before = lexicon.closesNumberedNote(text) ? ordinal : 0;
    const after = before > 0 ? 0 : numberAfter(words, at);
    if (before + after > 0) for (let i = at - before - Number(isDotted); i <= at + after; i++) found.add(i);
  }
  return found;
}

/** Whether the word at `at` and the next are one code: `29 200`, or Corsica's `2A004`, whose letter lies between. */
function codeLength(words: readonly Word[], at: number, lexicon: Lexicon): number {
  const [first, second, third] = words.slice(at, at + 3) as [Word, ...(Word | undefined)[]];
  const isThreeDigits = (word?: Word): boolean => /^\d{3}$/.test(word?.written ?? '');
  if (first.written === '2' && /^[ab]$/.test(second?.text ?? '') && third?.gap === '' && isThreeDigits(third)) return 3;
  if (!/^\d\d$/.test(first.written) || !/^[\s.]$/.test(second?.gap ?? '') || !isThreeDigits(second)) return 1;
  // Before a street, the three digits are a house's number.
  return third && (third.role === 'kind' || (lexicon.isSuffix(third.text) && third.role !== 'small')) ? 1 : 2;
}

function addressWordsOf(words: readonly Word[], lexicon: Lexicon): TypedWord[] {
  const numbered = numberedNotesIn(words, lexicon);
  const typed: TypedWord[] = [];
  let [line, isInNamedNote] = [0, false];
  for (let at = 0, length: number; at < words.length; at += length) {
    length = numbered.has(at) ? 1 : codeLength(words, at, lexicon);
    const [word, ...more] = words.slice(at, at + length);
    const written = word.written + more.map((each) => each.gap + each.written).join('');
    const digits = written.replace(/[\s.]/, '').toLowerCase();
    const code = !numbered.has(at) && /^(?!00)\d[\dab]\d{3}$/.test(digits) ? digits : null;
    const startsLine = code !== null || LINE_END.test(word.gap);
    if (startsLine) line++;
    if (startsLine || word.isDigits) isInNamedNote = false;
    if (!numbered.has(at) && lexicon.opensNamedNote(word.text)) isInNamedNote = true;
    const note = numbered.has(at) ? 'numbered' : isInNamedNote ? 'named' : null;
    typed.push({ ...word, ...(length > 1 && { written, text: digits, form: digits }), line, note, code });
  }
  return typed;
}

export function readEnvelope(text: string, lexicon: Lexicon): Envelope {
  const words = wordsIn(text.slice(0, MOST_CHARACTERS), lexicon).slice(0, MOST_WORDS);
  if (lexicon.readsAddresses) return { words: addressWordsOf(words, lexicon), lexicon };
  return { words: words.map((word) => ({ ...word, line: 0, note: null, code: null })), lexicon };
}
