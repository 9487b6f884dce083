import { afterEach, jest } from '@jest/globals';
import { log } from '#capture';
import { daily, status, type DailyOptions } from '#feeds';
import { control } from './engine';
import { HOOK_PATH, startPublisher } from './publisher';
import { date, filesUnder, workspace } from './workspace';

afterEach(() => {
  jest.useRealTimers();
});

/** Stops this thread's clock at a time of a day of January 2025, or of any date, in UTC. Timers still run. */
export function setClock(day: number | string, time = '08:00') {
  jest.useFakeTimers({
    now: new Date(`${typeof day === 'number' ? date(day) : day}T${time}:00Z`),
    doNotFake: [
      'hrtime',
      'nextTick',
      'performance',
      'queueMicrotask',
      'setImmediate',
      'clearImmediate',
      'setInterval',
      'clearInterval',
      'setTimeout',
      'clearTimeout',
    ],
  });
}

/** A feed named `main`, due at 07:00 UTC, with a publisher and a hook of its own. */
export async function startFeed(fields: object = {}, path = '/dump.csv') {
  const [publisher, space] = [await startPublisher(), workspace()];
  const config = space.path('balise.yaml');
  const configure = (changed: object) => {
    const main = {
      store: 'bal.db',
      source: publisher.url + path,
      schedule: '0 7 * * *',
      notify: publisher.url + HOOK_PATH,
      ...fields,
      ...changed,
    };
    space.write(JSON.stringify({ feeds: { main } }), 'balise.yaml');
  };
  configure({});
  const run = async (options: DailyOptions = {}) => (await daily({ config, ...options }, control)).feeds[0];
  return {
    publisher,
    space,
    config,
    configure,
    run,
    /** Sets the clock, publishes a dump if one is given, and runs the feed with no date. */
    runAt(day: number | string, time: string, content?: string) {
      setClock(day, time);
      const today = new Date().toISOString().slice(0, 10);
      if (content !== undefined) publisher.files.set(path.replace('{date}', today), content);
      return run();
    },
    days: async () => (await log({ store: space.store })).days,
    dates: async () => (await log({ store: space.store })).days.map((day) => day.date),
    status: async () => (await status({ config })).feeds[0],
    keptFiles: () => filesUnder(space.path('bal.db/_feed/dumps')).filter((name) => !name.endsWith('.json')),
  };
}
