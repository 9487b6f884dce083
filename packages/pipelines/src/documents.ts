import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { BaliseError, isUrl, sum } from '#core';
import { checkOutputFile, replaceFile } from '#query';
import type { Job } from '#runtime';
import { isWithin, openParent, realPath } from '#storage';
import type { Rendered } from './buckets.js';
import type { Input } from './input/input.js';

const LINE_FEED = 0x0a;

async function* batchesOfLines(job: Job, rendered: readonly Rendered[]): AsyncGenerator<string[]> {
  const total = sum(rendered, ({ written }) => written);
  let done = 0;
  for (const { path } of rendered) {
    let rest = '';
    for await (const text of createReadStream(path, {
      encoding: 'utf8',
      highWaterMark: 1 << 18,
    }) as AsyncIterable<string>) {
      const lines = (rest + text).split('\n');
      rest = lines.pop() ?? '';
      job.stopIfCancelled();
      yield lines;
      job.report({ stage: 'write', done: (done += lines.length), total, unit: 'rows' });
    }
  }
}

export async function* documentsOf(
  job: Job,
  rendered: readonly Rendered[],
): AsyncGenerator<{ id: string; document: string }> {
  for await (const lines of batchesOfLines(job, rendered)) {
    for (const line of lines)
      yield {
        id: JSON.parse(line.slice(0, line.indexOf('\t'))) as string,
        document: line.slice(line.indexOf('\t') + 1),
      };
  }
}

/** Zero if there is no such file. */
async function linesOf(job: Job, file: string): Promise<number> {
  const { storage, key } = openParent(file);
  let lines = 0;
  for await (const chunk of (await storage.stream(key)) ?? []) {
    job.stopIfCancelled();
    const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) lines++;
  }
  return lines;
}

export async function writeNdjson(
  job: Job,
  input: Input,
  rendered: readonly Rendered[],
  output: string,
): Promise<void> {
  input.checkReplacing(
    output,
    await linesOf(job, output),
    sum(rendered, ({ written }) => written),
  );
  async function* text(): AsyncGenerator<Buffer> {
    for await (const lines of batchesOfLines(job, rendered))
      yield Buffer.from(lines.map((line) => `${line.slice(line.indexOf('\t') + 1)}\n`).join(''));
  }
  return replaceFile(output, text());
}

export async function checkOutput(output: string, inputs: readonly string[]): Promise<void> {
  await checkOutputFile(output);
  const input = inputs.find(
    (place) => !isUrl(place) && !isUrl(output) && isWithin(realPath(resolve(place)), realPath(resolve(output))),
  );
  if (input !== undefined)
    throw new BaliseError(
      'OUTPUT_REFUSED',
      `Cannot write to ${output}: it lies in the input, ${input}.`,
      'Name a file elsewhere.',
    );
}
