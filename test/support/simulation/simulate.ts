import { rmSync } from 'node:fs';
import { listDays } from './commands';
import { Random } from './random';
import { seedNames } from './repeatable';
import { checkAtRest, SCENES } from './scenes';
import { World } from './world';

const SCENES_PER_STORE = 10;

/** Takes new stores through random scenes until that many faults have struck. Each store's seed follows the last's. */
export async function simulate(seed: number, wanted: number) {
  const faults: Record<string, number> = {};
  const totals = { faults: 0, stores: 0, commits: 0 };
  const count = (fault: string) => {
    faults[fault] = (faults[fault] ?? 0) + 1;
    totals.faults++;
  };
  for (let own = seed; ; own++) {
    const world = new World(new Random(own), count);
    seedNames(world.random.fork());
    try {
      for (let scene = 0; scene < SCENES_PER_STORE; scene++) {
        await world.random.pick(SCENES)(world);
        await world.run(listDays);
      }
      await checkAtRest(world);
    } catch (error) {
      const story = world.trace.slice(-30).join('\n');
      throw new Error(`With BALISE_TEST_SEED=${own}:\n${story}\n\n${(error as Error).message}`, { cause: error });
    }
    rmSync(world.space.dir, { recursive: true });
    totals.stores++;
    totals.commits += world.version.commit;
    if (totals.faults >= wanted) return { ...totals, byKind: faults, lastTrace: world.trace };
  }
}
