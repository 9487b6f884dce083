// At full speed: a day at ten times --rows on two single-task workers, and embedded. Needs redis-server.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { startCluster } from '../cluster.mjs';
import { integrate, raceFirstDay } from '../integration.mjs';
import { atMost, copyOf, daysOf, gzipped, megabytes, seconds, WORK } from '../measure.mjs';

export default async function* cluster({ rows }) {
  const [first, second] = daysOf(10 * rows);
  // The suite `national` leaves this store.
  const store = join(WORK, 'first-Balise-national');
  if (!existsSync(store)) raceFirstDay(1, ['Balise'], first, '-national');
  const { submit, redisPeak, stop } = await startCluster(2);
  try {
    for (const [work, day] of Object.entries({ 'An ordinary day': second, 'A gzipped day': gzipped(second) })) {
      const [two, embedded] = [submit(copyOf(store), day), integrate('Balise', copyOf(store), day)];
      const ratio = atMost(two.seconds / embedded.seconds, 1.3);
      yield [`${work} on two workers`, seconds(two), `embedded ${seconds(embedded)}`, ...ratio];
    }
    yield ['Redis’s peak memory', megabytes(await redisPeak()), '', '', ''];
  } finally {
    await stop();
  }
}
