import type { Lexicon } from '#core';
import { COSTS } from './costs.js';
import type { Envelope, TypedWord } from './envelope.js';
import type { House } from './label.js';
import type { Free } from './pairing.js';

// Finds the house's number among the typed words, and compares it with a row's.

export interface TypedHouse {
  /** The positions of its numbers, of which `12-14` has two, and of the words of its suffix. */
  readonly numbers: readonly number[];
  readonly suffix: readonly number[];
  readonly isMisplaced: boolean;
}

export function positionsOf({ numbers, suffix }: TypedHouse): number[] {
  return [...numbers, ...suffix];
}

/** The house whose first number is at `at`. It takes no word from `end` on. */
function houseFrom({ words, lexicon }: Envelope, free: Free, at: number, end: number): TypedHouse {
  const open = (i: number): TypedWord | undefined =>
    i < end && free[i] && words[i].note !== 'numbered' && words[i].code === null ? words[i] : undefined;
  const numbers = [at];
  let next = at + 1;
  for (;;) {
    const link = /^(a|au|et)$/.test(open(next)?.text ?? '') && words[next].gap !== '' ? 1 : 0;
    const number = open(next + link);
    if (number?.isDigits !== true || (link === 0 && !/^\s*[-–/&]\s*$/.test(number.gap))) break;
    numbers.push(next + link);
    next += link + 1;
  }
  const first = open(next);
  const isElided = /['’]/.test(words.at(next + 1)?.gap ?? '');
  // `r` is short for `rue`, unless a kind of way follows it.
  const isKind = first?.role === 'kind' && words.at(next + 1)?.role !== 'kind';
  if (first === undefined || isElided || isKind || !lexicon.isSuffix(first.text))
    return { numbers, suffix: [], isMisplaced: false };
  // `3 A1` has a suffix of two words.
  return { numbers, suffix: open(next + 1)?.gap === '' ? [next, next + 1] : [next], isMisplaced: false };
}

/** All the ways to read a house among the free words before `end`, in order. `isCode` tells a code that agrees with the label. */
export function housesIn(
  envelope: Envelope,
  free: Free,
  end: number,
  isCode: (word: TypedWord) => boolean,
): TypedHouse[] {
  const houses: TypedHouse[] = [];
  for (let at = 0; at < end; at++) {
    const word = envelope.words[at];
    if (!free[at] || !word.isDigits || word.note === 'numbered' || isCode(word)) continue;
    const house = houseFrom(envelope, free, at, end);
    houses.push(house);
    at = Math.max(...positionsOf(house));
  }
  return houses;
}

export interface HouseFit {
  readonly cost: number;
  /** The positions of the typed words that the row's house lacks. */
  readonly unmatched: readonly number[];
}

function fitSuffix(typed: string, { suffix }: House, { fullSuffix }: Lexicon): number {
  if (typed === suffix) return 0;
  if (typed === '') return COSTS.house.untypedSuffix;
  return fullSuffix(typed) === fullSuffix(suffix) ? COSTS.house.shortSuffix : COSTS.house.otherSuffix;
}

export function fitHouse({ words, lexicon }: Envelope, typed: TypedHouse | null, house: House): HouseFit {
  if (typed === null) return { cost: house.number === null ? 0 : COSTS.house.untyped, unmatched: [] };
  if (house.number === null) return { cost: COSTS.house.noNumber, unmatched: positionsOf(typed) };
  const rank = typed.numbers.findIndex((at) => words[at].text === house.number);
  if (rank < 0) {
    const distance = Math.abs(Number(house.number) - Number(words[typed.numbers[0]].text)) || 0;
    return { cost: COSTS.house.otherNumber + (0.02 * distance) / (distance + 10), unmatched: positionsOf(typed) };
  }
  const ofRange = typed.numbers.length === 1 ? 0 : rank === 0 ? COSTS.house.firstOfRange : COSTS.house.laterInRange;
  const ofSuffix = fitSuffix(typed.suffix.map((at) => words[at].text).join(''), house, lexicon);
  return {
    cost: ofRange + ofSuffix + (typed.isMisplaced ? COSTS.house.misplaced : 0),
    unmatched: ofSuffix === COSTS.house.otherSuffix ? typed.suffix : [],
  };
}
