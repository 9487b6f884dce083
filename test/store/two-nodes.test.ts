// Node 24 compresses with its own zstd, and Node 20 with one in WebAssembly.
import { expect, test } from '@jest/globals';
import { BALISE, makeDays, start } from '../support/cli';
import { describeWith, program } from '../support/servers';
import { workspace } from '../support/workspace';

describeWith('node20', 'node24')('two versions of Node', () => {
  test('each carries on the store that the other wrote', async () => {
    const space = workspace();
    const run = async (node: string, ...args: string[]) => {
      const { code, stdout } = await start(program(node), [BALISE, ...args, '--store', space.store, '--json']).ended;
      expect(code).toBe(0);
      return JSON.parse(stdout);
    };
    const days = await makeDays(space.path('days'), 9000, 3);
    for (const [i, { date, file, counts }] of days.entries())
      expect(await run(i === 1 ? 'node20' : 'node24', 'integrate', date, file)).toMatchObject(counts);
    for (const node of ['node20', 'node24'])
      expect(await run(node, 'verify', '--deep', '--against', days[1].file, '--date', days[1].date)).toMatchObject({
        ok: true,
      });
  });
});
