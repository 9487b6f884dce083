import { expect, test } from '@jest/globals';
import { joinBytes, taskBytes, taskWords, withTaskMemory } from '#core';

test('a task’s buffers do not overlap, even beyond its thread’s slab, and the next task gets the same memory', async () => {
  const sizes = [1, 7, 0, 60 << 20, 3, 60 << 20, 5];
  const first = await withTaskMemory(async () => {
    const buffers = sizes.map((size, i) => taskBytes(size).fill(i + 1));
    expect([...taskWords(2).fill(9)]).toEqual([9, 9]);
    expect(buffers.map((bytes, i) => bytes.equals(Buffer.alloc(sizes[i], i + 1)))).not.toContain(false);
    return buffers[0];
  });
  await withTaskMemory(async () => taskBytes(1).fill(42));
  expect(first[0]).toBe(42);
});

test('a buffer that is made outside a task is never used again, even after a task has failed', async () => {
  await expect(withTaskMemory(() => Promise.reject(new Error('No.')))).rejects.toThrow('No.');
  const kept = joinBytes([Buffer.from('a'), Buffer.from('b')]);
  await withTaskMemory(async () => taskBytes(64).fill(0));
  expect(String(kept)).toBe('ab');
});
