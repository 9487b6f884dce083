import type { Redis } from 'ioredis';
import { messageOf } from '#core';
import { resultOf, within, type Outcome } from '#runtime';
import { BEAT_MS, lapseMs, repeat } from './timing.js';
import type { JobStatus, Request } from './protocol.js';
import type { Call, QueueCaller } from './queue-caller.js';
import type { Warn } from './redis.js';
import { followStatus } from './status-feed.js';

/**
 * A client's news of one job. It reads what the master publishes. At the start, and whenever that pauses, it also asks
 * the master, which shows that it lives and makes up for what Redis has lost.
 */
export class JobWatch {
  readonly #connection: Redis;
  readonly #stopAsking: () => void;
  #question: Call<Outcome> | undefined;
  #news: Outcome | undefined;
  #onNews: (() => void) | undefined;
  #heardAt = performance.now();
  #isOver = false;

  constructor(
    private readonly id: string,
    redis: Redis,
    private readonly caller: QueueCaller<Request, Outcome>,
    warn: Warn,
  ) {
    const onError = (error: unknown): void => {
      if (!this.#isOver) warn(`Redis: ${messageOf(error)}`);
    };
    this.#connection = redis.duplicate().on('error', onError);
    // If the feed fails, the questions go on.
    this.#follow().catch(onError);
    this.#ask().catch(onError);
    const askIfQuiet = async (): Promise<void> => {
      if (performance.now() - this.#heardAt > lapseMs() / 3) await this.#ask();
    };
    this.#stopAsking = repeat(BEAT_MS, askIfQuiet, onError);
  }

  /** The latest status not yet given, or null if none comes within `ms`. It fails if the master knows no such job. */
  async next(ms: number): Promise<JobStatus | null> {
    if (this.#news === undefined)
      await within(ms, new Promise<void>((resolve) => (this.#onNews = resolve)), () => null);
    const news = this.#news;
    this.#news = undefined;
    return news === undefined ? null : (resultOf(news) as JobStatus);
  }

  close(): void {
    this.#isOver = true;
    this.#stopAsking();
    this.#question?.withdraw();
    this.#connection.disconnect();
  }

  async #follow(): Promise<void> {
    const nextStatus = followStatus(this.#connection, this.id, lapseMs() / 3);
    while (!this.#isOver) {
      const status = await nextStatus();
      if (status !== null) this.#hear({ kind: 'done', result: status });
    }
  }

  async #ask(): Promise<void> {
    if (this.#question !== undefined) return;
    this.#question = this.caller.call('status', { kind: 'status', id: this.id });
    const answer = await this.#question.reply.finally(() => (this.#question = undefined));
    if (answer !== null) this.#hear(answer);
  }

  /** The two sources may overtake each other, so nothing replaces the news of the job's end. */
  #hear(news: Outcome): void {
    if (this.#isOver) return;
    this.#isOver = news.kind === 'failed' || (news.result as JobStatus).outcome !== undefined;
    this.#news = news;
    this.#heardAt = performance.now();
    this.#onNews?.();
  }
}
