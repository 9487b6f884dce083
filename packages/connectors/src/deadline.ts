import { silentServer } from '#core';

/** Fails if a server leaves `work` unfinished for that long. `abandon` then lets go of its connections. */
export async function withDeadline<T>(
  work: Promise<T>,
  { server, milliseconds, abandon }: { server: string; milliseconds: number; abandon: () => void },
): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(silentServer(server, milliseconds));
      abandon();
    }, milliseconds);
  });
  try {
    return await Promise.race([work, expiry]);
  } finally {
    clearTimeout(timer);
  }
}
