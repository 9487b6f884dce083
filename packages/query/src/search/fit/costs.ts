// What each difference between a typed text and a label costs. A row's costs add up, and its score is e to the minus their
// sum. A cost above `SURE` is enough, alone, to make a match doubtful.

/** A match is sure only if it costs no more than this, and every rival costs at least `MARGIN` more. */
export const SURE = 0.24;
export const MARGIN = 0.04;
/** Beyond this, the row is no match at all. */
export const HOPELESS = 1.3;

export const COSTS = {
  /** A word of the label was typed in another way. One wrong letter in a short name often makes another name. */
  typed: { same: 0, joined: 0.01, initials: 0.03, mistyped: 0.05, shortMistyped: 0.25, start: 0.3, part: 0.4 },
  /** Two such mistakes in one name, as in `Sainte-Martine` for `Saint-Martin`. */
  secondMistake: 0.2,
  /** It was typed away from the other words of its street, or of its place. */
  misplaced: 0.25,

  /** A word of the label was not typed. */
  missing: { small: 0.001, kind: 0.045, title: 0.03, year: 0.02, name: 0.25, furtherName: 0.03, wholeName: 1 },
  /** The place was not typed, or only some of its words were. If those were the first, a code that agrees makes up for it. */
  noPlace: { alone: 0.08, withCode: 0.04 },
  partOfPlace: { alone: 0.25, withCode: 0.08 },

  /** A typed word is not in the label. */
  extra: {
    small: 0.001,
    /** It is a part of a note, or stands before the house's number, as a person's name does. */
    aside: 0.002,
    /** Together, all those on lines of their own after the street, where they may name a locality. */
    ownLines: 0.05,
    /** The same, if the row has a locality or a former place, and they name another. */
    otherLocality: 0.25,
    /** `avenue` for `rue`, or a title that the label lacks. */
    kindOrTitle: 0.03,
    /** `place` or `lotissement` for `rue`. */
    otherSort: 0.25,
    /** Any other, which may well make it another address. */
    stray: 0.45,
  },

  code: {
    /** A postcode of the right department, where the data has none to compare it with. */
    unchecked: 0.005,
    /** Another postcode of the right department, and the same where that is to be expected, as with a cedex. */
    otherPostcode: 0.3,
    sharedPostcode: 0.05,
    elsewhere: 0.5,
  },

  house: {
    /** The text has no number, and the row has one. */
    untyped: 0.27,
    /** It was not typed next to the street. */
    misplaced: 0.25,
    /** The row has the first number of `12-14`, or another of them. */
    firstOfRange: 0.01,
    laterInRange: 0.26,
    /** `B` for `bis`. */
    shortSuffix: 0.045,
    untypedSuffix: 0.26,
    otherSuffix: 0.3,
    /** To this is added a little for the distance, so that the nearest number comes first. */
    otherNumber: 0.35,
    /** The text has a number, and the row is a locality, which has none. */
    noNumber: 0.36,
  },
} as const;

export function scoreOf(cost: number): number {
  return Math.round(1000 * Math.exp(-cost)) / 1000;
}
