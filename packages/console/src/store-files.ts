import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import parseRange from 'range-parser';
import { sha256, unlessDamaged } from '#core';
import { openStorage } from '#storage';
import { allChangeFilesOf, commitOf, isIn, PUBLISHED, Store } from '#store';
import { Refusal } from './refusal.js';
import { storeNamed, type ServedStore } from './served-stores.js';

// Offers a store's own files to followers, as a static server offers a publication's.

const PART = String.raw`[\w-][\w.=-]*`;
/** Neither a feed's dumps nor the caches, the Delta logs or a writer's scratch files. */
const OFFERED = new RegExp(
  String.raw`^(_spare/)?(_log|_checkpoints|_data/(days|manifests|catalogue|changes|rows))(/(?!_delta_log)${PART}){1,2}$`,
);
const COMMITS_REMEMBERED = 64;
const TRANSFORM = '"transform":"';

/** A transform may hold the salt of a mask. It cannot be cut out of a file, since the log has that file's checksum. */
function holdsTransform(): Refusal {
  return new Refusal(
    403,
    'NOT_OFFERED',
    'This store has a transform, which may be a secret.',
    'Follow a publication of it.',
  );
}

/** A day's rejected lines lie beside its changes. This tells them apart, and remembers, since a descriptor is slow to read. */
class ChangeFiles {
  readonly #byCommit = new Map<string, ReadonlySet<string>>();

  async has(location: string, key: string): Promise<boolean> {
    const name = `${commitOf(key)} ${location}`;
    if (this.#byCommit.get(name)?.has(key) === true) return true;
    const paths = await this.#writtenBy(await Store.open(location), commitOf(key));
    if (this.#byCommit.size === COMMITS_REMEMBERED) this.#byCommit.clear();
    this.#byCommit.set(name, paths);
    return paths.has(key);
  }

  /** A later version of a day may go on using an earlier one's files. */
  async #writtenBy(store: Store, commit: number): Promise<Set<string>> {
    const entry = commit > 0 && commit <= store.commit ? await unlessDamaged(store.entry(commit)) : null;
    const refs = (entry?.days ?? []).flatMap(({ date }) => [{ date, commit }, store.around(date).on ?? []].flat());
    const days = await Promise.all(refs.map((ref) => unlessDamaged(store.listed(ref))));
    return new Set(days.flatMap((day) => (day ? allChangeFilesOf(day) : [])).map(({ path }) => path));
  }
}

function sendBytes({ headers }: FastifyRequest, reply: FastifyReply, key: string, bytes: Buffer): FastifyReply {
  const etag = `"${sha256(bytes)}"`;
  const caching = key === PUBLISHED ? 'no-cache' : 'private, max-age=31536000, immutable';
  void reply.type('application/octet-stream').headers({ etag, 'cache-control': caching, 'accept-ranges': 'bytes' });
  if (headers['if-none-match']?.includes(etag) === true) return reply.code(304).send();
  const isAsked = headers.range !== undefined && (headers['if-range'] ?? etag) === etag;
  const ranges = isAsked ? parseRange(bytes.length, headers.range ?? '', { combine: true }) : null;
  if (ranges === -1) return reply.code(416).header('content-range', `bytes */${bytes.length}`).send();
  if (!Array.isArray(ranges) || ranges.length !== 1 || ranges.type !== 'bytes') return reply.send(bytes);
  const [{ start, end }] = ranges;
  return reply
    .code(206)
    .header('content-range', `bytes ${start}-${end}/${bytes.length}`)
    .send(bytes.subarray(start, end + 1));
}

/** The first store is at `/store/`, and each feed's at `/feeds/NAME/store/`. */
export function addStoreFiles(app: FastifyInstance, stores: readonly ServedStore[]): void {
  const changeFiles = new ChangeFiles();
  const isOffered = async (location: string, key: string): Promise<boolean> =>
    key === PUBLISHED || (OFFERED.test(key) && (!isIn('changes', key) || (await changeFiles.has(location, key))));
  for (const path of ['/store/*', '/feeds/:feed/store/*'])
    app.get<{ Params: { '*': string; feed?: string } }>(path, { compress: false }, async (request, reply) => {
      const { '*': key, feed } = request.params;
      const { location } = storeNamed(stores, feed);
      const bytes = (await isOffered(location, key)) ? await openStorage(location).get(key) : null;
      if (bytes !== null && key.endsWith('.json') && bytes.includes(TRANSFORM)) throw holdsTransform();
      if (bytes !== null) return sendBytes(request, reply, key, bytes);
      throw new Refusal(404, 'NOT_FOUND', 'The store offers no such file.', 'This address is for `balise follow`.');
    });
}
