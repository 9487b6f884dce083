import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { withWriter } from '#runtime';
import { Store } from '#store';
import { repair, undo } from '#upkeep';
import { add, control } from '../support/engine';
import { workspace } from '../support/workspace';

/** Days whose files all match their checksums and their row counts, but lead to another table than the log's digest. */
async function storeWithWrongDigests() {
  const space = workspace();
  await add(space, 1, 'id;v\n1;a\n2;b\n', { key: ['id'] });
  await add(space, 2, 'id;v\n1;a\n2;c\n');
  await withWriter(space, control, async (_, writer) => {
    const [first, second] = await writer.store.mapDays(writer.store.calendar, (day) => day);
    const days = [
      { ...first, digest: second.digest },
      { ...second, digest: first.digest },
    ];
    await writer.commit({ kind: 'repair', days, state: writer.store.state });
  });
  return space;
}

test('undo does not commit a table that has the right row count and the wrong digest', async () => {
  const { store } = await storeWithWrongDigests();
  await expect(undo({ store }, control)).rejects.toMatchObject({
    code: 'STORE_DAMAGED',
    message: expect.stringContaining('digest'),
  });
  expect((await Store.open(store)).commit).toBe(3);
});

test('nor does repair', async () => {
  const { store } = await storeWithWrongDigests();
  for (const path of ['bal_latest', (await Store.open(store)).state!.files[0].path])
    rmSync(join(store, path), { recursive: true });
  expect(await repair({ store }, control)).toMatchObject({ lost: [expect.stringContaining('The live table')] });
  expect((await Store.open(store)).commit).toBe(3);
});
