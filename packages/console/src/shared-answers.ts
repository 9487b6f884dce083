import { LRUCache } from 'lru-cache';
import type { Store } from '#store';

interface Flight<Answer> {
  readonly answer: Promise<Answer>;
  readonly stop: AbortController;
  waiting: number;
}

/** Answers that cost much: clients who ask the same share one reading, and the latest are kept. */
export class SharedAnswers<Answer extends object> {
  readonly #kept: LRUCache<string, Answer>;
  readonly #flights = new Map<string, Flight<Answer>>();

  constructor(maxSize: number, sizeOf: (answer: Answer) => number = () => 1) {
    this.#kept = new LRUCache({ maxSize, sizeCalculation: sizeOf });
  }

  /** An answer holds for one commit of one store. The reading stops once every client who waits for it has left. */
  async get(
    { location, head }: Pick<Store, 'location' | 'head'>,
    question: unknown,
    signal: AbortSignal,
    read: (signal: AbortSignal) => Promise<Answer>,
  ): Promise<Answer> {
    signal.throwIfAborted();
    const key = JSON.stringify([location, head?.body.run, head?.body.time, question]);
    const kept = this.#kept.get(key);
    if (kept !== undefined) return kept;
    const underWay = this.#flights.get(key);
    const flight = underWay?.stop.signal.aborted === false ? underWay : this.#start(key, read);
    flight.waiting++;
    signal.addEventListener('abort', () => --flight.waiting === 0 && flight.stop.abort(signal.reason), { once: true });
    return flight.answer;
  }

  #start(key: string, read: (signal: AbortSignal) => Promise<Answer>): Flight<Answer> {
    const stop = new AbortController();
    const answer = read(stop.signal)
      .then((found) => (this.#kept.set(key, found), found))
      .finally(() => this.#flights.get(key) === flight && this.#flights.delete(key));
    const flight: Flight<Answer> = { answer, stop, waiting: 0 };
    this.#flights.set(key, flight);
    return flight;
  }
}
