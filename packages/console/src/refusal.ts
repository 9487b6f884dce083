import { errorCodes } from 'fastify';
import { BaliseError, formatBytes, type ErrorCode } from '#core';
import type { Limits } from './limits.js';

/** A failure that only the API knows. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

const STATUSES: Partial<Record<ErrorCode, number>> = {
  USAGE: 400,
  INVALID_DATE: 400,
  BAD_QUERY: 400,
  KEY_CHANGED: 400,
  NO_SUCH_DAY: 404,
  NO_SUCH_KEY: 404,
  LIMIT_EXCEEDED: 422,
  OUTPUT_REFUSED: 422,
  STORE_BUSY: 503,
};

export function refusalOf(error: unknown, { uploadBytes }: Limits): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof errorCodes.FST_ERR_CTP_BODY_TOO_LARGE)
    return new Refusal(
      413,
      'FILE_TOO_LARGE',
      `The file is over ${formatBytes(uploadBytes)}.`,
      'Split it, or use the command `match`, which has no limit.',
    );
  if (error instanceof errorCodes.FST_ERR_CTP_INVALID_MEDIA_TYPE)
    return new Refusal(
      415,
      'USAGE',
      'The body is not of a type that is read here.',
      'Send a file as application/octet-stream.',
    );
  const { code, message, hint, isRefusal } = BaliseError.from(error);
  if (code === 'INTERNAL') return new Refusal(500, code, 'The server failed to answer.', 'Its log has the reason.');
  return new Refusal(STATUSES[code] ?? (isRefusal ? 422 : 500), code, message, hint);
}

export function busy(): Refusal {
  return new Refusal(503, 'BUSY', 'The server has too much to answer.', 'Try again in a moment.');
}

export function timedOut(ms: number): Refusal {
  const hint = 'Ask about fewer days or one place, or use the command line, which has no time limit.';
  return new Refusal(504, 'TIMEOUT', `There was no answer within ${ms / 1000} seconds.`, hint);
}
