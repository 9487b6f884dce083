// The fields and links of a profile's groups.
import { formatList } from '#core/comma-list';
import { departmentOf, goneText, levelName, nounIn, placeName, vocabularyOf, type Presentation } from '#core/display';
import { ask, type Answers, type Store } from './api.js';
import { div, el, type Content } from './dom.js';
import { Refusal, type Place } from './failure.js';
import { field } from './form.js';
import { locale, say } from './locale.js';
import { link, plainList } from './parts.js';
import { withSuggestions } from './suggest.js';
import { pageQuery, type Parameters, type Query } from './url.js';

type FoundPlace = Answers['places']['places'][number];

const MOST_NAMED = 500;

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
  text: string = placeName(presentation, group),
): Content {
  if (group === '') return say('(none)', '(sans valeur)');
  return link('/changes', { ...query, [parameterOf(presentation, level)]: group }, text);
}

/** `Brest (29019)`, which a field takes back. A city goes by its name alone, since it has many codes. */
function shownName({ code, name }: FoundPlace): string {
  return name === '' ? code : code.includes(',') ? name : `${name} (${code})`;
}

function presetField(level: string, query: Query, [top]: readonly string[]): HTMLElement {
  const label = levelName(locale, level);
  const element = field(label, level, query, { placeholder: say('Name or code', 'Nom ou code'), maxlength: '1000' });
  const input = element.querySelector('input') as HTMLInputElement;
  const suggest = async (name: string): Promise<string[]> => {
    const above = level === top ? null : input.form?.querySelector<HTMLInputElement>(`[name=${top}]`)?.value;
    const within = above
      ? (await ask('places', { level: top, name: above })).places.map(({ code }) => code).join()
      : null;
    return (await ask('places', { level, name, within, as: 'start' })).places.map(shownName);
  };
  return div('suggesting', element, withSuggestions(input, say('Suggestions', 'Suggestions'), suggest));
}

/** `typed` marks what a form sends, where five digits may be a postcode. In any other URL, a code is a code. */
export function placeFields({ presentation }: Store, query: Query, levels = presentation.levels): Content {
  if (presentation.preset)
    return [
      levels.map((level) => presetField(level, query, presentation.levels)),
      el('input', { type: 'hidden', name: 'typed', value: '1' }),
    ];
  return levels.map((level) =>
    field(levelName(locale, level), parameterOf(presentation, level), query, {
      placeholder: say('Any', 'Tout'),
      maxlength: '100',
    }),
  );
}

export function unknownPlace(
  level: string,
  value: string,
  hint: Content = say('Check the spelling.', 'Vérifiez l’orthographe.'),
): Refusal {
  return new Refusal(
    say(`There is no ${nounIn(locale, level)} “${value}”.`, `${levelName(locale, level)} « ${value} » introuvable.`),
    hint,
  );
}

/** The one place that a level's parameter stands for. If several fit, or some only nearly, the reader is asked. */
async function placeOf(
  presentation: Presentation,
  level: string,
  query: Query,
  within?: string,
): Promise<FoundPlace | undefined> {
  const name = query[level]?.trim();
  if (!name) return undefined;
  const { places, near = [] } = await ask('places', { level, name, within, as: query.typed ? 'typed' : 'code' });
  if (places.length === 1) return places[0];
  const [top] = presentation.levels;
  const choices = (places.length > 0 ? places : near).map((place) => {
    const department = level === top ? undefined : vocabularyOf(presentation)?.groupNames.get(departmentOf(place.code));
    const chosen = { ...pageQuery(), ...query, [top]: null, [level]: place.code, typed: null };
    return [
      link(location.pathname, chosen, shownName(place)),
      department && el('span', { class: 'muted' }, ` · ${department}`),
    ];
  });
  if (places.length > 0) throw new Refusal(say(`Which “${name}”?`, `« ${name} » : précisez.`), plainList(choices));
  const question = el('p', {}, say('Did you mean one of these?', 'Est-ce l’un de ces lieux ?'));
  throw unknownPlace(level, name, near.length > 0 ? [question, plainList(choices)] : undefined);
}

/** The places of a page's query. */
export interface ChosenPlaces {
  /** What the API calls them. */
  readonly filters: Parameters;
  /** The parameters of a URL that means them for good, and those that fill the fields. */
  readonly codes: Query;
  readonly fields: Query;
  /** The finest one's, for a heading. */
  readonly name: string | undefined;
  /** Says so if that place has no row any more. */
  readonly gone?: Content;
}

export async function choosePlaces(
  { presentation }: Store,
  query: Query,
  levels = presentation.levels,
): Promise<ChosenPlaces> {
  if (!presentation.preset) {
    const chosen = levels.flatMap((level) => {
      const value = query[parameterOf(presentation, level)];
      return value ? [[level, value] as const] : [];
    });
    const group = chosen.map(([level, value]) => `${level}=${formatList([value], ',')}`);
    return { filters: { group }, codes: {}, fields: {}, name: chosen.at(-1)?.[1] };
  }
  const found: [string, FoundPlace][] = [];
  for (const level of levels) {
    const place = await placeOf(presentation, level, query, found.at(-1)?.[1].code);
    if (place) found.push([level, place]);
  }
  const codes = Object.fromEntries(found.map(([level, { code }]) => [level, code]));
  // Only a city's name leads back to its several codes.
  const fieldOf = (place: FoundPlace): string =>
    place.name.includes(', ') && place.code.includes(',') ? place.code : shownName(place);
  const fields = Object.fromEntries(found.map(([level, place]) => [level, fieldOf(place)]));
  const [, finest] = found.at(-1) ?? [];
  const name = finest && shownName(finest);
  const gone = finest?.isGone === true && el('p', { class: 'warning' }, goneText(locale, shownName(finest)));
  return { filters: codes, codes: { ...codes, typed: null }, fields, name, gone };
}

/** How some findings' places are called. Only communes take a question. */
export async function namesOf(
  presentation: Presentation | null,
  places: readonly Place[],
): Promise<(place: Place) => string> {
  if (!presentation?.preset) return ({ level, value }) => `${level} ${value}`;
  const codes = [...new Set(places.filter(({ level }) => level !== presentation.levels[0]).map(({ value }) => value))];
  const { names } =
    codes.length === 0 ? { names: {} } : await ask('places/names', { codes: codes.slice(0, MOST_NAMED).join() });
  return ({ value }) => placeName(presentation, value, names);
}
