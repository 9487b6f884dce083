export interface StoreOption {
  /** The store's folder. By default `BALISE_STORE`, else `./bal.db`. */
  readonly store?: string;
}

export function storeFolder({ store }: StoreOption): string {
  return [store, process.env.BALISE_STORE].find((folder) => folder !== undefined && folder !== '') ?? 'bal.db';
}
