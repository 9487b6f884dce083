import { balColumns } from '#core';
import type { Language, ShownChange } from '#core/display';
import { changeReport, neighbours, outline, searchPage, shownChanges, sketch, type Mark, type Sketch } from '#query';
import type { Control } from '#runtime';
import type { NeighboursAnswer, OutlineAnswer, PlacesAnswer } from '../answers.js';
import type { NeighboursQuery } from '../requests.js';
import type { AskedSpan } from './asked-span.js';

const OUTLINE_POINTS = 20_000;

export function sketchSpan(_: string, span: AskedSpan, control: Control): Promise<Sketch> {
  return sketch(span, control);
}

export function showMarks(
  _: string,
  marked: AskedSpan & { marks: readonly Mark[] },
  control: Control,
): Promise<ShownChange[]> {
  return shownChanges(marked, control);
}

export function reportSpan(_: string, span: AskedSpan & { lang: Language }, control: Control): Promise<string> {
  return changeReport(span, control);
}

/** The commune of the first address that the search finds under that name, today or formerly. */
export async function findCommune(
  store: string,
  { name, date }: { name: string; date?: string },
  control: Control,
): Promise<PlacesAnswer['places']> {
  const { results } = await searchPage({ store, commune: name, date, ever: true, limit: 1 }, control);
  return results.flatMap(({ row }) => {
    const { commune, communeName } = balColumns(Object.keys(row));
    const code = commune && row[commune];
    return code ? { code, name: (communeName && row[communeName]) ?? name } : [];
  });
}

export async function outlineOf(store: string, _: object, control: Control): Promise<OutlineAnswer> {
  const toTheMetre = (degrees: number): number => Math.round(degrees * 1e5) / 1e5;
  const positions = await outline({ store, limit: OUTLINE_POINTS }, control);
  return { positions: positions.map(([longitude, latitude]) => [toTheMetre(longitude), toTheMetre(latitude)]) };
}

export function neighboursOf(store: string, query: NeighboursQuery, control: Control): Promise<NeighboursAnswer> {
  return neighbours({ ...query, store, at: [query.longitude, query.latitude] }, control);
}
