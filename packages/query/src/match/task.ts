import {
  append,
  ChangeTable,
  keyAt,
  keyText,
  presentationOf,
  searchedColumns,
  sliceOf,
  Table,
  unionOfNames,
  withinTaskMemory,
  type KeyRange,
  type Settings,
} from '#core';
import { labelColumnsOf } from '#core/display';
import type { Stage } from '#runtime';
import { openStorage, type Storage } from '#storage';
import { readLayers, readTable, type Layers } from '#store';
import { readEnvelope, type Envelope } from '../search/fit/envelope.js';
import { Labeller, type Label, type LabelChoice } from '../search/fit/label.js';
import { fitRows, type RowFit } from '../search/fit/rows.js';
import { labelMoves, type DatedFile } from '../search/label-moves.js';
import type { PartRef } from '../search/part-writer.js';
import { IndexPart, LostPart, type PartLender } from '../search/part.js';
import { SHORTLIST, shortlists, type SearchedDays } from '../search/shortlist.js';
import { labelReader } from '../watch/holder.js';
import { fewest, type Contender } from './contenders.js';

/** How the store's rows are labelled. */
export interface Labelling {
  readonly choice: LabelChoice;
  readonly settings: Settings;
  readonly columns: readonly string[];
}

export interface ShortlistTask {
  readonly labelling: Labelling;
  readonly texts: readonly string[];
  readonly isLoose: boolean;
  /** The folder of the index, and its parts. */
  readonly cache: string;
  readonly parts: readonly PartRef[];
  readonly days: SearchedDays;
}

/** Keys that are worth reading for a text, by that text's position: in the day's table, or among those whose label left on a day. */
export type Lead = readonly [text: number, range: KeyRange, leftOn?: string];

/** A lost part is a result, since only the driver can build it again. */
export const shortlistTexts: Stage<ShortlistTask, Lead[] | { readonly lost: string }> = {
  name: 'shortlist',
  module: '#query/stages',
  async run({ labelling, texts, isLoose, cache: folder, parts, days }) {
    const [cache, { lexicon }] = [openStorage(folder), searchedColumns(labelling.choice, labelling.columns)];
    // A thread that kept the parts, as a search does, would hold the whole index.
    const withPart: PartLender = async (ref, use) => use(await IndexPart.open(cache, ref));
    try {
      const envelopes = texts.map((text) => readEnvelope(text, lexicon));
      const lists = await shortlists(envelopes, { parts, withPart, days, isLoose, most: SHORTLIST });
      // In the order of the index, neighbours share a block of keys.
      const byPart = new Map<number, [stretch: number, text: number][]>();
      for (const [text, list] of lists.entries())
        for (const { part, stretch } of list) append(byPart, part, [stretch, text]);
      const leads: Lead[] = [];
      for (const [number, listed] of byPart) {
        await withPart(parts[number], async (part) => {
          for (const [stretch, text] of listed.sort(([a], [b]) => a - b)) {
            const { source, range } = await part.stretchAt(stretch);
            leads.push(source.direction === 'left' ? [text, range, source.date] : [text, range]);
          }
        });
      }
      return leads;
    } catch (error) {
      if (error instanceof LostPart) return { lost: error.path };
      throw error;
    }
  },
};

/** Some rows to read once, and the texts to fit to parts of them. */
export interface Reading {
  readonly rows: { readonly layers: Layers; readonly range: KeyRange } | { readonly file: DatedFile };
  readonly leads: readonly (readonly [text: number, range: KeyRange])[];
}

export interface FitTask {
  readonly labelling: Labelling;
  readonly texts: readonly string[];
  readonly readings: readonly Reading[];
}

/** A long street may cross several of a city's districts, so their numbers do not count. */
function streetOf({ name, place, widerCode }: Label): string {
  const words = [...name, ...place.filter(({ isDigits }) => !isDigits)];
  return [...words.filter(({ role }) => role !== 'small').map(({ form }) => form), widerCode].join(' ');
}

/** A label's other houses cannot change a verdict. */
function twoBestOfEachLabel(fits: readonly RowFit[]): RowFit[] {
  const byLabel = new Map<Label, RowFit[]>();
  for (const each of fits) append(byLabel, each.label, each);
  return [...byLabel.values()].flatMap((houses) => houses.sort((a, b) => a.fit.cost - b.fit.cost).slice(0, 2));
}

/** Only the columns that are fitted or shown are decoded. */
async function tableOf(storage: Storage, { rows }: Reading, { choice, settings, columns }: Labelling): Promise<Table> {
  const neededOf = (key: readonly string[], names: readonly string[]): string[] => {
    const presentation = presentationOf({ settings, columns: names });
    return unionOfNames(key, new Labeller(choice, names).all, labelColumnsOf(presentation), presentation.place);
  };
  if ('layers' in rows)
    return Table.concat(neededOf(rows.layers.key, columns), await readLayers(storage, rows.layers, rows.range));
  const changes = new ChangeTable(await readTable(storage, rows.file));
  const { names } = changes.rows;
  return labelMoves(changes, rows.file, new Labeller(choice, names).all, neededOf(rows.file.key, names)).left;
}

/** Each text of a reading, with the rows that it fits there. */
async function contendersIn(
  storage: Storage,
  reading: Reading,
  labelling: Labelling,
  envelopes: readonly Envelope[],
): Promise<[text: number, contenders: Contender[]][]> {
  const [{ rows }, table] = [reading, await tableOf(storage, reading, labelling)];
  const [key, leftOn] = 'file' in rows ? [rows.file.key, rows.file.date] : [rows.layers.key, undefined];
  const labeller = new Labeller(labelling.choice, table.names);
  const labelOf = labelReader(labelling);
  return reading.leads.map(([text, range]) => [
    text,
    twoBestOfEachLabel(fitRows(envelopes[text], sliceOf(table, key, range), labeller)).map(({ row, label, fit }) => ({
      key: keyText(keyAt(table.select(key), row), key.length),
      label: labelOf(table.row(row)),
      street: streetOf(label),
      cost: fit.cost,
      labelCost: fit.labelCost,
      isExact: fit.isExact,
      leftOn,
    })),
  ]);
}

export const fitTexts: Stage<FitTask, [text: number, contenders: Contender[]][]> = {
  name: 'fit',
  module: '#query/stages',
  reusesMemory: true,
  async run({ labelling, texts, readings }, { files }) {
    const { lexicon } = searchedColumns(labelling.choice, labelling.columns);
    const envelopes = texts.map((text) => readEnvelope(text, lexicon));
    const found = new Map<number, Contender[]>();
    for (const reading of readings) {
      for (const [text, contenders] of await withinTaskMemory(() =>
        contendersIn(files.store, reading, labelling, envelopes),
      ))
        if (contenders.length > 0) found.set(text, fewest([...(found.get(text) ?? []), ...contenders]));
    }
    return [...found];
  },
};
