// Days are submitted to a cluster of real processes, while faults strike it. BALISE_TEST_CHAOS says how many. The seed
// fixes the faults and their order; where each finds the job is up to the machine, so a failure shows the job's log.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { Store } from '#store';
import { datesIn, expectSound, inline, keysIn } from '../support/anywhere';
import { type Fault, faultsOf, KINDS } from '../support/chaos/faults';
import { type Rig, startRig } from '../support/chaos/rig';
import { makeDays, until } from '../support/cli';
import { useMinio } from '../support/minio';
import { describeWithNamespaces } from '../support/own-machine';
import { SEED } from '../support/random-days';
import { describeWith } from '../support/servers';
import { Random } from '../support/simulation/random';
import { workspace } from '../support/workspace';

const FAULTS = Number(process.env.BALISE_TEST_CHAOS ?? 6);
const FAULTS_A_JOB = 6;
const FAULTS_AT_ONCE = 2;
/** Far beyond every deadline and every fault: what has not ended by then never will. */
const FOR_EVER_MS = 120_000;

/** Four days, plain and gzipped in turn, each with the digest that an undisturbed run gives. */
async function makeKnownDays() {
  const { store, path, write } = workspace();
  const known = [];
  for (const [i, { date, file, counts }] of (await makeDays(path('days'), 12_000, 4)).entries()) {
    await integrate({ store, date, sources: [file] }, inline);
    const source = i % 2 === 0 ? file : write(gzipSync(readFileSync(file)), `${date}.csv.gz`);
    known.push({ date, source, counts, digest: (await Store.open(store)).state!.digest });
  }
  return known;
}

/** What the log says of the job that is submitted next. */
function followJob({ log }: Rig) {
  const start = log.length;
  const lines = () => log.slice(start);
  const accepted = () => lines().find((line) => / master: .*"job accepted"/.test(line));
  const id = () => /"id":"(.*?)"/.exec(accepted() ?? '')?.[1];
  return {
    lines,
    id,
    hasEnded: () => lines().some((line) => line.includes(`"id":"${id()}"`) && /"job (done|failed)"/.test(line)),
    steps: () => lines().filter((line) => /"(job|task) started"/.test(line)).length,
  };
}

type Job = ReturnType<typeof followJob>;

