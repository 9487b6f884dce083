import type { Presentation } from '#core/display';
import { request } from './api.js';
import { el, fill } from './dom.js';
import { failure } from './failure.js';
import { say } from './locale.js';

const FORMATS = [
  ['csv', 'CSV'],
  ['parquet', 'Parquet'],
  ['ndjson', 'NDJSON'],
  ['geojson', 'GeoJSON'],
] as const;

export function formatsOf({ hasPosition }: Presentation): (typeof FORMATS)[number][] {
  return FORMATS.filter(([format]) => format !== 'geojson' || hasPosition);
}

/** Has the browser save some content, and says so. */
export function saveAs(name: string, content: Blob): string {
  // Excel takes a CSV file for UTF-8 only if it starts with this mark.
  const href = URL.createObjectURL(name.endsWith('.csv') ? new Blob(['\ufeff', content]) : content);
  el('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return say(`Downloaded ${name}.`, `Fichier téléchargé : ${name}.`);
}

async function save(url: string): Promise<string> {
  const response = await request(url);
  const name = /filename="(.*?)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? 'download';
  return saveAs(name, await response.blob());
}

/** Files are fetched rather than followed, so that a refusal shows in `status` and not as a page of JSON. */
export function downloader(): { status: HTMLElement; download: (url: string | Promise<string>) => void } {
  const status = el('div', { class: 'note', role: 'status' });
  const download = (url: string | Promise<string>): void => {
    fill(status, say('Preparing the file…', 'Préparation du fichier…'));
    void Promise.resolve(url)
      .then(save)
      .catch(failure)
      .then((outcome) => fill(status, outcome));
  };
  return { status, download };
}
