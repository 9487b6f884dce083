import { sharedKernel } from '../kernel/kernel.js';
import { LENGTH_BYTES, type Column } from './column.js';

/** Columns whose cells are stretches of one text. Each list has a start and an end for each row. An empty stretch is null. */
export function columnsOfSpans(text: Uint8Array, lists: readonly Uint32Array[]): Column[] {
  const kernel = sharedKernel;
  const [textAt, free] = [kernel.reset().put(text), kernel.top];
  return lists.map((spans) => {
    const rows = spans.length / 2;
    let bytes = LENGTH_BYTES * rows;
    for (let at = 0; at < spans.length; at += 2) bytes += spans[at + 1] - spans[at];
    kernel.top = free;
    const [spansAt, offsets, data] = [kernel.put(spans), kernel.take(4 * (rows + 1)), kernel.take(bytes)];
    const both = kernel.copyOut(offsets, kernel.call.gatherSpans(textAt, spansAt, rows, data, offsets));
    return { data: both.subarray(data - offsets), offsets: new Uint32Array(both.buffer, 0, rows + 1) };
  });
}
