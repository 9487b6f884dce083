import type { Lexicon } from '#core';
import type { Envelope, TypedWord } from './fit/envelope.js';
import { wordsIn } from './fit/words.js';
import { placeCodes } from './in-place.js';
import { exactWord, type LikeWord, type WordFinder } from './like-words.js';
import { houseWord, TAGS, type Tag } from './terms.js';

// What the index is asked for. It adds up the points of the clues that each stretch has, which ranks stretches only
// roughly: it knows nothing of the order of words. The rows of the best are then read, and fitted.

/** Something that was typed. A stretch gets the points of the best of its terms that answers to it. */
export interface Clue {
  readonly words: readonly LikeWord[];
  readonly points: Readonly<Partial<Record<Tag, number>>>;
  /** Whether stretches are gathered by it. The others, such as `rue` or a house's number, only add to those gathered. */
  readonly isTelling: boolean;
}

const POINTS = {
  word: 100,
  /** An early word is likelier to be the street's, and a late one the place's, by up to this much. */
  order: 10,
  /** A word of a note, or one before the house's number. It is seldom the address's. */
  aside: 30,
  kindOrTitle: 10,
  small: 1,
  house: 20,
  suffix: 6,
  numberInName: 15,
  code: 5,
  postcode: 30,
  widerCode: 40,
  /** Each word of a place that was given apart from the text. */
  givenPlace: 250,
};

function plainClue(word: string, points: Clue['points']): Clue {
  return { words: exactWord(word), points, isTelling: false };
}

function cluesOfNumber({ words, lexicon }: Envelope, at: number): Clue[] {
  const { text, code } = words[at];
  const asWord = { [TAGS.name]: POINTS.numberInName, [TAGS.place]: POINTS.numberInName, [TAGS.house]: POINTS.house };
  const clues = [plainClue(text, asWord)];
  // A spreadsheet drops a postcode's leading zero.
  const mayBeCode = code ?? (text.length === 4 && at > 0 ? `0${text}` : null);
  if (mayBeCode !== null)
    clues.push(plainClue(mayBeCode, { [TAGS.code]: POINTS.code, [TAGS.postcode]: POINTS.postcode }));
  if (code !== null && words.length > 1)
    clues.push(plainClue(lexicon.widerCode(code), { [TAGS.widerCode]: POINTS.widerCode }));
  if (words[at].gap.endsWith('(')) clues.push(plainClue(words[at].written, { [TAGS.widerCode]: POINTS.widerCode }));
  const next = words.at(at + 1);
  if (next && lexicon.isSuffix(next.text))
    clues.push(plainClue(houseWord(text, next.text, lexicon), { [TAGS.house]: POINTS.suffix }));
  return clues;
}

/** Whether each word is likely to be a person's or a building's. A named note that follows the house's number is the street. */
function asidesOf(words: readonly TypedWord[]): boolean[] {
  const isHouse = ({ isDigits, note, code }: TypedWord): boolean => isDigits && note === null && code === null;
  const house = words.findIndex(isHouse);
  const firstName = words.findIndex((word, at) => at > house && word.role === 'name' && word.text.length > 3);
  const isStreet = (at: number): boolean => house >= 0 && words[at].line === words.at(firstName)?.line;
  return words.map(({ note }, at) => (at < house && firstName >= 0) || (note !== null && !isStreet(at)));
}

function cluesOfText(envelope: Envelope, find: WordFinder): Clue[] {
  const { words, lexicon } = envelope;
  const asides = lexicon.readsAddresses ? asidesOf(words) : [];
  return words.flatMap(({ text, form, role, note, isDigits }, at): Clue[] => {
    if (note === 'numbered') return [];
    if (isDigits && lexicon.readsAddresses) return cluesOfNumber(envelope, at);
    if (role !== 'name') {
      const points = role === 'small' ? POINTS.small : POINTS.kindOrTitle;
      return [plainClue(form, { [TAGS.name]: points, [TAGS.place]: points })];
    }
    const [worth, late] = [asides[at] ? POINTS.aside : POINTS.word, Math.round((POINTS.order * at) / words.length)];
    const points = { [TAGS.name]: worth - late, [TAGS.place]: worth - POINTS.order + late };
    const own = { words: [...find(text), ...(form === text ? [] : exactWord(form))], points, isTelling: true };
    // `Belle Vue` may be `Bellevue`.
    const joined = find !== exactWord && at > 0 ? [{ ...own, words: exactWord(words[at - 1].form + form) }] : [];
    return [own, ...joined];
  });
}

function cluesOfPlace(place: string, lexicon: Lexicon, find: WordFinder): Clue[] {
  const [codes, points] = [placeCodes(place, lexicon), POINTS.givenPlace];
  if (codes.length > 0) return [{ words: codes.flatMap(exactWord), points: { [TAGS.code]: points }, isTelling: true }];
  return wordsIn(place, lexicon)
    .filter(({ role }) => role !== 'small')
    .map(({ form }) => ({ words: find(form), points: { [TAGS.place]: points }, isTelling: true }));
}

/** `place` is a code, or words of a name. With no word that tells, as in `12 rue`, stretches are gathered by all. */
export function cluesOf(envelope: Envelope, find: WordFinder, place = ''): Clue[] {
  const clues = [...cluesOfText(envelope, find), ...cluesOfPlace(place, envelope.lexicon, find)];
  return clues.some(({ isTelling }) => isTelling) ? clues : clues.map((clue) => ({ ...clue, isTelling: true }));
}
