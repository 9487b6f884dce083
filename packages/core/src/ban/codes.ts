import { BaliseError } from '../errors.js';

// The INSEE codes of departments and communes.

/** Overseas departments, from 97 up, have three characters. */
export function departmentOf(commune: string): string {
  return commune.slice(0, /^9[7-9]/.test(commune) ? 3 : 2).toUpperCase();
}

/** `1` and `2a`, as people type them, are `01` and `2A`. */
export function normalDepartment(typed: string): string {
  if (/^(?=.*\d)\w{1,3}$/.test(typed.trim())) return typed.trim().toUpperCase().padStart(2, '0');
  throw new BaliseError(
    'USAGE',
    `${JSON.stringify(typed)} is not a department’s code.`,
    'Give one such as 29, 2A or 974.',
  );
}

/** The same, for a code that is to be matched with the start of communes' codes, where `97` would take several departments. */
export function departmentPrefix(typed: string): string {
  const code = normalDepartment(typed);
  if (departmentOf(`${code}000`) === code) return code;
  throw new BaliseError('USAGE', `${code} is not a department’s code.`, 'Give one such as 29, 2A or 974.');
}

/** A name typed for a code would otherwise read as a commune where nothing changed. */
export function normalCommune(typed: string): string {
  if (/\d/.test(typed)) return typed.trim().toUpperCase().padStart(5, '0');
  throw new BaliseError(
    'USAGE',
    `${JSON.stringify(typed)} is not a commune’s code.`,
    'Give its INSEE code, such as 29019.',
  );
}

/** A department's code or a commune's, told apart by their length. */
export function normalPlace(typed: string): string {
  return typed.trim().length > 3 ? normalCommune(typed) : normalDepartment(typed);
}
