import { COSTS } from './costs.js';
import type { Envelope } from './envelope.js';
import { positionsOf } from './house.js';
import { extentOf, type Layout } from './layout.js';
import { likenessOf } from './words.js';

// A typed word that the label lacks may be a person's name, or the one word that tells two streets apart. Where it stands
// says which.

export type ExtraKind = keyof typeof COSTS.extra;

/** What is known of a layout's lines, to judge its free words by. */
interface Lines {
  /** Where the address starts: at its number if that leads, or else at the start of its name's line. */
  readonly start: number;
  /** The lines that hold the number, the name, the place or a code. */
  readonly ofAddress: ReadonlySet<number>;
  readonly name: readonly [first: number, last: number] | null;
  readonly place: readonly [first: number, last: number] | null;
}

function linesOf({ words }: Envelope, { name, place, house, codes }: Layout): Lines {
  const [ofName, ofPlace] = [extentOf(name.pairs), extentOf(place.pairs)];
  const ofHouse = house ? positionsOf(house) : [];
  const leads = ofName !== null && house?.isMisplaced === false && ofHouse[0] < ofName[0];
  const lineStart = ofName ? words.findIndex(({ line }) => line === words[ofName[0]].line) : 0;
  const held = [...ofHouse, ...(ofName ?? []), ...(ofPlace ?? []), ...codes];
  const ofAddress = new Set(held.map((at) => words[at].line));
  return { start: leads ? ofHouse[0] : lineStart, ofAddress, name: ofName, place: ofPlace };
}

/** Whether a word is one of the label's small words, with a letter wrong or missing. */
function isMistypedSmallWord(text: string, { name, place }: Layout): boolean {
  const isLike = (word: string): boolean =>
    likenessOf(text, word) === 'mistyped' || (text.length === 1 && word.includes(text));
  return [...name.words, ...place.words].some((word) => word.role === 'small' && isLike(word.text));
}

function kindOf(envelope: Envelope, layout: Layout, lines: Lines, at: number): ExtraKind {
  const { role, note, line, text, form, isDigits } = envelope.words[at];
  const { start, name, place } = lines;
  const isWithin = (extent: Lines['name'], slack = 0): boolean =>
    extent !== null && at >= extent[0] - slack && at <= extent[1];
  if (note === 'numbered') return 'aside';
  if (role === 'small') return note === null ? 'small' : 'aside';
  if (!envelope.lexicon.readsAddresses || name === null) return 'stray';
  if (at >= start && (isWithin(name, 1) || isWithin(place, 1)) && !isDigits && isMistypedSmallWord(text, layout))
    return 'small';
  if (at >= start && at <= name[1]) {
    const ownKind = layout.name.words.find((word) => word.role === 'kind');
    if (role !== 'kind' || at > name[0] || ownKind === undefined) return role === 'title' ? 'kindOrTitle' : 'stray';
    return envelope.lexicon.sortOfKind(form) === envelope.lexicon.sortOfKind(ownKind.form)
      ? 'kindOrTitle'
      : 'otherSort';
  }
  if (isWithin(place)) return 'stray';
  // A district's number, where the data knows only the city.
  if (place && at === place[1] + 1 && /^\d\d?$/.test(form) && !layout.place.words.some((word) => word.isDigits))
    return 'aside';
  // Where no place was found, the word may be the place that was meant.
  const mayBePlace = place === null && layout.place.words.length > 0;
  if (at < start) {
    const isBesidePlace = place !== null && line === envelope.words[place[1]].line && at > place[1];
    const isSecondNumber = isDigits && at === start - 1;
    const isSecondAddress =
      role === 'kind' && at > 0 && envelope.words[at - 1].isDigits && envelope.words[at - 1].note === null;
    const isUnknown = mayBePlace && layout.codes.length === 0;
    return note === null && (isBesidePlace || isSecondNumber || isSecondAddress || isUnknown) ? 'stray' : 'aside';
  }
  if (mayBePlace) return 'stray';
  if (note !== null) return 'aside';
  return lines.ofAddress.has(line) ? 'stray' : 'ownLines';
}

export interface Extras {
  readonly cost: number;
  /** The positions of those that are worth naming, and how many of them may make it another address. */
  readonly unmatched: readonly number[];
  readonly strays: number;
}

/** Judges the typed words that are no part of the label. */
export function extrasOf(envelope: Envelope, layout: Layout): Extras {
  const lines = linesOf(envelope, layout);
  const hasOtherLocality = layout.others.some(({ words, pairs }) => words.length > 0 && pairs.length === 0);
  const unmatched: number[] = [];
  let [cost, ofOwnLines, strays] = [0, 0, 0];
  for (const [at, isFree] of layout.free.entries()) {
    if (!isFree) continue;
    const kind = kindOf(envelope, layout, lines, at);
    const isLocality = hasOtherLocality && at < (lines.place?.[0] ?? 0);
    if (kind === 'ownLines') ofOwnLines = Math.max(ofOwnLines, COSTS.extra[isLocality ? 'otherLocality' : kind]);
    else cost += COSTS.extra[kind];
    if (kind === 'stray') strays++;
    if (kind !== 'small' && (envelope.words[at].role !== 'small' || envelope.words[at].note === 'numbered'))
      unmatched.push(at);
  }
  return { cost: cost + ofOwnLines, unmatched, strays };
}
