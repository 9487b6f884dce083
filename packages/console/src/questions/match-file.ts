import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { BaliseError } from '#core';
import { columnsOf, match } from '#query';
import type { Control } from '#runtime';
import type { Answers } from '../answers.js';
import { MAX_LISTED } from '../limits.js';
import type { MatchQuery } from '../requests.js';
import { worded } from '../worded-finding.js';

type Unsure = NonNullable<Answers['match']['result']>['unsure'][number];

const NO_FLAGS =
  'Give the file one header row, then only its rows, and send it again. Or else use the command `match`:';

export interface MatchQuestion extends MatchQuery {
  readonly store: string;
  /** The file that was sent, alone in a folder. */
  readonly source: string;
  readonly mostRows: number;
}

/** A first line that is only the word for an address heads one column. It would pass for a title, if the rows have commas. */
async function loneColumnOf(source: string): Promise<string[]> {
  const name = /^\ufeff?(adresse|address)\s*[\r\n]/i.exec(await readFile(source, 'utf8'))?.[1];
  return name === undefined ? [] : [name];
}

async function answer(
  { store, source, text: named, format, mostRows }: MatchQuestion,
  control: Control,
): Promise<Answers['match']> {
  const text = [named ?? []].flat();
  if (text.length === 0) return { columns: await columnsOf(source, await loneColumnOf(source), control, mostRows) };
  const [output, unsure] = [join(dirname(source), `matched.${format}`), new Map<number, Unsure>()];
  const { date, rows, sure, doubtful, none, findings } = await match(
    { store, source, text, output, spreadsheetSafe: true },
    control,
    {
      mostRows,
      see(row, typed, { status, key, label, score }) {
        if (status !== 'sure' && unsure.size < MAX_LISTED)
          unsure.set(row, { row, text: typed, status, key, label, score });
      },
    },
  );
  const file = await readFile(output, 'base64');
  // The page has shown each column's first value, so its reader has seen whether the encoding is right.
  const told = findings
    .filter(({ code }) => code !== 'guessed-encoding')
    .map((finding) => worded(finding, { location: store }));
  return {
    columns: [],
    result: { date, rows, sure, doubtful, none, unsure: [...unsure.values()], findings: told, file },
  };
}

/** What is said of the file calls it by its user's name for it, and not by its place on this machine. */
export async function matchFile(question: MatchQuestion, control: Control): Promise<Answers['match']> {
  const renamed = <Value>(value: Value): Value =>
    JSON.parse(JSON.stringify(value), (_, each: unknown) =>
      typeof each === 'string' ? each.replaceAll(question.source, () => question.name) : each,
    ) as Value;
  try {
    return renamed(await answer(question, control));
  } catch (error) {
    if (!(error instanceof BaliseError)) throw error;
    const hint = error.hint.includes('--') ? `${NO_FLAGS} ${error.hint}` : error.hint;
    throw new BaliseError(error.code, renamed(error.message), renamed(hint));
  }
}
