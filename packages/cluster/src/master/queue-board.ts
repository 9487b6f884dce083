import { createBullBoard } from '@bull-board/api';
import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { FastifyAdapter } from '@bull-board/fastify';
import type { Queue } from 'bullmq';
import type { FastifyInstance } from 'fastify';
import { lapseMs } from '../timing.js';

/** The stage whose tasks carry sources' URLs. */
const FETCH = 'fetch';

function hiddenIfFetch(value: unknown): unknown {
  return (value as { stage?: unknown } | null | undefined)?.stage === FETCH ? 'hidden' : value;
}

/** Read-only, and without the data of requests and of fetch tasks: their sources' URLs may hold secrets. */
export async function addQueueBoard(app: FastifyInstance, taskQueue: Queue, requestQueue: Queue): Promise<void> {
  const serverAdapter = new FastifyAdapter().setBasePath('/queues');
  const [tasks, requests] = [taskQueue, requestQueue].map((queue) => new BullMQAdapter(queue, { readOnlyMode: true }));
  tasks.setFormatter('data', hiddenIfFetch);
  tasks.setFormatter('returnValue', hiddenIfFetch);
  requests.setFormatter('data', () => 'hidden');
  createBullBoard({ queues: [tasks, requests], serverAdapter });
  await app.register(async (board) => {
    // The board's own commands would wait for Redis for as long as it is away.
    board.addHook('onRoute', (route) => {
      route.handlerTimeout = Math.ceil(lapseMs());
    });
    await board.register(serverAdapter.registerPlugin(), { prefix: '/queues' });
  });
}
