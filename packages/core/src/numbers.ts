// The one grammar of numbers in data: a sign, digits around a decimal point or comma, and an exponent.

/** A number as it is written, in parts. Those that it lacks are empty. */
export interface Numeral {
  readonly sign: string;
  readonly whole: string;
  readonly fraction: string;
  /** With its own sign. */
  readonly exponent: string;
}

const NUMBER = /^([+-]?)(?=[.,]?\d)(\d*)(?:[.,](\d*))?(?:e([+-]?\d+))?$/i;

/** Reads `48.39`, `-48,39`, `.5` or `5e-05`. Null for any other text: callers first remove spaces and separators of thousands. */
export function parseNumber(text: string): Numeral | null {
  const parts: (string | undefined)[] | null = NUMBER.exec(text);
  if (parts === null) return null;
  const [, sign = '', whole = '', fraction = '', exponent = ''] = parts;
  return { sign, whole, fraction, exponent };
}

/** The nearest double, or NaN if the text is no number. */
export function numberOf(text: string): number {
  return NUMBER.test(text) ? Number(text.replace(',', '.')) : NaN;
}

/**
 * Every digit, as JSON writes a number, with no exponent or needless zero: `+01,50e-3` is `0.0015`. The text grows
 * with the exponent, so the caller must bound the exponent.
 */
export function plainDigits({ sign, whole, fraction, exponent }: Numeral): string {
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const after = digits.slice(Math.max(0, point)).replace(/0+$/, '');
  const unsigned = after === '' ? before : `${before}.${after}`;
  return sign === '-' && unsigned !== '0' ? `-${unsigned}` : unsigned;
}
