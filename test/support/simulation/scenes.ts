// The ways in which commands, and faults, meet.
import { expect } from '@jest/globals';
import { mountStorage } from '#storage';
import { nextDay, randomReader, randomWriter, recomputeDay, repairStore, verifyStore } from './commands';
import { garbageIn } from './garbage';
import type { World } from './world';

const odds = ({ random }: World) => random.pick([0.01, 0.03, 0.08, 0.2]);
const writer = ({ random, version }: World) => randomWriter(random, version.days);
const reader = ({ random, version }: World) => randomReader(random, version.days);

async function alone(world: World) {
  await world.run(writer(world), odds(world));
  await world.run(reader(world), odds(world));
}

/** Two writers and a reader take turns of a few calls. */
async function race(world: World) {
  const { random } = world;
  const all = [writer(world), writer(world), reader(world)].map((command) => world.start(command, odds(world) / 2));
  for (let left = all; left.length > 0; left = left.filter(({ actor }) => !actor.hasEnded))
    await random.pick(left).actor.turn(1 + random.below(random.pick([3, 30])));
  for (const each of all) await each.finish();
}

/** Two writers and two readers stop, while several commits pass. The first writer stops just after its own commit. */
async function freeze(world: World) {
  const { random } = world;
  const { commit } = world.version;
  const late = world.start(writer(world), odds(world) / 8);
  while (!late.actor.hasEnded && world.version.commit === commit) await late.actor.turn(1);
  await late.actor.turn(random.below(10));
  const frozen = [writer(world), reader(world), reader(world)].map((command) => world.start(command, odds(world) / 2));
  for (const [i, { actor }] of frozen.entries()) await actor.turn(1 + random.below(i === 0 ? 50 : 12));
  for (let left = 2 + random.below(2); left > 0; left--)
    await world.run(random.chance(0.5) ? nextDay(random, world.version.days) : writer(world), odds(world) / 4);
  for (const each of [late, ...frozen]) await each.finish();
}

/** The log's entries, and a day's descriptor and changes, may be the only copy of what they say. */
const MAY_BE_LOST = /^(_log|_data\/days|_data\/changes)\/\d/;

async function rot(world: World) {
  const { random, storage } = world;
  const objects = (await storage.list('')).filter(({ size }) => size > 0);
  if (world.version.commit === 0) return;
  const { key } = random.pick(objects);
  const sound = (await storage.get(key))!;
  const rotten = random.flipBit(sound);
  await storage.put(key, rotten);
  world.count('bit flipped in a stored object');
  world.trace.push(`A bit of ${key} flips.`);

  world.isDamaged = true;
  await world.run(reader(world));
  for (const { date } of world.version.days.slice(-1)) await world.run(recomputeDay(date));
  const lost = (await world.run(repairStore)) as string[];
  world.isDamaged = false;
  if (lost.length > 0) expect({ key, lost }).toMatchObject({ key: expect.stringMatching(MAY_BE_LOST) });
  else await world.run(verifyStore(false));
  // A backup brings back what repair cannot, so that the store is sound again.
  if (!key.startsWith('_checkpoints/') && (await storage.get(key))?.equals(rotten)) await storage.put(key, sound);
}

export const SCENES = [alone, alone, alone, race, race, freeze, freeze, rot, rot];

/** With no fault and no rival, the store has just the model's days, and `repair` leaves nothing else. */
export async function checkAtRest(world: World) {
  for (const { date } of world.version.days)
    for (const allRows of [false, true]) await world.run(recomputeDay(date, allRows));
  await world.run(repairStore);
  await world.run(verifyStore(true));
  const unmount = mountStorage(world.storage);
  expect(await garbageIn(world.storage.location).finally(unmount)).toEqual([]);
}
