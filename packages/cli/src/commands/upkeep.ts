import * as balise from '#library';
import { jobCommand } from '../command.js';
import { printable } from '../terminal/format.js';

export const verify = jobCommand(balise.verify, {
  lines: ({ ok, problems, head }) =>
    ok
      ? [`The store is sound. Head: ${head ?? ''}`]
      : [...problems.map((problem) => `Problem: ${printable(problem)}`), '`balise repair` rebuilds what it can.'],
  exitCode: ({ ok }) => (ok ? 0 : 1),
});

export const repair = jobCommand(balise.repair, {
  lines: ({ repaired, lost }) => [
    ...repaired.map((what) => `Repaired: ${what}`),
    ...lost.map((what) => `Lost: ${what}`),
    lost.length > 0
      ? '`balise repair --from BACKUP` takes what is lost from a backup. A lost day also comes back from its dump, with `balise integrate DATE FILE --replace`.'
      : repaired.length > 0
        ? 'Nothing is lost.'
        : 'Nothing needed repair.',
  ],
  exitCode: ({ lost }) => (lost.length === 0 ? 0 : 1),
});

export const undo = jobCommand(balise.undo, {
  lines: ({ date, latest }) => [
    `${date} is taken back. ${latest === null ? 'No day is left.' : `The last day is now ${latest}.`}`,
  ],
});

export const prune = jobCommand(balise.prune, {
  lines: ({ days, bytes, dryRun }) => [
    `Days ${dryRun ? 'that would be ' : ''}removed: ${days.length}${days.length > 0 ? ` (${[...new Set([days[0], days.at(-1)])].join(' to ')})` : ''}`,
    `Bytes ${dryRun ? 'that would be ' : ''}freed: ${bytes}`,
  ],
});
