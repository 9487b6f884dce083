import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { BaliseError } from '#core';
import { within } from '#runtime';
import type { Answers } from './answers.js';
import { withWholeCommands } from './commands.js';
import type { Limits } from './limits.js';
import { Refusal, timedOut } from './refusal.js';
import { storeNamed, type ServedStore } from './served-stores.js';

/** The store that a request is about, and the signal that ends it. */
export interface Asking {
  readonly store: ServedStore;
  readonly signal: AbortSignal;
}

/** Every route takes it. */
export const feedQuery = z.object({
  feed: z.string().optional().describe('The feed whose store is asked. By default, the first that `/api/store` lists.'),
});

interface Described<Query extends z.ZodObject> {
  /** The operation's name in the OpenAPI document. */
  readonly id: string;
  /** Under `/api/`. */
  readonly path: string;
  readonly summary: string;
  readonly query: Query;
}

interface JsonEndpoint<Query extends z.ZodObject, Path extends keyof Answers> extends Described<Query> {
  readonly path: Path;
  run(query: z.output<Query>, asking: Asking): Promise<Answers[Path]>;
}

interface FileEndpoint<Query extends z.ZodObject> extends Described<Query> {
  readonly formats: readonly string[];
  send(query: z.output<Query>, asking: Asking, reply: FastifyReply): Promise<void>;
}

interface UploadEndpoint<Query extends z.ZodObject, Path extends keyof Answers> extends Described<Query> {
  readonly path: Path;
  run(query: z.output<Query>, asking: Asking, content: Buffer): Promise<Answers[Path]>;
}

/** A browser sends no such body to another site unasked. */
export const UPLOAD_TYPE = 'application/octet-stream';

export type Endpoint =
  | ({ readonly kind: 'upload' } & UploadEndpoint<z.ZodObject, keyof Answers>)
  | ({ readonly kind: 'json' } & JsonEndpoint<z.ZodObject, keyof Answers>)
  | ({ readonly kind: 'file' } & FileEndpoint<z.ZodObject>);

export function json<Query extends z.ZodObject, Path extends keyof Answers>(spec: JsonEndpoint<Query, Path>): Endpoint {
  return { kind: 'json', ...spec };
}

export function upload<Query extends z.ZodObject, Path extends keyof Answers>(
  spec: UploadEndpoint<Query, Path>,
): Endpoint {
  return { kind: 'upload', ...spec };
}

export function file<Query extends z.ZodObject>(spec: FileEndpoint<Query>): Endpoint {
  return { kind: 'file', ...spec };
}

function parseQuery(schema: z.ZodObject, query: unknown): Record<string, unknown> {
  const parsed = schema.safeParse(query, { error: ({ input }) => (input === undefined ? 'It is missing' : undefined) });
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => [...path, message].map(String).join(': '));
  throw new BaliseError('USAGE', `${problems.join('. ')}.`, '/api/openapi.json describes each parameter.');
}

/** Gives a request's work a signal, which fires at the deadline, or when the client or the server hangs up. */
async function inTime<T>(reply: FastifyReply, ms: number, start: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  reply.raw.once('close', () => {
    if (!reply.raw.writableEnded) stop.abort(new Refusal(499, 'CANCELLED', 'The connection closed.', 'Ask again.'));
  });
  const work = start(stop.signal);
  return await within(ms, work, () => {
    stop.abort(timedOut(ms));
    // A thread may take a moment to stop, and the client is not kept waiting. A file that has begun can only be cut.
    if (!reply.raw.headersSent) throw timedOut(ms);
    return work;
  });
}

export function addEndpoint(
  app: FastifyInstance,
  endpoint: Endpoint,
  stores: readonly ServedStore[],
  limits: Limits,
): void {
  const schema = endpoint.query.extend(feedQuery.shape);
  const answer = async (
    request: FastifyRequest,
    reply: FastifyReply,
    store: ServedStore,
    query: Record<string, unknown>,
  ): Promise<unknown> => {
    if (endpoint.kind === 'file') {
      await inTime(reply, limits.downloadMs, (signal) => endpoint.send(query, { store, signal }, reply));
      return reply;
    }
    if (endpoint.kind === 'json')
      return inTime(reply, limits.questionMs, (signal) => endpoint.run(query, { store, signal }));
    const { body } = request;
    if (!Buffer.isBuffer(body))
      throw new BaliseError('USAGE', 'No file was sent.', `Send it as the body, of type ${UPLOAD_TYPE}.`);
    return inTime(reply, limits.questionMs, (signal) => endpoint.run(query, { store, signal }, body));
  };
  app.route({
    method: endpoint.kind === 'upload' ? 'POST' : 'GET',
    url: `/api/${endpoint.path}`,
    bodyLimit: limits.uploadBytes,
    // A HEAD would do all the work of a GET for nothing.
    exposeHeadRoute: false,
    async handler(request, reply) {
      const { feed, ...query } = parseQuery(schema, request.query);
      const store = storeNamed(stores, feed as string | undefined);
      void reply.header('cache-control', 'no-store');
      return answer(request, reply, store, query).catch((error: unknown) => {
        throw error instanceof BaliseError ? error.withHint(withWholeCommands(error.hint, store)) : error;
      });
    },
  });
}
