import { withReader } from '#capture';
import { BaliseError } from '#core';
import { KINDS, LANGUAGES, localeOf, placeName, placeOf, type Kind, type Language } from '#core/display';
import type { Control, Job } from '#runtime';
import type { Store } from '#store';
import { filteredSpan, type FilteredSpan } from '../changes/filtered-span.js';
import type { SpanOptions } from '../jobs.js';
import { narrowToPlace } from '../places/narrow.js';
import { showPins } from '../sketch/shown-changes.js';
import { sketchOf } from '../sketch/sketch.js';
import { streetsOf } from '../sketch/streets.js';
import { sampleOf } from '../sketch/surroundings.js';
import { reportPage } from './page.js';

/** Of each kind of change. More would not be read, nor printed. */
const MAX_LISTED = 2000;
const GROUND_POINTS = 6000;

export function checkLanguage(language = 'en'): Language {
  const known = LANGUAGES.find((each) => each === language.toLowerCase());
  if (known !== undefined) return known;
  throw new BaliseError('USAGE', `A report cannot be written in ${JSON.stringify(language)}.`, 'Choose en or fr.');
}

export interface ReportChoices {
  readonly language: Language;
  readonly kind?: Kind;
  /** What to call the places that were asked for, if the caller knows. */
  readonly places?: readonly string[];
}

/** A span's changes as a page for people to read. */
export async function reportOf(
  job: Job,
  store: Store,
  asked: FilteredSpan,
  { language, kind, places }: ReportChoices,
): Promise<string> {
  const { selection, column, moved } = asked.filter;
  const whole = await sketchOf(job, store, asked);
  const sketch =
    kind === undefined ? whole : { ...whole, pins: whole.pins.filter((pin) => pin.kind === kind), streets: [] };
  const { presentation, pins, names } = sketch;
  const { positions, example } = presentation.hasPosition
    ? await sampleOf(store, selection, GROUND_POINTS, job.signal)
    : { positions: [], example: null };
  const nameOf = (value: string): string => {
    // A group without a change is named by one of its rows.
    const own = example && placeOf(example, presentation);
    return own?.endsWith(`(${value})`) && !Object.hasOwn(names, value) ? own : placeName(presentation, value, names);
  };
  const listed = KINDS.flatMap((each) => pins.filter((pin) => pin.kind === each).slice(0, MAX_LISTED));
  return reportPage({
    locale: localeOf(language),
    sketch,
    places: places ?? selection.flatMap(([, values]) => values.map(nameOf)),
    column,
    moved,
    kind,
    streets: await streetsOf(job, store, sketch.to, sketch.streets),
    changes: await showPins(store, asked, listed, job.signal),
    ground: positions,
  });
}

export async function changeReport(options: SpanOptions & ReportChoices, control: Control = {}): Promise<string> {
  const { page } = await withReader(options, control, async (job, store) => ({
    page: await reportOf(job, store, await narrowToPlace(job, store, await filteredSpan(store, options, job)), options),
  }));
  return page;
}
