// Random commands on a store in memory, raced and frozen, under every kind of fault, against a plain model.
// BALISE_TEST_FAULTS says how many faults strike. A failure names the seed that gives it again.
import { expect, test } from '@jest/globals';
import { SEED } from '../support/random-days';
import '../support/simulation/repeatable';

const { simulate } = await import('../support/simulation/simulate');
const FAULTS = Number(process.env.BALISE_TEST_FAULTS ?? 300);

test(
  `${FAULTS} faults lose no acknowledged day, give no wrong row, and leave no garbage`,
  async () => {
    const { faults, stores, commits, byKind } = await simulate(SEED, FAULTS);
    if (process.env.BALISE_TEST_FAULTS) console.log({ faults, stores, commits, byKind });
    if (FAULTS >= 300) expect(Object.keys(byKind)).toHaveLength(6);
  },
  120_000 + 400 * FAULTS,
);

test('the same seed gives the same run', async () => {
  expect(await simulate(SEED, 1)).toEqual(await simulate(SEED, 1));
});
