import { BaliseError, findName, isWholeRowKey, ROW_HASH } from '#core';
import { keyIn } from '../open-files.js';
import { bindTransform, repeating, withRowHash } from '../transform/bind.js';
import type { Transform } from '../transform/transform.js';
import type { Expectation } from './dump.js';
import { missingKey } from './require-key.js';

/** Whether a dump's rows must be worked on before they have their key. */
export function isTransformed({ reading, key }: Pick<Expectation, 'reading' | 'key'>): boolean {
  return reading?.transform !== undefined || isWholeRowKey(key);
}

function refuseChangeOnly(why: string): BaliseError {
  return new BaliseError('USAGE', `A change-only file cannot be read under ${why}.`, 'Give a whole dump.');
}

/** The transform of a dump that has these columns, and the key among those that it gives. */
export async function planTransform(
  inputs: readonly string[],
  { reading, key: wanted, ignore = [], delta, duplicates, spellings, nearest }: Expectation,
  signal: AbortSignal,
): Promise<{ transform: Transform; key: readonly string[] }> {
  const bound =
    reading?.transform === undefined
      ? repeating(inputs)
      : await bindTransform(reading.transform, inputs, nearest?.columns ?? inputs, signal);
  if (delta === true && bound.filters)
    throw refuseChangeOnly('a transform with WHERE: a stored row that has changed so as to fail it would stay');
  const outputs = bound.outputs
    .filter(({ name }) => findName(ignore, name) === undefined)
    .map((output) => ({ ...output, name: findName(spellings, output.name) ?? output.name }));
  const transform = { ...bound, outputs };
  if (isWholeRowKey(wanted)) {
    if (delta === true) throw refuseChangeOnly("--key '*': it does not say how many of a row's copies stay");
    if (duplicates !== 'keep')
      throw new BaliseError('USAGE', "--key '*' keeps identical rows.", 'Leave --duplicates out.');
    return { transform: withRowHash(transform), key: [ROW_HASH] };
  }
  const names = outputs.map(({ name }) => name);
  const key = keyIn(names, wanted);
  if (key === null)
    throw missingKey('What the transform gives', names, wanted, {
      hint: `Select the key, or name another with ${nearest ? '--rekey --key' : '--key'}.`,
    });
  return { transform, key: key.map((name) => findName(names, name) ?? name) };
}

/** The dump's columns that are the key as they stand. Null if the transform computes it. */
export function keyInputsOf({ outputs }: Transform, key: readonly string[]): string[] | null {
  const inputs = key.flatMap((name) => outputs.find((output) => output.name === name)?.from ?? []);
  return inputs.length === key.length ? inputs : null;
}
