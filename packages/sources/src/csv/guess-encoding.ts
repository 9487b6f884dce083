import { analyse } from 'chardet';
import iconv from 'iconv-lite';

// chardet names the encoding. This file says when its answer is sure enough to store data by, and when it is not needed.

const WINDOWS_1252 = 'windows-1252';
/** chardet gives the ISO name when the sample has none of the bytes that only the Windows code page uses. */
const WINDOWS_TWINS: Readonly<Partial<Record<string, string>>> = {
  'ISO-8859-1': WINDOWS_1252,
  'ISO-8859-2': 'windows-1250',
  'ISO-8859-7': 'windows-1253',
  'ISO-8859-8': 'windows-1255',
  'ISO-8859-9': 'windows-1254',
};
/** Out of 100, and how many times that of the next answer that gives other text. */
const SURE = { confidence: 20, lead: 1.2 };
/** A few words are too little for chardet's statistics, and short French files are Balise's everyday input. */
const FRENCH = /^[\t-~àâçéèêëîïôœùûüáäíóöúß\u00a0«»’‘“”–—…°€£²§©®]*$/iu;
/** `OrlŽans`, `Wroc³aw` and `Gda雟k`: chardet can be sure of an encoding that gives no words. */
const GARBLED =
  /\p{Ll}(?![A-Z])\p{Lu}|[a-z]\p{Lo}[a-z]|\p{L}[^\p{L}\p{M}\t-~\u00a0\u00ad«»’‘“”–—…°·´\u3000-\u303f]\p{L}/u;
const MOST_GARBLED = 0.05;

/** The encoding of some cells that are not UTF-8. Null if it cannot be told. */
export function guessEncoding(cells: readonly Buffer[]): string | null {
  const sample = Buffer.concat(cells.flatMap((cell) => [cell, Buffer.from(' ')]));
  if (FRENCH.test(iconv.decode(sample, WINDOWS_1252))) return WINDOWS_1252;
  const answers = analyse(sample)
    .flatMap(({ name, confidence }) => [WINDOWS_TWINS[name] ?? [], name].flat().map((each) => ({ each, confidence })))
    .filter(({ each }) => !each.startsWith('UTF') && iconv.encodingExists(each))
    .map(({ each, confidence }) => ({ name: each.toLowerCase(), confidence, text: iconv.decode(sample, each) }));
  const best = answers.at(0);
  if (best === undefined) return null;
  const rival = answers.find(({ text }) => text !== best.text);
  const garbled = cells.filter((cell) => GARBLED.test(iconv.decode(cell, best.name)));
  const isSure =
    best.confidence >= Math.max(SURE.confidence, SURE.lead * (rival?.confidence ?? 0)) &&
    garbled.length <= MOST_GARBLED * cells.length;
  return isSure ? best.name : null;
}
