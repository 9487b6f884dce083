import { readFile, stat } from 'node:fs/promises';
import type { z } from 'zod';
import { BaliseError, messageOf } from '#core';

/** Anything larger was named by mistake, such as a dump. */
const MAX_BYTES = 1 << 20;
const FAULTS_NAMED = 10;

/** Something that a schema refuses, and where it lies in the value. */
interface Fault {
  readonly path: readonly PropertyKey[];
  readonly text: string;
}

function faultsOf({ issues }: z.ZodError): Fault[] {
  const fault = (path: readonly PropertyKey[], message: string): Fault => ({
    path,
    text: path.length === 0 ? message : `${path.map(String).join('.')}: ${message}`,
  });
  return issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((key) => fault([...issue.path, key], 'no such field'))
      : fault(issue.path, issue.message),
  );
}

function refusal(name: string, faults: readonly string[], hint: string): BaliseError {
  const more = faults.length > FAULTS_NAMED ? [`and ${faults.length - FAULTS_NAMED} more`] : [];
  return new BaliseError('USAGE', `${name} is wrong: ${[...faults.slice(0, FAULTS_NAMED), ...more].join('; ')}.`, hint);
}

/** Checks a value that came from no file, and so has no lines. */
export function checkValue<T>(schema: z.ZodType<T>, value: unknown, name: string, hint: string): T {
  const checked = schema.safeParse(value);
  if (checked.success) return checked.data;
  throw refusal(
    name,
    faultsOf(checked.error).map(({ text }) => text),
    hint,
  );
}

async function readSmallFile(path: string, hint: string): Promise<string> {
  try {
    if ((await stat(path)).size <= MAX_BYTES) return await readFile(path, 'utf8');
  } catch (error) {
    throw new BaliseError('USAGE', `${path} cannot be read: ${messageOf(error)}.`, hint, { cause: error });
  }
  throw new BaliseError('USAGE', `${path} is too large to be a file of settings.`, hint);
}

/** Reads a YAML or JSON file against a schema, and names the line of each fault. An empty file is `{}`. */
export async function readYaml<T>(path: string, schema: z.ZodType<T>, hint: string): Promise<T> {
  const text = await readSmallFile(path, hint);
  const { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } = await import('yaml');
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false });
  const refuse = (faults: readonly (readonly [offset: number, text: string])[]): BaliseError =>
    refusal(
      path,
      faults
        .toSorted(([a], [b]) => a - b)
        .map(([offset, fault]) => `line ${lineCounter.linePos(offset).line}: ${fault}`),
      hint,
    );
  const malformed = [...document.errors, ...document.warnings];
  if (malformed.length > 0) throw refuse(malformed.map(({ pos, message }) => [pos[0], message]));

  /** Where the key or the item at the end of a path starts. A field that is missing is placed at what should hold it. */
  const offsetOf = (node: unknown, [step, ...rest]: readonly PropertyKey[], reached: number): number => {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    const item = isSeq(node) && typeof step === 'number' ? node.items.at(step) : undefined;
    const start = pair?.key ?? item;
    return isNode(start) ? offsetOf(pair?.value ?? item, rest, start.range?.[0] ?? reached) : reached;
  };
  let value: unknown;
  try {
    value = document.toJS();
  } catch (error) {
    // An alias that names no anchor, or that grows without end, is found only here.
    throw refusal(path, [messageOf(error)], hint);
  }
  const checked = schema.safeParse(value ?? {});
  if (checked.success) return checked.data;
  const top = document.contents?.range[0] ?? 0;
  throw refuse(faultsOf(checked.error).map((fault) => [offsetOf(document.contents, fault.path, top), fault.text]));
}
