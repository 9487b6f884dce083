import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { accept, daily } from '#feeds';
import { control } from '../support/engine';
import { startFeed } from '../support/feed';
import { date, filesUnder } from '../support/workspace';

const SECRET = 'drop-8f3a91';
const dumpOf = (rows: number) => `id,v\n${Array.from({ length: rows }, (_, i) => `${i},a\n`).join('')}`;

test('a value from the environment is in no finding of a result, and in nothing that is kept or sent', async () => {
  process.env.DROP_FOLDER = SECRET;
  const { space, config, publisher } = await startFeed({ source: '${DROP_FOLDER}' });
  space.write(dumpOf(3), `${SECRET}/dump.csv`);
  space.write('', `${SECRET}/notes.pdf`);
  const result = await daily({ config, date: date(1) }, control);
  const finding = { code: 'files-not-read', paths: [space.path('${DROP_FOLDER}/notes.pdf')] };
  expect(result).toMatchObject({
    findings: [{ ...finding, about: 'main' }],
    warnings: [expect.stringMatching(/^main: Not read.*DROP_FOLDER/)],
    feeds: [{ status: 'committed', findings: [finding] }],
  });
  const kept = filesUnder(space.store).map((name) => readFileSync(space.path('bal.db', name), 'latin1'));
  expect(JSON.stringify([result, publisher.notices, kept])).not.toContain(SECRET);
});

test('the findings that held a day reach the result, the hook and status, and then accept', async () => {
  const feed = await startFeed();
  await feed.runAt(1, '08:00', dumpOf(400));
  const { errors } = await feed.runAt(2, '08:00', dumpOf(100));
  const [{ findings = [] }] = errors;
  expect(findings).not.toEqual([]);
  expect(feed.publisher.notices.at(-1)).toMatchObject({ status: 'held', error: { findings } });
  expect((await feed.status()).findings).toContainEqual({
    code: 'day-held',
    date: date(2),
    failure: errors[0],
    command: `balise accept ${date(2)} main --allow-shrink --config ${feed.config}`,
  });

  const accepted = await accept({ config: feed.config, date: date(2), allowShrink: true }, control);
  expect(accepted.findings).toContainEqual(expect.objectContaining(findings[0]));
  expect(feed.publisher.notices.at(-1)).toMatchObject({ status: 'committed', result: { findings: accepted.findings } });
});
