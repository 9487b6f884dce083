import { normalLocation } from '#storage';
import { Store } from '#store';

export interface StoreOption {
  /** The store's folder, or `s3://BUCKET/PREFIX`. By default `BALISE_STORE`, else `./bal.db`. */
  readonly store?: string;
}

export function storeLocation({ store }: StoreOption): string {
  return normalLocation(
    [store, process.env.BALISE_STORE].find((typed) => typed !== undefined && typed !== '') ?? 'bal.db',
  );
}

export async function openStore(options: StoreOption): Promise<Store> {
  return Store.open(storeLocation(options));
}
