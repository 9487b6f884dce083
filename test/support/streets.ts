// Made-up addresses with identities and positions, for the tests that follow them through time.

export interface House {
  key: string;
  number: string;
  street: string;
  town: string;
  /** Metres north of a point in Brittany. */
  north: number;
  id?: string;
  source?: string;
}

export const uuid = (n: number) => `6f1c0a52-0000-4c1e-9a10-${String(n).padStart(12, '0')}`;

/** Number `n` of a street, 100 m from the next, with an identity of its own. */
export function house(n: number, fields: Partial<House> = {}): House {
  return {
    key: `29900_a_${n}`,
    number: String(n),
    street: 'Rue du Port',
    town: 'Kerbalise',
    north: 100 * n,
    id: uuid(n),
    ...fields,
  };
}

const METRES_A_DEGREE = 111_195.08;

export function dumpOf(houses: readonly House[]) {
  const lines = houses.map(({ key, number, street, town, north, id = '', source = 'commune' }) => {
    const [digits, suffix = ''] = number.split(' ');
    const lat = (48 + north / METRES_A_DEGREE).toFixed(8);
    return [key, id, digits, suffix, street, town, key.slice(0, 5), '-4.4', lat, north, source].join(';');
  });
  const header = 'cle_interop;id_ban_adresse;numero;suffixe;voie_nom;commune_nom;commune_insee;long;lat;y;source';
  return `${[header, ...lines].join('\n')}\n`;
}
