// A file of customers, whose addresses are drawn from a store and written as people write them.
import { writeFileSync } from 'node:fs';
import { balise, fresh, SEED } from './measure.mjs';

const COLUMNS = ['cle_interop', 'numero', 'suffixe', 'voie_nom', 'commune_nom', 'commune_insee'];
const SHORT = { Rue: 'r.', Chemin: 'ch', Route: 'rte', Impasse: 'imp', Avenue: 'av', Place: 'pl', Boulevard: 'bd' };

export const labelOf = (row) => [row.numero, row.suffixe, row.voie_nom, row.commune_nom].filter(Boolean).join(' ');

/** Rows from all over a day's table, in no order. */
export function sampleOf(store, count, date) {
  const query = `SELECT ${COLUMNS.join(', ')} FROM snapshot ORDER BY hash(cle_interop, ${SEED}) LIMIT ${count}`;
  const { rows } = balise(['sql', query, '--store', store, ...(date ? ['--date', date] : [])]).result;
  return rows.map((values) => Object.fromEntries(COLUMNS.map((name, i) => [name, values[i]])));
}

/** Of every sixty lines, twenty have a name, twelve a floor, thirty an abbreviation and six a missing letter. */
export function envelopeOf(row, i) {
  let street = i % 2 === 0 ? row.voie_nom.replace(/^\p{L}+/u, (kind) => SHORT[kind] ?? kind) : row.voie_nom;
  if (i % 10 === 3) street = street.slice(0, -3) + street.slice(-2);
  return [
    i % 3 === 0 && 'M. Dupont',
    i % 5 === 0 && 'Bât B 3e étage',
    `${row.numero}${row.suffixe ?? ''} ${street}`,
    `${row.commune_insee.slice(0, 3).replace(/^2[AB]/, '20')}00 ${row.commune_nom}`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Gives the path of a CSV file of these rows. */
export function csvOf(name, header, rows) {
  const path = fresh(name);
  const lineOf = (cells) => `${cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(';')}\n`;
  writeFileSync(path, [header, ...rows].map(lineOf).join(''));
  return path;
}
