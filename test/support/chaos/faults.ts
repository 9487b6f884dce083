// What can go wrong under a job, and the seeded order in which it does.
import { setTimeout as sleep } from 'node:timers/promises';
import type { FlakyProxy } from '../flaky-proxy';
import type { Random } from '../simulation/random';
import { OUTAGE_SECONDS, type Rig, type Route, type Server } from './rig';
import type { Supervised } from './supervised';

export interface Fault {
  readonly kind: string;
  readonly victim: string;
  /** False while the victim is already down, or has no connection to disturb. */
  canLand(): boolean;
  /** Returns once the fault is over. A process that it killed may not be back yet. */
  strike(jobId: string): Promise<unknown>;
}

type Draw = (rig: Rig, random: Random, milliseconds: number) => Fault;

function onProcess(kind: string, strike: (victim: Supervised, milliseconds: number) => Promise<void>): Draw[] {
  const on =
    (role: string, choose: (rig: Rig, random: Random) => Supervised): Draw =>
    (rig, random, milliseconds) => {
      const victim = choose(rig, random);
      return {
        kind: `${kind} ${role}`,
        victim: victim.name,
        canLand: () => victim.isUp,
        strike: () => strike(victim, milliseconds),
      };
    };
  return [
    on('a worker', ({ workers }, random) => random.pick(workers)),
    on('the master', ({ master }) => master),
    on('Redis', ({ redis }) => redis),
  ];
}

/** The user of a killed client waits for its job again. */
const killClient: Draw = (rig) => ({
  kind: 'kill the client',
  victim: 'the client',
  canLand: () => true,
  async strike(jobId) {
    rig.client().child.kill('SIGKILL');
    rig.submit('wait', jobId);
  },
});

const freezeClient: Draw = (rig, _, milliseconds) => ({
  kind: 'freeze the client',
  victim: 'the client',
  canLand: () => true,
  async strike() {
    const { child } = rig.client();
    child.kill('SIGSTOP');
    await sleep(milliseconds);
    child.kill('SIGCONT');
  },
});

function onConnections(kind: string, strike: (proxy: FlakyProxy, milliseconds: number) => unknown): Draw[] {
  return (['Redis', 'the bucket'] as Server[]).map((server) => ({ routes, allRoutes }, random, milliseconds) => {
    const [victim, chosen] = random.pick<[string, Route[]]>([
      ['the master', [routes.master]],
      ['a worker', [random.pick(routes.workers)]],
      ['everyone', allRoutes],
      server === 'Redis' ? ['the client', [routes.client]] : ['the workers', routes.workers],
    ]);
    const proxies = chosen.map((route) => route[server]);
    return {
      kind: `${kind} ${server}`,
      victim,
      canLand: () => proxies.some((proxy) => proxy.connections() > 0),
      strike: () => Promise.all(proxies.map((proxy) => strike(proxy, milliseconds))),
    };
  });
}

const FAMILIES: Draw[][] = [
  [...onProcess('kill', (victim) => victim.kill()), killClient],
  [...onProcess('freeze', (victim, milliseconds) => victim.freeze(milliseconds)), freezeClient],
  onConnections('cut', (proxy) => proxy.cut()),
  onConnections('slow', async (proxy, milliseconds) => {
    proxy.slow(100);
    await sleep(milliseconds);
    proxy.recover();
  }),
  // These connections never speak again.
  onConnections('silence open connections to', (proxy) => proxy.silenceOpen()),
  // These do, and what was sent meanwhile arrives late.
  onConnections('silence for a while', async (proxy, milliseconds) => {
    proxy.silenceAll();
    await sleep(milliseconds);
    proxy.recover({ wake: true });
  }),
];

export const KINDS = FAMILIES.flat().length;

function shuffled<T>(items: readonly T[], random: Random) {
  const left = [...items];
  return items.map(() => left.splice(random.below(left.length), 1)[0]);
}

/** Every kind comes once before any comes again, and the first six are one of each family. */
export function* faultsOf(rig: Rig, random: Random): Generator<Fault, never> {
  for (;;) {
    const families = FAMILIES.map((family) => shuffled(family, random));
    const firsts = families.map((family) => family.pop()!);
    for (const draw of [...shuffled(firsts, random), ...shuffled(families.flat(), random)]) {
      // Now and then, one lasts longer than anyone is willing to wait.
      const milliseconds = random.chance(0.05) ? (OUTAGE_SECONDS + 3) * 1000 : random.pick([300, 1000, 3000]);
      yield draw(rig, random, milliseconds);
    }
  }
}
