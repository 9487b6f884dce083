import type { ListRemote } from '#runtime';

/** Lets the engine, which comes before the connectors, read `s3://` sources. */
export const listRemote: ListRemote = async (url, signal) => (await import('#connectors')).listRemote(url, signal);
