import { findName, foldName } from '../columns.js';
import { renameOf } from '../renames.js';

// How the header differs between the versions of the BAL standard. 1.2 and 1.3 only add columns to 1.1.

/** 1.5 renames `voie_nom` to `toponyme`, and likewise its translations, such as `voie_nom_bre`. */
const STREET = /^(voie_nom|toponyme)(?=(_[a-z]{3})?$)/;

/** The renames under which a dump of one version has the names of a store that began in another. */
export function balRenames(stored: readonly string[], dumped: readonly string[]): string[] {
  return dumped.flatMap((name) => {
    const other = foldName(name).replace(STREET, (street) => (street === 'toponyme' ? 'voie_nom' : 'toponyme'));
    const was = findName(stored, other);
    const isReplaced = findName(stored, name) === undefined && findName(dumped, other) === undefined;
    return was !== undefined && isReplaced ? renameOf(name, was) : [];
  });
}

/** 1.4 splits `uid_adresse` into three ids. */
const SUCCESSORS = new Map([['uid_adresse', ['id_ban_adresse', 'id_ban_toponyme', 'id_ban_commune']]]);

/** The columns that take over from one that a later version drops. The first must be there. */
export function balSuccessorsOf(column: string): readonly string[] {
  return SUCCESSORS.get(foldName(column)) ?? [];
}

/** 1.5 drops `cle_interop` for the address's id. A lieu-dit has none, and is known by the id of its name. */
export const KEY_WITH_LOCALITIES: readonly string[] = ['id_ban_adresse', 'id_ban_toponyme'];
