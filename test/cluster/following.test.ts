import { expect, test } from '@jest/globals';
import { startCluster } from '../support/cluster';
import { add, digestOf } from '../support/engine';
import { describeWith } from '../support/servers';

describeWith('redis-server')('on a cluster', () => {
  test('a store is published, and followed by the workers', async () => {
    const { space, startMaster, startWorker, submit } = await startCluster();
    await Promise.all([startMaster(), startWorker()]);
    for (const day of [1, 2]) await add(space, day, `id;g;v\n1;a;${day}\n2;b;0\n`, { groupBy: ['g'] });
    const [site, copy] = [space.path('site'), space.path('copy.db')];
    expect(await submit('publish', site, '--store', space.store).ended).toMatchObject({ code: 0 });
    expect(await submit('follow', site, '--store', copy).ended).toMatchObject({ code: 0 });
    expect(await digestOf(copy)).toBe(await digestOf(space.store));
  });
});
