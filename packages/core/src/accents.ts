const LIGATURES: Readonly<Record<string, string>> = { œ: 'oe', æ: 'ae', ß: 'ss' };

/** `Été` is `Ete`. Variants of a character, such as `²` or a full-width letter, become the plain one. */
export function withoutAccents(text: string): string {
  return text.normalize('NFKD').replace(/\p{M}/gu, '');
}

/** The form in which typed words are compared: in lower case, without accents or ligatures. Search indexes store it. */
export function foldText(text: string): string {
  return withoutAccents(text)
    .toLowerCase()
    .replace(/[œæß]/g, (letter) => LIGATURES[letter]);
}
