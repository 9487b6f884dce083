// The fields and links of a profile's groups: departments and communes, or whatever else rows are grouped by.
import { formatList } from '#core/comma-list';
import { levelName, nounIn, placeName, type Presentation } from '#core/display';
import { ask, type Store } from './api.js';
import type { Content } from './dom.js';
import { Refusal } from './failure.js';
import { field } from './form.js';
import { locale, say } from './locale.js';
import { link, plainList } from './parts.js';
import { pageQuery, type Parameters, type Query } from './url.js';

/** A level's name in a page's URL. A profile's own has a prefix, since it could be any word, such as `to`. */
export function parameterOf({ hasCommunes }: Presentation, level: string): string {
  return hasCommunes ? level : `in.${level}`;
}

/** To a group's changes. Rows with no group cannot be asked for. */
export function placeLink(
  presentation: Presentation,
  level: string,
  group: string,
  query: Query,
  communes?: Readonly<Record<string, string>>,
): Content {
  if (group === '') return say('(none)', '(sans valeur)');
  return link(
    '/changes',
    { ...query, [parameterOf(presentation, level)]: group },
    placeName(presentation, group, communes),
  );
}

export function placeFields({ presentation }: Store, query: Query, levels = presentation.levels): Content {
  const placeholder = presentation.hasCommunes ? say('Name or code', 'Nom ou code') : say('Any', 'Tout');
  return levels.map((level) =>
    field(levelName(locale, level), parameterOf(presentation, level), query, { placeholder, maxlength: '100' }),
  );
}

export function unknownPlace(level: string, value: string): Refusal {
  return new Refusal(
    say(`There is no ${nounIn(locale, level)} “${value}”.`, `${levelName(locale, level)} « ${value} » introuvable.`),
    say(
      'Check the spelling. If it was merged or renamed, choose days when it was still there.',
      'Vérifiez l’orthographe. En cas de fusion ou de changement de nom, choisissez des jours antérieurs.',
    ),
  );
}

/** The code of a department or a commune that is given by its code or by its name. */
async function codeOf({ presentation }: Store, level: string, query: Query, days: Query): Promise<Query[string]> {
  const name = query[level]?.trim();
  if (!name) return undefined;
  // A spreadsheet drops the first zero of a code.
  if (/^\d[\dAB]*(,|$)/i.test(name)) return name.toUpperCase().padStart(level === 'commune' ? 5 : 2, '0');
  const found = await ask('places', { level, name, ...days });
  const inDepartment = found.places.filter(({ code }) => code.startsWith(query.department ?? ''));
  const places = level === 'commune' && inDepartment.length > 0 ? inDepartment : found.places;
  if (places.length === 0) throw unknownPlace(level, name);
  if (places.length === 1) return places[0].code;
  const choices = places.map((place) =>
    link(
      location.pathname,
      { ...pageQuery(), ...query, [level]: place.code },
      placeName(presentation, place.code, { [place.code]: place.name }),
    ),
  );
  throw new Refusal(say(`Which “${name}”?`, `« ${name} » : précisez.`), plainList(choices));
}

/** What the API calls the places of a page's query. */
export async function placeFilters(store: Store, query: Query, days: Query): Promise<Parameters> {
  const { presentation } = store;
  if (presentation.hasCommunes) {
    const department = await codeOf(store, 'department', query, days);
    return { department, commune: await codeOf(store, 'commune', { ...query, department }, days) };
  }
  const group = presentation.levels.flatMap((level) => {
    const value = query[parameterOf(presentation, level)];
    return value ? [`${level}=${formatList([value], ',')}`] : [];
  });
  return { group };
}
