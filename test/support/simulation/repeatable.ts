// Takes chance and the clock from the product. It must be imported before the product is, which takes `import()`.
import { createRequire } from 'node:module';
import { jest } from '@jest/globals';
import { Random } from './random';

const crypto = createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
let random = new Random(0);

jest.unstable_mockModule('node:crypto', () => ({
  ...crypto,
  randomBytes: (length: number) => Buffer.from(Array.from({ length }, () => random.below(256))),
  randomUUID: () => '00000000-0000-4000-8000-000000000000',
}));
jest.useFakeTimers({
  now: Date.UTC(2026, 0),
  doNotFake: [
    ...(['setImmediate', 'clearImmediate', 'setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] as const),
    ...(['nextTick', 'queueMicrotask', 'performance', 'hrtime'] as const),
  ],
});

export function seedNames(source: Random) {
  random = source;
}