describeWith('redis-server', 'minio')('chaos', () => {
  describeWithNamespaces('on a cluster that shares only Redis and a bucket', () => {
    const random = new Random(SEED);
    const landed: string[] = [];
    const outcomes: string[] = [];
    let days: Awaited<ReturnType<typeof makeKnownDays>>;
    let rig: Rig;
    let faults: Generator<Fault, never>;
    let nextFault: Fault;

    afterAll(() => rig.stop());
    const { server, newUrl } = useMinio();
    beforeAll(async () => {
      rig = await startRig(server());
      faults = faultsOf(rig, random.fork());
      nextFault = faults.next().value;
      days = await makeKnownDays();
    });

    const clientHasEnded = () => rig.client().child.exitCode !== null || rig.client().child.signalCode !== null;

    /** Strikes only between the job's acceptance and its end. Returns once the last fault is over. */
    async function disturb(job: Job, count: number) {
      const underWay = new Set<Promise<unknown>>();
      const isOver = () => job.hasEnded() || clientHasEnded();
      for (let i = 0; i < count; i++) {
        // A few tasks further on; or, if an earlier fault is holding the job up, while it recovers.
        const [steps, latest] = [job.steps() + 1 + random.below(4), Date.now() + 2000];
        const isDue = () => job.id() !== undefined && (job.steps() >= steps || Date.now() > latest);
        await until(() => isDue() || isOver(), 'the job to start', FOR_EVER_MS);
        await sleep(random.below(100));
        const canStrike = () => underWay.size < FAULTS_AT_ONCE && nextFault.canLand();
        await until(() => canStrike() || isOver(), 'the job to end', FOR_EVER_MS);
        if (isOver()) break;

        rig.note(`FAULT: ${nextFault.kind} (${nextFault.victim})`);
        landed.push(nextFault.kind);
        const over: Promise<unknown> = nextFault.strike(job.id()!).then(() => underWay.delete(over));
        underWay.add(over);
        nextFault = faults.next().value;
      }
      await Promise.all(underWay);
    }

    async function answer() {
      await until(clientHasEnded, 'the client to end', FOR_EVER_MS);
      const { code, stdout } = await rig.client().ended;
      return { exit: code, ...JSON.parse(stdout) };
    }

    /** A client that gave up leaves its job running. It must end too. */
    async function untilIdle() {
      const isIdle = async () => {
        rig.submit('list');
        const { jobs } = await answer();
        return jobs?.every(({ state }) => state === 'done' || state === 'failed');
      };
      await until(isIdle, 'the master’s jobs to end', FOR_EVER_MS);
    }

    /** Submits the store's next day. Says whether the client was told that it is stored. */
    async function submitDay(store: string, position: number, faultCount: number) {
      const { date, source, counts, digest } = days[position];
      const job = followJob(rig);
      try {
        await until(() => rig.master.isUp && rig.workers.some(({ isUp }) => isUp), 'the cluster', FOR_EVER_MS);
        rig.submit('integrate', date, source, '--store', store);
        await disturb(job, faultCount);
        const result = await answer();
        const isDone = result.exit === 0;
        if (isDone) expect(result).toMatchObject({ date, ...counts });
        else {
          const sentence = expect.stringMatching(/\w+ \w+/);
          expect(result).toEqual({ exit: 1, error: { code: 'SERVICE', message: sentence, hint: sentence } });
          await untilIdle();
        }
        const possible = isDone ? [digest] : [digest, days[position - 1]?.digest];
        expect(possible).toContain(await digestIn(store));
        expect(job.lines().filter((line) => line.includes('"INTERNAL"'))).toEqual([]);
        outcomes.push(isDone ? 'done' : `failed: ${result.error.message.replace(/s3:\S+|[\w-]*\d[\w.:]*/g, '…')}`);
        return isDone;
      } catch (error) {
        throw new Error(`${(error as Error).message}\n\nSeed ${SEED}:\n${job.lines().join('\n')}`, { cause: error });
      }
    }

    const digestIn = async (store: string) =>
      (await datesIn(store)).length === 0 ? undefined : (await Store.open(store)).state!.digest;

    /** Submits a day until it is stored. After two failures the faults pause, and the cluster must mend by itself. */
    async function storeDay(store: string, position: number) {
      for (let attempt = 0; attempt < 5; attempt++) {
        const faultCount = attempt < 2 ? Math.min(FAULTS_A_JOB, FAULTS - landed.length) : 0;
        if (await submitDay(store, position, faultCount)) return;
      }
      throw new Error(`With no more faults, a day still fails:\n${rig.log.slice(-100).join('\n')}`);
    }

    test(
      `under ${FAULTS} faults, every job ends with the undisturbed digest or a clear failure`,
      async () => {
        let [store, position] = [newUrl(), 0];
        while (landed.length < FAULTS) {
          await storeDay(store, position++);
          if (position < days.length) continue;
          await expectSound(store);
          [store, position] = [newUrl(), 0];
        }

        // Once it is left alone, the cluster is whole again, and its next job clears what the others left.
        await storeDay(store, position);
        await expectSound(store);
        expect(await keysIn(store, '_staging/')).toEqual([]);
        const processes = [rig.master, ...rig.workers];
        await until(() => processes.every(({ isUp }) => isUp), 'every process to be up');
        // One may leave if it finds no server at its start, but none may crash.
        const exits = processes.flatMap(({ exits }) => exits);
        expect(exits.filter(({ code, stdout }) => code !== 1 || !stdout.includes('"SERVICE"'))).toEqual([]);
        expect(new Set(landed).size).toBe(Math.min(FAULTS, KINDS));

        if (process.env.BALISE_TEST_CHAOS)
          console.log({ faults: tally(landed), jobs: tally(outcomes), ownExits: exits.length });
      },
      3 * FOR_EVER_MS + 10_000 * FAULTS,
    );
  });
});

function tally(items: string[]) {
  return Object.fromEntries(
    [...new Set(items)].sort().map((item) => [item, items.filter((each) => each === item).length]),
  );
}
