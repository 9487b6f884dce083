import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import { BaliseError } from '#core';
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
  readonly path: string;
  readonly summary: string;
  readonly query: Query;
}

interface JsonEndpoint<Query extends z.ZodObject, Answer extends z.ZodType> extends Described<Query> {
  readonly answer: Answer;
  run(query: z.output<Query>, asking: Asking): z.output<Answer> | Promise<z.output<Answer>>;
}

interface FileEndpoint<Query extends z.ZodObject> extends Described<Query> {
  readonly formats: readonly string[];
  send(query: z.output<Query>, asking: Asking, reply: FastifyReply): Promise<void>;
}

export type Endpoint =
  | ({ readonly kind: 'json' } & JsonEndpoint<z.ZodObject, z.ZodType>)
  | ({ readonly kind: 'file' } & FileEndpoint<z.ZodObject>);

export function json<Query extends z.ZodObject, Answer extends z.ZodType>(spec: JsonEndpoint<Query, Answer>): Endpoint {
  return { kind: 'json', ...spec };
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

/** Fires at the deadline, or when the client or the server hangs up. */
function signalFor(reply: FastifyReply, ms: number): AbortSignal {
  const stop = new AbortController();
  const deadline = setTimeout(() => stop.abort(timedOut(ms)), ms);
  reply.raw.once('close', () => {
    clearTimeout(deadline);
    if (!reply.raw.writableEnded) stop.abort(new Refusal(499, 'CANCELLED', 'The connection closed.', 'Ask again.'));
  });
  return stop.signal;
}

/** A thread may take a moment to stop, and the client is not kept waiting for that. */
function rejection(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason as Error)));
}

export function addEndpoint(
  app: FastifyInstance,
  endpoint: Endpoint,
  stores: readonly ServedStore[],
  limits: Limits,
): void {
  const schema = endpoint.query.extend(feedQuery.shape);
  // A HEAD would do all the work of a GET for nothing.
  app.get(endpoint.path, { exposeHeadRoute: false }, async (request, reply) => {
    const { feed, ...query } = parseQuery(schema, request.query);
    const store = storeNamed(stores, feed as string | undefined);
    void reply.header('cache-control', 'no-store');
    if (endpoint.kind === 'file')
      return endpoint.send(query, { store, signal: signalFor(reply, limits.downloadMs) }, reply).then(() => reply);
    const signal = signalFor(reply, limits.questionMs);
    return Promise.race([endpoint.run(query, { store, signal }), rejection(signal)]);
  });
}
