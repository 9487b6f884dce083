// What the catalogues of findings are written with.

/** A finding's sentences. Each says what was seen and, where there is one, gives the flag or the command that settles it. */
export type Words = readonly [english: string, french: string];

/** For each code, what words its facts. The facts are plain JSON, since stores keep them and queues carry them. */
export type Catalogue = Readonly<Record<string, (facts: never) => Words>>;

/** Any finding of a catalogue: a code, with the facts that it takes. */
export type FindingOf<Entries extends Catalogue> = {
  [Code in keyof Entries]: { readonly code: Code } & Readonly<
    Parameters<Entries[Code]> extends [infer Facts] ? Facts : unknown
  >;
}[keyof Entries];

/** A group that a finding is about, such as `{ level: 'shop', value: 'Brest' }`. The console links to it. */
export interface Place {
  readonly level: string;
  readonly value: string;
}

/** `frenchCount(1200, 'ligne')` is `1 200 lignes`. Give `several` unless an s at the end makes the plural. */
export function frenchCount(count: number, one: string, several = `${one}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, '\u202f')} ${count < 2 ? one : several}`;
}

export function quoted(text: string): string {
  return JSON.stringify(text);
}

/** The text, unless the list that it tells of is empty. */
export function ifAny(list: readonly unknown[], text: string): string {
  return list.length > 0 ? text : '';
}

export function ifThenPass(english: string, french: string, flag: string): Words {
  return [`If ${english}, pass ${flag}.`, `Si ${french}, passez ${flag}.`];
}

/** Several sentences, one after the other. */
export function joinWords(...parts: readonly Words[]): Words {
  return [parts.map(([english]) => english).join(' '), parts.map(([, french]) => french).join(' ')];
}
