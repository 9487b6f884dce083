import { mkdirSync } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from '@jest/globals';
import { sentenceOf, sha256 } from '#core';
import { readFeeds, status } from '#feeds';
import { unlessErrorPage } from '#feeds/run/error-page';
import { feedFolderOf } from '#upkeep';
import { Shelf, type KeptDump } from '#feeds/state/shelf';
import { MemoryStorage } from '#storage';
import { date, workspace } from '../support/workspace';

function dumpOf(id: string, day: number, more: Partial<KeptDump> = {}): KeptDump {
  const fetched = `${date(day)}T07:00:00.000Z`;
  const nothing = { keys: [], versions: [], bytes: 0, sha256: '', options: {} };
  return { id: `${date(day)}-${id}`, date: date(day), fetched, state: 'held', ...nothing, ...more };
}

describe('the shelf', () => {
  test('gives a day’s next dump a later time, though the clock is behind', async () => {
    const shelf = await Shelf.open(new MemoryStorage());
    await shelf.save(dumpOf('a', 1, { fetched: '2999-01-01T00:00:00.000Z' }));
    expect(shelf.nextTimeOn(date(1))).toBe('2999-01-01T00:00:00.001Z');
  });

  test('notices a changed byte in a dump that it has kept', async () => {
    const shelf = await Shelf.open(new MemoryStorage());
    const key = shelf.keyOf(`${date(1)}-a`, '1', 'dump.csv');
    const dump = dumpOf('a', 1, { bytes: 5, files: [{ key, bytes: 5, sha256: sha256('id\n1\n') }] });
    await shelf.folder.put(key, Buffer.from('id\n1\n'));
    expect(await shelf.isIntact(dump)).toBe(true);
    await shelf.folder.put(key, Buffer.from('id\n2\n'));
    expect(await shelf.isIntact(dump)).toBe(false);
  });
});

test('status words a held day in French, unless its reason was kept with no findings', async () => {
  const { store } = workspace();
  mkdirSync(`${store}/_feed`, { recursive: true });
  const shelf = await Shelf.open(feedFolderOf(store));
  const reason = { code: 'SUSPECT', message: 'It looks odd.', hint: '' } as const;
  await shelf.save(dumpOf('a', 1, { reason }));
  await shelf.save(dumpOf('b', 2, { reason: { ...reason, findings: [{ code: 'input-empty', path: 'a.csv' }] } }));
  const [{ problems, findings }] = (await status({ store })).feeds;
  const held = (day: number) =>
    expect.stringMatching(`^${date(day)} is held: It looks odd. .*balise accept ${date(day)}`);
  expect(problems).toEqual(['No day is stored.', held(1), held(2)]);
  expect(findings.map((finding) => sentenceOf(finding, 'fr'))).toEqual([
    'Aucun jour n’est enregistré.',
    expect.stringContaining(`Le ${date(1)} est retenu : It looks odd.`),
    expect.stringContaining(`Le ${date(2)} est retenu : a.csv n’a aucune ligne.`),
  ]);
});

test('secrets leave every fact, however deep, and no code', async () => {
  Object.assign(process.env, { FEED_TOKEN: 'to"ken$&', FEED_WORD: 'files-not' });
  const config = workspace().write(
    'feeds: { main: { store: db, source: "${FEED_TOKEN}/${FEED_WORD}" } }',
    'balise.yaml',
  );
  const [{ hide }] = await readFeeds(config);
  expect(hide([{ code: 'files-not-read', paths: ['/to"ken$&/a', 'files-not'], count: 2 }])).toEqual([
    { code: 'files-not-read', paths: ['/${FEED_TOKEN}/a', '${FEED_WORD}'], count: 2 },
  ]);
});

describe('a body that comes with HTTP 200', () => {
  const pass = (body: string, mayBeEmpty = false) =>
    buffer(
      unlessErrorPage('http://publisher/a', Readable.from([Buffer.from(body)]), { columns: ['error'], mayBeEmpty }),
    );

  test.each(['<!DOCTYPE html><p>Down', '{"message":"Forbidden"}', 'Service Unavailable', ''])(
    '%j is no dump',
    async (body) => {
      await expect(pass(body)).rejects.toMatchObject({ code: 'SERVICE' });
    },
  );

  test.each(['<DATE>,<OPEN>\n1,2\n', '{"error":"E1"}', 'id,error', ''])('%j may be one', async (body) => {
    expect(String(await pass(body, true))).toBe(body);
  });
});
