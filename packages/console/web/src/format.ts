import { count, locale, number, say } from './locale.js';

export const DAY_MS = 86_400_000;

export function signed(value: number): string {
  return `${value < 0 ? '−' : '+'}${number(Math.abs(value))}`;
}

export function bytes(value: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, value)) / 3));
  const units = say(['B', 'kB', 'MB', 'GB', 'TB'], ['o', 'ko', 'Mo', 'Go', 'To']);
  return `${number(value / 1000 ** power, power === 0 ? 0 : 1)} ${units[power]}`;
}

export function countDays(days: number): string {
  return count(days, ['day', 'days'], ['jour', 'jours']);
}

export function countChanges(changes: number): string {
  return count(changes, ['change', 'changes'], ['changement', 'changements']);
}

export function countRows(rows: number): string {
  return count(rows, ['row', 'rows'], ['ligne', 'lignes']);
}

export function addDays(date: string, days: number): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

export function isDate(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) && addDays(text, 0) === text;
}

export function daysSince(date: string): number {
  return Math.floor((Date.now() - Date.parse(date)) / DAY_MS);
}

export function ago(time: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return say('just now', 'à l’instant');
  const words = new Intl.RelativeTimeFormat(locale.language);
  if (minutes < 60) return words.format(-minutes, 'minute');
  return minutes < 48 * 60 ? words.format(-Math.floor(minutes / 60), 'hour') : words.format(-daysSince(time), 'day');
}
