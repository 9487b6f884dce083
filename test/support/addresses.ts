import { toCsv, type Row } from './oracle';

const COMMUNES = ['22001', '29019', '35238', '56260', '2A004'];

/** 120 addresses in each of five departments. Each day renames one street in each, for that day. */
export function addressesOn(day: number): Row[] {
  return COMMUNES.flatMap((commune, c) =>
    Array.from({ length: 120 }, (_, i) => ({
      cle_interop: `${commune}_${String(i).padStart(3, '0')}`,
      commune_insee: commune,
      voie_nom: i === day % 120 ? `Rue du jour ${day}` : `Rue ${i}`,
      long: (-4 + c + i / 1000).toFixed(4),
      lat: (48 + i / 1000).toFixed(4),
    })),
  );
}

export const csvOf = (rows: Row[]) => toCsv(Object.keys(rows[0]), rows);
export const withoutCorsica = (rows: Row[]) => rows.filter((row) => row.commune_insee !== '2A004');
export const withNoCoordinates = (rows: Row[]) => rows.map((row) => ({ ...row, long: null, lat: null }));
