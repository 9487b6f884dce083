import { BaliseError, findName, redactUrl } from '#core';
import { isHttp, type Source } from '../config/sources.js';

// A server whose storage has failed may still answer 200, with a page or a message in place of the file. Held as a dump,
// it would wait for a person; as a failed download, it is simply asked for again.

/** What tells a very short dump from an error. */
export interface Expected {
  /** The store's columns. A dump may well have one named `error`. */
  readonly columns: readonly string[];
  /** An empty change-only file is a quiet day. */
  readonly mayBeEmpty: boolean;
}

/** A page is known by this much of its start, and a longer body is not taken for a message. */
const START_BYTES = 8192;
/** The opening of a document, or any opening tag that a closing tag follows. A header such as `<DATE>,<OPEN>` is neither. */
const MARKUP = /^<(!doctype|!--|\?xml|(html|head|body)\b|[^]*<\/\w+>)/i;
const ERROR_FIELD = /^(errors?|error_?(message|code|description)|exception|fault|message|detail)$/i;
const ERROR_WORDS =
  /\b(error|erreur|unavailable|indisponible|not found|denied|forbidden|unauthori[sz]ed|exceeded|maintenance|time-?out|timed out|too many requests|bad gateway|no healthy upstream)\b/i;

/** Null unless the whole text is one JSON object. */
function fieldsOf(text: string): Record<string, unknown> | null {
  if (!text.startsWith('{')) return null;
  try {
    return JSON.parse(text) as Record<string, unknown>;
  } catch (error) {
    if (error instanceof SyntaxError) return null;
    throw error;
  }
}

/** What a body is, if it is plainly no dump. */
function describeNonDump(start: Buffer, isWhole: boolean, { columns, mayBeEmpty }: Expected): string | null {
  const text = start.toString('utf8', 0, START_BYTES).trim();
  if (MARKUP.test(text)) return 'a web page';
  // Archives and Parquet files have zero bytes.
  if (!isWhole || start.includes(0)) return null;
  if (text === '') return mayBeEmpty ? null : 'an empty body';
  const isColumn = (name: string): boolean => findName(columns, name) !== undefined;
  const fields = fieldsOf(text);
  const isError = fields
    ? Object.entries(fields).some(([name, value]) => ERROR_FIELD.test(name) && Boolean(value) && !isColumn(name))
    : !text.includes('\n') && ERROR_WORDS.test(text) && !text.split(/[,;|\t"]/).some(isColumn);
  return isError ? `the message ${JSON.stringify(text.slice(0, 200))}` : null;
}

/** Passes on a download's body or a command's output, but fails before its first byte if it is a web page or an error message. */
export async function* unlessErrorPage(
  source: Source,
  chunks: AsyncIterable<Uint8Array>,
  expected: Expected,
): AsyncGenerator<Uint8Array> {
  if (typeof source === 'string' && !isHttp(source)) {
    yield* chunks;
    return;
  }
  const checked = (start: Buffer, isWhole: boolean): Buffer => {
    const what = describeNonDump(start, isWhole, expected);
    if (what === null) return start;
    throw new BaliseError(
      'SERVICE',
      `${typeof source === 'string' ? `${redactUrl(source)} answers HTTP 200 with` : `The command ${source.words[0]} printed`} ${what}, not a dump.`,
      'The publisher may be down: try again later. If it lasts, check the feed’s source.',
    );
  };
  let start: Buffer | null = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (start === null) {
      yield chunk;
      continue;
    }
    start = Buffer.concat([start, chunk]);
    if (start.length <= START_BYTES) continue;
    yield checked(start, false);
    start = null;
  }
  if (start !== null) yield checked(start, true);
}
