import {
  advisesReading,
  BaliseError,
  batchesOf,
  FILE_OPTIONS,
  flagOf,
  parseList,
  sentenceOf,
  type Finding,
  type OptionKind,
  type ReadingOptions,
} from '#core';

// Each of a user's files is written in its own way, so the flags that say how follow its name: `old.csv --encoding cp850`.

const FLAGS = new Map(Object.entries(FILE_OPTIONS).map(([name, { kind }]) => [flagOf(name), { name, kind }]));
const READING_FLAG = new RegExp(` +--(${[...FLAGS.keys()].join('|')})(?=[ =]|$)`);

/** A flag's value, which may stand in quotes, as it does in a hint. */
function valueOf(kind: OptionKind, typed: string): unknown {
  const text = /^(["']).+\1$/s.test(typed) ? typed.slice(1, -1) : typed;
  if (kind === 'flag') return true;
  return kind === 'whole' ? Number(text) : kind === 'names' ? (parseList(text) ?? [text]) : text;
}

export function splitFlags(typed: string): { source: string; options: ReadingOptions } {
  const [source, ...flags] = typed.split(READING_FLAG);
  const options: Record<string, unknown> = {};
  for (const [flag, value] of batchesOf(flags, 2)) {
    const declared = FLAGS.get(flag);
    if (declared) options[declared.name] = valueOf(declared.kind, value.slice(1));
  }
  return { source, options };
}

/** Where reading a file advises a flag, in a refusal or in a finding, adds `advice`, which says where that flag goes. */
export async function withFlagAdvice<Read extends { readonly findings: readonly Finding[] }>(
  advice: Finding,
  read: Promise<Read>,
): Promise<Read> {
  try {
    const result = await read;
    return result.findings.some(advisesReading) ? { ...result, findings: [...result.findings, advice] } : result;
  } catch (error) {
    const isAboutReading = error instanceof BaliseError && error.isRefusal && error.code !== 'SOURCE_CUT';
    throw isAboutReading ? error.withHint(`${error.hint} ${sentenceOf(advice)}`) : error;
  }
}
