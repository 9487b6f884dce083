import { expect, test } from '@jest/globals';
import { Command } from 'commander';
import { addArguments, addFlags } from '#cli/flags';
import { without } from '#core';
import { changes, integrate, search } from '#library';

function parsed({ declaration }, line: string) {
  const command = new Command()
    .exitOverride()
    .configureOutput({ outputError: () => undefined })
    .action(() => undefined);
  const readers = [
    addArguments(command, declaration),
    addFlags(command, without(declaration.options, ...declaration.arguments)),
  ];
  command.parse(line.split(' '), { from: 'user' });
  return { ...readers[0](), ...readers[1]() };
}

test.each([
  [
    integrate,
    'D a b --key x,y --key z --skip 0 --no-trim --ragged',
    { date: 'D', sources: ['a', 'b'], key: ['x', 'y', 'z'], skip: 0, trim: false, ragged: true },
  ],
  [integrate, 'D a --columns x --no-columns --columns y', { date: 'D', sources: ['a'], columns: ['y'] }],
  [
    changes,
    'A B --out f.csv --moved 1.5 --group a=1 --group b=2',
    { from: 'A', to: 'B', output: 'f.csv', moved: 1.5, group: ['a=1', 'b=2'] },
  ],
  [search, 'rue du phare --ever', { text: 'rue du phare', ever: true }],
])('flags give the options that were declared: %#', (job, line, options) => {
  expect(parsed(job, line)).toEqual(options);
});

test.each([
  [integrate, 'D a --buckets 0', /whole number from 1 up/],
  [integrate, 'D a --duplicates last', /Allowed choices/],
  [integrate, 'D a --adds-to-day', /unknown option/],
  [changes, 'A B --column x --column y', /takes one value/],
])('and refuse what was not: %#', (job, line, message) => {
  expect(() => parsed(job, line)).toThrow(message);
});
