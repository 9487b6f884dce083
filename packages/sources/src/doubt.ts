import {
  BaliseError,
  doubtFlags,
  doubtWords,
  fewOf,
  type DoubtFacts,
  type Evidence,
  type Finding,
  type Question,
} from '#core';

/** Something that was read without fault, yet perhaps not as its publisher meant. The user can answer either way. */
export interface Doubt extends DoubtFacts {
  readonly evidence: Evidence;
}

/** Refuses for the first sure doubt that `answered` lacks, with `note` after its hint. Gives the others as findings. */
export function settleDoubts(
  doubts: readonly Doubt[],
  answered: readonly Question[] = [],
  note: (question: Question) => string = (): string => '',
): Finding[] {
  const open = doubts.filter(({ evidence, question }) => evidence !== null && !answered.includes(question));
  return fewOf(
    open.map(({ evidence, ...facts }) => {
      const finding = { code: 'doubt', ...facts } as const;
      if (evidence !== 'sure') return finding;
      const [[seen], [advice]] = doubtWords(facts);
      throw new BaliseError('AMBIGUOUS', seen, `${advice} ${note(facts.question)}`.trimEnd(), {
        findings: [finding],
        flags: doubtFlags(facts),
      });
    }),
  );
}
