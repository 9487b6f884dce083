import { sum } from '#core';
import { COSTS } from './costs.js';
import type { Envelope } from './envelope.js';
import { extrasOf } from './extras.js';
import { fitHouse, type TypedHouse } from './house.js';
import type { House, Label } from './label.js';
import { codeOf, extentOf, layoutOf, wordsFound, type FoundName, type Layout } from './layout.js';
import { isYear } from './pairing.js';

// How well a typed text fits a row. The label is fitted once, and then each of its houses.

export interface LabelFit {
  readonly cost: number;
  /** The positions of the typed words that the label lacks. */
  readonly unmatched: readonly number[];
  /** How many typed words are only like the label's. */
  readonly approximations: number;
  /** Whether enough of the label's name was typed for it to be a near miss, whatever else was. */
  readonly isNamed: boolean;
  /** Whether the text is this label as it is spelt, so that no other spelling is worth trying. */
  readonly isExact: boolean;
  readonly house: TypedHouse | null;
}

export interface Fit extends Pick<LabelFit, 'cost' | 'unmatched' | 'isExact'> {
  /** The part of the cost that all the label's houses share. */
  readonly labelCost: number;
  /** How many typed words the row lacks, or has only nearly. */
  readonly misses: number;
}

function costOfPairs({ pairs, misplaced, words }: FoundName, isOrdered: boolean): number {
  const moved = isOrdered ? misplaced.filter(({ wordAt }) => words[wordAt].role === 'name').length : 0;
  return sum([...pairs, ...misplaced], ({ cost }) => cost) + moved * COSTS.misplaced;
}

/** A mistake in a word such as `rue` leaves no doubt about what was meant. */
function approximationsIn({ pairs, misplaced, words }: FoundName): number {
  return [...pairs, ...misplaced].filter((pair) => pair.isApproximate && words[pair.wordAt].role === 'name').length;
}

/** `rue de Lyon Marseille` has all the words of Rue de Marseille, in Lyon. */
function isPlaceInName({ name, place, house }: Layout): boolean {
  const [ofName, ofPlace] = [extentOf(name.pairs), extentOf(place.pairs)];
  if (ofName === null || ofPlace === null) return false;
  return ofPlace[0] > Math.min(ofName[0], house?.numbers[0] ?? Infinity) && ofPlace[0] < ofName[1];
}

/** What the words of the name that were not typed cost, and how many of its telling words were and were not. */
function missingFromName(name: FoundName): { cost: number; found: number; missing: number } {
  const typed = wordsFound(name);
  let [cost, found, missing] = [0, 0, 0];
  for (const [at, word] of name.words.entries()) {
    const role = at > 1 && isYear(word) ? 'year' : word.role;
    if (typed.has(at)) found += role === 'name' ? 1 : 0;
    else cost += COSTS.missing[role === 'name' && missing++ > 0 ? 'furtherName' : role];
  }
  return { cost: cost + (found === 0 && missing > 0 ? COSTS.missing.wholeName : 0), found, missing };
}

function missingFromPlace(place: FoundName, hasCode: boolean): number {
  const typed = wordsFound(place);
  const missing = place.words.filter((_, at) => !typed.has(at));
  const cost = missing.length * COSTS.missing.small;
  // The number of a city's district is often left out.
  if (!missing.some(({ role, isDigits }) => role === 'name' && !isDigits)) return cost;
  if (typed.size === 0) return cost + COSTS.noPlace[hasCode ? 'withCode' : 'alone'];
  // `Ambérieux` is short for Ambérieux-en-Dombes, but `Nancy` is not for Vandœuvre-lès-Nancy.
  const isStart = place.words.findIndex(({ role }, at) => role === 'name' && !typed.has(at)) > Math.max(...typed);
  return cost + COSTS.partOfPlace[hasCode && isStart ? 'withCode' : 'alone'];
}

/** What a typed code costs, and whether it agrees with the label. */
function fitCode(code: string, { words, lexicon }: Envelope, label: Label, { place }: Layout): [number, boolean] {
  if (code === label.postcode || code === label.widerCode) return [0, true];
  if (label.widerCode === null) return [COSTS.code.unchecked, false];
  if (lexicon.widerCode(code) !== label.widerCode) return [COSTS.code.elsewhere, false];
  // A postcode is often the code of another commune too, so being this one's only breaks a tie.
  if (code === label.code) return [0, true];
  if (label.postcode === null) return [COSTS.code.unchecked, true];
  const isShared =
    words.some(({ text }) => lexicon.marksOwnPostcode(text)) || lexicon.isSharedPostcode(code, label.code);
  return [isShared && place.pairs.length > 0 ? COSTS.code.sharedPostcode : COSTS.code.otherPostcode, false];
}

/** Null if no typed word is the label's, and none may be a house's. */
export function fitLabel(envelope: Envelope, label: Label): LabelFit | null {
  const { words, lexicon } = envelope;
  const layout = layoutOf(envelope, label);
  const { name, place, others, house, free } = layout;
  if (!free.includes(false)) return null;
  const codes = layout.codes.map((at) => fitCode(codeOf(words[at], label) ?? '', envelope, label, layout));
  const [ofName, extras] = [missingFromName(name), extrasOf(envelope, layout)];
  const parts = [name, place, ...others];
  const approximations = sum(parts, approximationsIn);
  const hasCode = codes.some(([, agrees]) => agrees);
  const cost =
    sum(parts, (part) => costOfPairs(part, lexicon.readsAddresses)) +
    (approximationsIn(name) > 1 ? COSTS.secondMistake : 0) +
    (isPlaceInName(layout) && lexicon.readsAddresses ? COSTS.misplaced : 0) +
    ofName.cost +
    missingFromPlace(place, hasCode) +
    sum(others, (other) => (other.words.length > 0 && other.pairs.length === 0 ? COSTS.missing.small : 0)) +
    sum(codes, ([each]) => each) +
    extras.cost;
  const unmatched = [...extras.unmatched, ...layout.codes.filter((_, i) => !codes[i][1])];
  const isWhole = ofName.missing === 0 && house?.isMisplaced !== true;
  return {
    cost,
    unmatched,
    approximations,
    isNamed: ofName.found > 0 && (ofName.found >= ofName.missing || ofName.found > extras.strays),
    isExact: approximations + extras.strays === 0 && !isPlaceInName(layout) && (isWhole || unmatched.length === 0),
    house,
  };
}

/** Null if the row is not even a near miss. */
export function fitRow(envelope: Envelope, label: LabelFit, house: House): Fit | null {
  const ofHouse = envelope.lexicon.readsAddresses ? fitHouse(envelope, label.house, house) : { cost: 0, unmatched: [] };
  const unmatched = ofHouse.unmatched.length === 0 ? label.unmatched : [...label.unmatched, ...ofHouse.unmatched];
  if (!label.isNamed && unmatched.length > 0) return null;
  const misses = unmatched.length + label.approximations;
  return { cost: label.cost + ofHouse.cost, labelCost: label.cost, unmatched, misses, isExact: label.isExact };
}

/** The words at some positions as they were typed, in order. `3e` is two words, and is given as one. */
export function writtenAt({ words }: Envelope, positions: readonly number[]): string[] {
  const written: string[] = [];
  for (const at of positions.toSorted((a, b) => a - b)) {
    if (words[at].gap === '' && positions.includes(at - 1)) written[written.length - 1] += words[at].written;
    else written.push(words[at].written);
  }
  return written;
}
