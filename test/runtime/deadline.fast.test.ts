import { expect, test } from '@jest/globals';
import { within } from '#runtime';

const never = new Promise<never>(() => undefined);
const refuse = () => {
  throw new Error('late');
};

test('work that ends in time gives its result or its failure', async () => {
  expect(await within(60_000, Promise.resolve(null), refuse)).toBeNull();
  await expect(within(60_000, Promise.reject(new Error('own')), refuse)).rejects.toThrow('own');
});

test('late work gives way to the fallback, or to its failure', async () => {
  expect(await within(1, never, () => 'fallback')).toBe('fallback');
  await expect(within(1, never, refuse)).rejects.toThrow('late');
});

test('an answer that came while this process was held up is not late', async () => {
  let answer!: (value: string) => void;
  const result = within(1, new Promise<string>((resolve) => (answer = resolve)), refuse);
  setTimeout(answer, 1, 'in time');
  expect(await result).toBe('in time');
});
