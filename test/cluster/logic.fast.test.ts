import { describe, expect, test } from '@jest/globals';
import { redisOptions } from '#cluster/redis';
import { findStragglers } from '#cluster/stragglers';

describe('a task is tried on an idle worker too', () => {
  const worker = { name: '', concurrency: 1, pace: 0.9, silentMs: 0 };
  const [busy, idle] = [
    { ...worker, id: 'busy', running: 1 },
    { ...worker, id: 'idle', running: 0 },
  ];
  const late = { holder: 'busy', heldMs: 60_000, siblingsMs: [900, 1000, 1100], avoid: [] };
  const slow = { ...busy, pace: 0.1 };

  test.each([
    ['if it is late on a slow worker', late, [slow, idle], 1],
    ['if its worker is silent', { ...late, siblingsMs: [] }, [{ ...busy, silentMs: 6000 }, idle], 1],
    ['if its worker is gone', late, [idle], 1],
    ['but not for being large', late, [busy, idle], 0],
    ['but not if every worker is slow', late, [slow, { ...idle, pace: 0.12 }], 0],
    ['but not if its stage’s tasks take as long', { ...late, siblingsMs: [50_000] }, [slow, idle], 0],
    ['but not at once', { ...late, heldMs: 4000 }, [slow, idle], 0],
    ['but not if the others are busy', late, [slow, { ...idle, running: 1 }], 0],
    ['but not on one that cannot run it', { ...late, avoid: ['idle'] }, [slow, idle], 0],
  ])('%s', (_, task, workers, twins) => {
    expect(findStragglers([task, task], workers, 5000)).toHaveLength(twins);
  });
});

describe('a Redis URL', () => {
  test('gives its server, user and database', () => {
    expect(redisOptions('rediss://me:p%40ss@cache.example/2')).toMatchObject({
      host: 'cache.example',
      port: 6379,
      db: 2,
      username: 'me',
      password: 'p@ss',
      tls: { servername: 'cache.example' },
    });
  });

  test.each([
    ['', /No Redis was named/],
    ['redis://:100%@cache.example', /^The Redis URL is malformed\.$/],
    ['redis+sentinel://cache.example', /is a Redis Sentinel/],
  ])('such as "%s" is refused', (url, message) => {
    expect(() => redisOptions(url)).toThrow(message);
  });
});
