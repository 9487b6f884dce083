import { z } from 'zod';
import type { JobKinds } from '../job-kinds.js';
import { parseJob, parseWith, type PathSchemas } from '../paths.js';
import type { JobStatus, Request } from '../protocol.js';
import type { Scheduler } from './scheduler.js';

const id = z.string().regex(/^[\w-]{1,64}$/);
const REQUEST: z.ZodType<Request> = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('submit'), id, job: z.string(), options: z.unknown() }),
  z.strictObject({ kind: z.literal(['status', 'cancel']), id: z.string() }),
  z.strictObject({ kind: z.literal('list') }),
]);

/** Answers a client. Anyone who can write to Redis can send anything, so nothing is taken on trust. */
export async function answer(
  data: unknown,
  scheduler: Scheduler,
  kinds: JobKinds,
  paths: PathSchemas,
): Promise<JobStatus | JobStatus[]> {
  const request = parseWith(REQUEST, data, 'request');
  switch (request.kind) {
    case 'submit':
      return scheduler.submit(request.id, request.job, parseJob(kinds, request.job, request.options, paths));
    case 'status':
      return scheduler.status(request.id);
    case 'cancel':
      return scheduler.cancel(request.id);
    case 'list':
      return scheduler.list().map((status) => ({ ...status, outcome: undefined }));
  }
}
