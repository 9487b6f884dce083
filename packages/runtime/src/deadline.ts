const LATE = Symbol('late');

/**
 * The result of `work`, or else, after `ms`, what `onLate` gives or throws. The work goes on unless `onLate` stops it.
 *
 * @example const reply = await within(2000, redis.ping(), () => null);
 */
export async function within<T, Fallback>(ms: number, work: Promise<T>, onLate: () => Fallback): Promise<T | Fallback> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<typeof LATE>((resolve) => {
    // If this process was the one held up, the answer is already there, and is read before the immediate runs.
    timer = setTimeout(() => setImmediate(resolve, LATE), ms);
  });
  const first = await Promise.race([work, late]).finally(() => clearTimeout(timer));
  return first === LATE ? onLate() : first;
}
