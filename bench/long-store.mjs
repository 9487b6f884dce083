import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { integrate } from './integration.mjs';
import { balise, fresh, SEED, WORK } from './measure.mjs';
import { syntheticDays } from './synthetic-days.mjs';

const DAYS = 51;

/** A store of 51 ordinary days, each checked as it goes in, and kept between runs. Gives it with its log. */
export function longStore(rows) {
  const store = join(WORK, `long-${rows}-${SEED}`);
  if (!existsSync(store)) {
    const [draft, file] = [fresh('long-draft'), fresh('long-day.csv')];
    const days = syntheticDays(rows, 'clustered', SEED);
    for (let i = 0; i < DAYS; i++) {
      const { date, truth, write } = days.next().value;
      write(file);
      integrate('Balise', draft, { date, truth, file });
    }
    rmSync(file);
    renameSync(draft, store);
  }
  return { store, days: balise(['log', '--store', store]).result.days };
}
