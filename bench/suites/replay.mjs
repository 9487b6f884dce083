// In a store of 51 days, `recompute` of day 50, of day 25, which is far from both ends, and their `diff`, against DuckDB SQL.
import { longStore } from '../long-store.mjs';
import { atLeast, balise, cost, expectCounts, fresh, measureJson, python, race } from '../measure.mjs';

export default function* replay({ rows, runs }) {
  const { store, days } = longStore(rows);
  const peer = (...args) => measureJson([...python('history-peer.py'), ...args]);
  const row = (work, { ours, theirs }) => {
    expectCounts(ours.result, theirs.result);
    return [work, cost(ours), `DuckDB ${cost(theirs)}`, ...atLeast(theirs.seconds / ours.seconds, 1.2)];
  };
  const recompute = (day, name) => balise(['recompute', day.date, fresh(name), '--store', store]);

  const dumps = [];
  for (const count of [50, 25]) {
    const rebuilt = race(runs, {
      ours: () => recompute(days[count - 1], `dump-${count}`),
      theirs: () => peer('recompute', store, days[count - 1].date, fresh('dump-peer')),
    });
    yield row(`\`recompute\` after ${count} days`, rebuilt);
    dumps.unshift(rebuilt.ours.result.output);
  }
  yield row(
    '`diff` of two such dumps',
    race(runs, { ours: () => balise(['diff', ...dumps]), theirs: () => peer('diff', ...dumps) }),
  );
}
