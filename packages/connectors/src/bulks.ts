/** Gathers items into lists within the limits of one request. An item that is too large goes alone. */
export async function* bulksOf<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  bytesOf: (item: Item) => number,
  limits: { readonly bytes: number; readonly items?: number },
): AsyncGenerator<Item[]> {
  let [bulk, bytes]: [Item[], number] = [[], 0];
  for await (const item of items) {
    const size = bytesOf(item);
    if (bulk.length > 0 && (bytes + size > limits.bytes || bulk.length === limits.items)) {
      yield bulk;
      [bulk, bytes] = [[], 0];
    }
    bulk.push(item);
    bytes += size;
  }
  if (bulk.length > 0) yield bulk;
}
