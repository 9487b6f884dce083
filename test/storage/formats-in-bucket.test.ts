import { expect, test } from '@jest/globals';
import { diff } from '#query';
import { inlineRuntime } from '#runtime';
import { openStorage } from '#storage';
import { FORMATS, inFormat } from '../support/formats';
import { useMinio } from '../support/minio';
import { describeWith } from '../support/servers';
import { workspace } from '../support/workspace';

describeWith('minio')('with the scratch space in a bucket, as on a cluster with no volume', () => {
  const { newUrl } = useMinio();
  const control = () => {
    const runtime = inlineRuntime(newUrl());
    return { runtime: { ...runtime, executor: { ...runtime.executor, isLocal: false } } };
  };
  const CHANGES = { inserts: 1, updates: 0, deletes: 1, warnings: [] };
  const before = () => workspace().write('id;shop\n1;a\n2;b\n');

  test.each(FORMATS)('the driver reads a file of %s', async (format) => {
    const after = workspace().write(
      inFormat(
        format,
        ['id', 'shop'],
        [
          { id: '1', shop: 'a' },
          { id: '3', shop: 'b' },
        ],
      ),
    );
    expect(await diff({ before: before(), after }, control())).toMatchObject(CHANGES);
  });

  test('tasks read the parts under a prefix, with their partitions', async () => {
    const after = newUrl();
    await openStorage(after).put('_SUCCESS', new Uint8Array());
    await openStorage(after).put('shop=a/part-0.parquet', inFormat('parquet', ['id'], [{ id: '1' }]));
    await openStorage(after).put('shop=b/part-0.json', inFormat('ndjson', ['id'], [{ id: '2' }]));
    await openStorage(after).put('shop=b/part-1.ndjson', inFormat('ndjson', ['id'], [{ id: '3' }]));
    await expect(diff({ before: before(), after }, control())).rejects.toThrow(/would not be read.*part-0.json/);
    expect(await diff({ before: before(), after, asIs: ['files'] }, control())).toMatchObject({
      ...CHANGES,
      warnings: [expect.stringMatching(/Not read.*1 object/)],
    });
  });
});
