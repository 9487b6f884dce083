import { inspect } from 'node:util';
import { CommanderError } from 'commander';
import { BaliseError } from '#core';
import { printable } from './format.js';

/** The convention for a program that Ctrl-C stopped. */
const INTERRUPTED = 130;

/** Says what went wrong and what to do, and returns the exit code. */
export function reportFailure(thrown: unknown, json: boolean): number {
  const isBareCall = thrown instanceof CommanderError && thrown.code === 'commander.help';
  const error =
    thrown instanceof CommanderError
      ? new BaliseError(
          'USAGE',
          isBareCall ? 'No command was given.' : usageMessage(thrown),
          'Add --help to see what the command takes.',
        )
      : BaliseError.from(thrown);
  if (json) process.stdout.write(`${JSON.stringify({ error })}\n`);
  if (!isBareCall) process.stderr.write(`Error: ${printable(error.message)}\n${error.hint}\n`);
  if (process.env.BALISE_DEBUG) process.stderr.write(`${inspect(thrown)}\n`);
  return error.code === 'CANCELLED' && process.exitCode === INTERRUPTED ? INTERRUPTED : error.exitCode;
}

export function markInterrupted(): void {
  process.exitCode = INTERRUPTED;
}

function usageMessage({ message }: CommanderError): string {
  return message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase()).replaceAll('\n', ' ');
}
