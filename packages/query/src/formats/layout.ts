import { BaliseError, hasPosition, meaningOf, typesOf, type ProfileChoice, type Shape, type TypedColumn } from '#core';
import type { FILE_FORMATS, LayoutOptions } from '../jobs.js';

export type FileFormat = (typeof FILE_FORMATS)[number];

/** The form of a file of rows. Tasks write it in pieces, which the driver joins. */
export interface FileLayout {
  readonly format: FileFormat;
  readonly names: readonly string[];
  /** The columns that are not text. */
  readonly types: readonly TypedColumn[];
  /** Says which columns give a row's position. */
  readonly profile?: ProfileChoice;
  readonly spreadsheetSafe: boolean;
}

export function isMap(format: FileFormat): boolean {
  return format === 'geoparquet' || format === 'gpkg' || format === 'geojson';
}

export function layoutOf(
  shape: Shape,
  format: FileFormat,
  { typed = false, spreadsheetSafe = false }: LayoutOptions,
): FileLayout {
  if (typed && format === 'csv')
    throw new BaliseError(
      'USAGE',
      '--typed does not apply to CSV, which has only text.',
      'Leave it out, or choose another format.',
    );
  const types = typed || isMap(format) ? typesOf(shape) : [];
  return { format, names: shape.columns, types, profile: shape.settings.profile, spreadsheetSafe };
}

export function requirePosition({ settings, columns }: Shape, format: FileFormat): void {
  if (hasPosition(meaningOf(settings), columns)) return;
  throw new BaliseError(
    'USAGE',
    `This data has no position, so it cannot be written as ${format}.`,
    'Choose another format, or name the longitude and the latitude as the `position` of a profile.',
  );
}
