import { commitOf, descriptorFileOf, parquetFilesOf, previousOf, rowFilesOf, Store, unseal, type State } from '#store';

/**
 * The objects that nothing names, found without the sweep's code. Those that aim at a commit still to come are no
 * garbage yet, since their writer may only be asleep.
 */
export async function garbageIn(location: string) {
  const store = await Store.open(location);
  const { storage, manifest } = store;
  const named: ({ path: string } | null | undefined)[] = [...manifest.checkpoints, ...manifest.catalogue!];
  for (const bucket of manifest.index?.buckets ?? []) named.push(bucket, bucket.again);
  for (const each of [store, await previousOf(store)])
    named.push(each?.head?.body.manifest, ...rowFilesOf(each?.state ?? null));
  for (const { path } of manifest.checkpoints)
    named.push(...rowFilesOf(unseal<State>((await storage.get(path))!)!.body));

  const entries = await store.entriesFrom(1);
  const sincePrune = entries.slice(entries.findLastIndex(({ kind }) => kind === 'prune') + 1);
  for (const version of [...store.calendar, ...sincePrune.flatMap(({ dropped }) => dropped)])
    named.push(descriptorFileOf(await store.entryDay(version)), ...parquetFilesOf(await store.day(version)));

  const paths = new Set(named.map((file) => file?.path));
  return (await storage.list(''))
    .map(({ key }) => key.replace(/^_spare\//, ''))
    .filter((key) => !paths.has(key) && commitOf(key) <= store.commit)
    .filter((key) => !/^(_log\/|_lock$|_published$)|\/_delta_log\//.test(key));
}
