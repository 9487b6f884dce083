import { execFileSync } from 'node:child_process';
import { expect, test } from '@jest/globals';
import { DAY_OPTIONS } from '#capture/jobs';
import { CLUSTER_JOBS, COMMANDS } from '#cli/main';
import { jobKinds } from '#cluster/job-kinds';
import { ABSOLUTE_PATHS, parseJob, pathsUnder } from '#cluster/paths';
import { parseList } from '#core';
import { ANY_PLACE, optionsSchema } from '#feeds/option-schemas';
import * as library from '#library';

const SERVERS = ['serve', 'master', 'worker'];
const kinds = jobKinds(CLUSTER_JOBS);
const names = COMMANDS.map(({ declaration }) => declaration.name).filter(
  (name) => ![...SERVERS, 'demo'].includes(name),
);

test('every command but the servers and the demo is a function of the library', () => {
  expect(names.filter((name) => library[name]?.declaration.name !== name)).toEqual([]);
});

test('every command but a feed’s can be submitted', () => {
  expect(names.filter((name) => !kinds.has(name))).toEqual(['init', 'daily', 'status', 'accept', 'discard']);
});

const SAMPLES = { flag: true, text: 'x', whole: 1, names: ['header'], texts: 'x', profile: 'ban' };

test.each(Object.entries(DAY_OPTIONS))(
  '%s is taken by balise.yaml and by a master, in its own type only',
  (name, { kind, choices }) => {
    const given = { [name]: kind === 'choice' ? choices[0] : SAMPLES[kind] };
    const job = { store: '/data/s', date: '2025-01-01', sources: ['/data/a.csv'] };
    expect(optionsSchema(DAY_OPTIONS, ANY_PLACE).parse(given)).toEqual(given);
    expect(parseJob(kinds, 'integrate', { ...job, ...given }, ABSOLUTE_PATHS)).toEqual({ ...job, ...given });
    expect(() => parseJob(kinds, 'integrate', { ...job, [name]: [{}] }, ABSOLUTE_PATHS)).toThrow(name);
  },
);

test.each([
  ['sql', { query: 'FROM c', attach: ['c=/elsewhere/a.csv --skip 2'] }],
  ['sql', { query: 'FROM snapshot', output: '/elsewhere/a.csv' }],
  ['adopt', { from: '/elsewhere' }],
  ['undo', { store: '/elsewhere' }],
  ['sync', { target: '/elsewhere/backup' }],
  ['repair', { from: '/elsewhere' }],
])('a master holds the paths of %s to its data root', (job, options) => {
  const submit = () => parseJob(kinds, job, { store: '/data/s', ...options }, pathsUnder('/data', '/data/.balise'));
  expect(submit).toThrow(expect.objectContaining({ code: 'PATH_REFUSED' }));
});

test('a job of the library fails only with a BaliseError', async () => {
  await expect(library.rejects({ store: '\0', date: '2025-01-01' })).rejects.toBeInstanceOf(library.BaliseError);
});

test.each([
  [{ dryrun: true }, /dryrun: no such field/],
  [{ trim: 'false' }, /trim: expected true or false/],
  [{ duplicates: 'eror' }, /duplicates: .*"first"/],
  [{ skip: '1' }, /skip: expected a whole number from 0 up/],
  [{ asIs: ['nope'] }, /asIs.*"last-row"/],
  [{ profile: { groups: 'shop' } }, /profile.*groups: expected a list of columns/],
])('the library refuses %j', async (wrong, message) => {
  await expect(library.integrate({ date: '2025-01-01', sources: ['a.csv'], ...wrong })).rejects.toMatchObject({
    code: 'USAGE',
    message: expect.stringMatching(message),
  });
});

test.each(['29', 'Paris, Opéra', 'l\'A "b"', '$(exit) *'])('advice about the group %s works in a shell', (group) => {
  const advice = library.sentenceOf({ code: 'group-carried', level: 'shop', group, rows: 1, since: '2025-01-01' });
  const [, typed] = /--allow-shrink-in (.*) deletes them/.exec(advice);
  expect(parseList(execFileSync('sh', ['-c', `printf %s ${typed}`], { encoding: 'utf8' }))).toEqual([group]);
});
