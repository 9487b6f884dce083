import * as balise from '#library';
import { jobCommand } from '../command.js';
import { changeLines, table } from '../terminal/format.js';

export const recompute = jobCommand(balise.recompute, {
  lines: ({ date, rows, noun, output, changes: { inserts, updates, deletes } }) => [
    `Total diffs to process: ${inserts + updates + deletes}`,
    ...table(
      ['operation', 'count'],
      [
        ['INSERT', inserts],
        ['UPDATE', updates],
        ['DELETE', deletes],
      ],
    ),
    `Final ${noun} count at ${date}: ${rows}`,
    `Dump saved to: ${output}`,
  ],
});

export const diff = jobCommand(balise.diff, {
  lines: (result) => [
    ...changeLines(result, result.changedColumns),
    ...(result.output === null ? [] : [`Changes saved to: ${result.output}`]),
  ],
});

export const sync = jobCommand(balise.sync, {
  lines: (result) => [
    `From ${result.from ?? 'nothing'} to ${result.to ?? 'nothing'}${result.reloaded ? ', as a whole table' : ''}${result.dryRun ? ' (dry run: nothing was sent)' : ''}`,
    ...changeLines(result),
  ],
});

function copyLines({ from, to, days, removed }: balise.PublishResult): string[] {
  if (days.length + removed.length === 0) return [`Nothing new: the last day is ${to ?? 'none'}.`];
  return [
    `From ${from ?? 'nothing'} to ${to ?? 'nothing'}`,
    `Days written: ${days.length}`,
    ...(removed.length > 0 ? [`Days taken back: ${removed.join(', ')}`] : []),
  ];
}

export const publish = jobCommand(balise.publish, { lines: copyLines });

export const follow = jobCommand(balise.follow, {
  lines: (result) => [...copyLines(result), `Bytes fetched: ${result.bytes}`, `Proven digest: ${result.digest}`],
});
