/** How many requests to a storage are under way at once. A bucket answers each slowly, but many together. */
const REQUESTS_AT_ONCE = 16;

/**
 * Maps items a few at a time, and gives the results in order. After a failure no more are started, and it is thrown
 * only once those under way have ended, so that nothing is written after the caller has cleaned up.
 */
export async function inParallel<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
  atOnce: number = REQUESTS_AT_ONCE,
): Promise<Result[]> {
  const results = new Array<Result>(items.length);
  const failures: unknown[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      for (let i = next++; i < items.length && failures.length === 0; i = next++) results[i] = await work(items[i]);
    } catch (error) {
      failures.push(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(items.length, atOnce) }, lane));
  if (failures.length > 0) throw failures[0];
  return results;
}
