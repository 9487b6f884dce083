import type { STORE_OPTION, ValuesOf } from '#core';
import { normalLocation } from '#storage';
import { Store } from '#store';

export type StoreOption = ValuesOf<typeof STORE_OPTION>;

export function storeLocation({ store }: StoreOption): string {
  return normalLocation(
    [store, process.env.BALISE_STORE].find((typed) => typed !== undefined && typed !== '') ?? 'bal.db',
  );
}

export async function openStore(options: StoreOption): Promise<Store> {
  return Store.open(storeLocation(options));
}
