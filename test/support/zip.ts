import { crc32, deflateRawSync } from 'node:zlib';

/** A zip archive of these texts. Another `checksum` makes a damaged one. */
export function zip(files: Record<string, string | Buffer>, checksum = crc32) {
  const numbers = (...fields: [number, number][]) =>
    Buffer.concat(fields.map(([value, size]) => Buffer.from(new Uint32Array([value]).buffer, 0, size)));
  const [locals, centrals]: Buffer[][] = [[], []];
  for (const [name, text] of Object.entries(files)) {
    const data = deflateRawSync(text);
    const fields = numbers(
      [20, 2],
      [0, 2],
      [8, 2],
      [0, 4],
      [checksum(text), 4],
      [data.length, 4],
      [Buffer.byteLength(text), 4],
      [name.length, 2],
      [0, 2],
    );
    centrals.push(
      numbers([0x02014b50, 4], [20, 2]),
      fields,
      Buffer.alloc(10),
      numbers([Buffer.concat(locals).length, 4]),
      Buffer.from(name),
    );
    locals.push(numbers([0x04034b50, 4]), fields, Buffer.from(name), data);
  }
  const [body, directory, count] = [Buffer.concat(locals), Buffer.concat(centrals), Object.keys(files).length];
  return Buffer.concat([
    body,
    directory,
    numbers([0x06054b50, 4], [0, 4], [count, 2], [count, 2], [directory.length, 4], [body.length, 4], [0, 2]),
  ]);
}
