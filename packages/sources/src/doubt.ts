import { BaliseError, fewOf, type Evidence, type Question } from '#core';

/** Something that was read without fault, yet perhaps not as its publisher meant. The user can answer either way. */
export interface Doubt {
  readonly question: Question;
  readonly evidence: Evidence;
  /** What was seen, and where. */
  readonly message: string;
  /** What to do if the file is misread, as a sentence. */
  readonly remedy: string;
  /** What holds if it is read rightly, such as `it is a row`. */
  readonly otherwise: string;
}

/** Refuses for the first sure doubt that `answered` lacks, with `note` after its hint. Gives the others as warnings. */
export function settleDoubts(
  doubts: readonly Doubt[],
  answered: readonly Question[] = [],
  note: (doubt: Doubt) => string = (): string => '',
): string[] {
  const open = doubts.filter(({ evidence, question }) => evidence !== null && !answered.includes(question));
  const advice = ({ remedy, otherwise, question }: Doubt): string =>
    `${remedy} If ${otherwise}, pass --as-is ${question}.`;
  const sure = open.find(({ evidence }) => evidence === 'sure');
  if (sure) throw new BaliseError('AMBIGUOUS', sure.message, `${advice(sure)} ${note(sure)}`.trimEnd());
  return fewOf(open.map((doubt) => `${doubt.message} ${advice(doubt)}`));
}
