import { withReader } from '#capture';
import { BAN_LEXICON, compareText, groupAt } from '#core';
import type { Control, StoreOption } from '#runtime';
import { asPlace } from '../search/fit/label.js';
import { wordsIn } from '../search/fit/words.js';
import { LabelIndex, labelChoiceOf } from '../search/segments.js';

/** A name that a commune has, or had. */
export interface PlaceEntry {
  readonly code: string;
  readonly name: string;
  /** Its telling words in their full forms, and with a district's number. */
  readonly words: readonly string[];
  readonly postcodes: readonly string[];
}

/** Every commune that a store has ever had. Of one code's names, the latest comes last. */
export interface Directory {
  readonly entries: readonly PlaceEntry[];
}

export function placeWords(name: string): string[] {
  return asPlace(wordsIn(name, BAN_LEXICON))
    .filter(({ role }) => role !== 'small')
    .map(({ form }) => form);
}

/** It comes from the search index, which is built if need be. */
export function directory(options: StoreOption, control: Control = {}): Promise<Directory> {
  return withReader(options, control, async (job, store) => {
    const index = new LabelIndex(job, store, await labelChoiceOf(store));
    const found = new Map<string, { code: string; name: string; date: string; postcodes: Set<string> }>();
    await index.withRebuilds(async () => {
      for (const ref of await index.parts(() => true)) {
        for (const { code, name, postcode, date } of (await index.open(ref)).places) {
          const { postcodes = new Set<string>() } = found.get(`${code} ${name}`) ?? {};
          if (postcode !== null) postcodes.add(postcode.trim().padStart(5, '0'));
          found.set(`${code} ${name}`, { code, name: name ?? '', date, postcodes });
        }
      }
    });
    // The index names only well-formed codes, but a page links to every group.
    const known = new Set([...found.values()].map(({ code }) => code));
    for (const code of store.state?.groups.map(([path]) => groupAt(path, -1).toUpperCase()) ?? [])
      if (code !== '' && !known.has(code)) found.set(code, { code, name: '', date: '', postcodes: new Set() });
    const entries = [...found.values()]
      .sort(
        (a, b) =>
          compareText(a.code, b.code) || Number(a.name !== '') - Number(b.name !== '') || compareText(a.date, b.date),
      )
      .map(({ code, name, postcodes }) => {
        const district = BAN_LEXICON.districtOf(code);
        const words = placeWords(district && !/\d/.test(name) ? `${name} ${district.number}` : name);
        return { code, name, words, postcodes: [...postcodes, ...(district ? [district.postcode] : [])] };
      });
    return { entries };
  });
}
