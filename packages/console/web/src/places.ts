// The fields and links of a profile's groups.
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
function parameterOf({ preset }: Presentation, level: string): string {
  return preset ? level : `in.${level}`;
}

/** To a group's changes. Rows with no group cannot be asked for. */
export function placeLink(
  presentation: Presentation,
  level: string,
  group: string,
  query: Query,
  names?: Readonly<Record<string, string>>,
): Content {
  if (group === '') return say('(none)', '(sans valeur)');
  return link(
    '/changes',
    { ...query, [parameterOf(presentation, level)]: group },
    placeName(presentation, group, names),
  );
}

export function placeFields({ presentation }: Store, query: Query, levels = presentation.levels): Content {
  const placeholder = presentation.preset ? say('Name or code', 'Nom ou code') : say('Any', 'Tout');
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

/** The code of a preset's group that is given by its code or by its name. `scope` has the days, and the group above. */
async function codeOf(presentation: Presentation, level: string, query: Query, scope: Query): Promise<Query[string]> {
  const name = query[level]?.trim();
  if (!name || /^\d\w*(,|$)/.test(name)) return name;
  const { places } = await ask('places', { level, name, ...scope });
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
  if (presentation.preset) {
    const codes: Record<string, Query[string]> = {};
    const [top] = presentation.levels;
    for (const level of presentation.levels)
      codes[level] = await codeOf(presentation, level, query, { ...days, within: codes[top] });
    return codes;
  }
  const group = presentation.levels.flatMap((level) => {
    const value = query[parameterOf(presentation, level)];
    return value ? [`${level}=${formatList([value], ',')}`] : [];
  });
  return { group };
}
