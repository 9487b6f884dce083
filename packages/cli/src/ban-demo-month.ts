// The demo's days after the example files. Every place and address is invented, and a seed makes each run the same.

/** The example files' columns, in their order. */
interface Address {
  id_ban_adresse: string;
  cle_interop: string;
  commune_insee: string;
  commune_nom: string;
  voie_nom: string;
  numero: string;
  suffixe: string;
  position: string;
  long: string;
  lat: string;
  source: string;
  date_der_maj: string;
}

type Commune = readonly [day: number, code: string, name: string, longitude: number, latitude: number, streets: number];

/** Each publishes its addresses on its own day of January 2025. */
const COMMUNES: readonly Commune[] = [
  [4, '29910', 'Plouvigie', -4.412, 48.452, 14],
  [4, '29920', 'Trémouette', -4.381, 48.463, 9],
  [5, '33910', 'Saint-Amer-de-Médoc', -0.871, 45.214, 18],
  [6, '59910', 'Beffroy-sur-Lys', 2.874, 50.671, 20],
  [7, '13910', 'La Calanque-Blanche', 5.512, 43.251, 15],
  [8, '01910', 'Étang-la-Dombes', 5.052, 46.011, 10],
  [10, '67910', 'Leuchtheim', 7.551, 48.642, 13],
  [13, '33920', 'Cordouan-les-Vignes', -0.512, 44.931, 16],
  [15, '97491', 'Bras-Fanal', 55.612, -21.021, 9],
  [17, '59920', 'Wattignal', 3.121, 50.512, 12],
  [22, '2A910', 'Torra-Vechja', 8.812, 41.702, 7],
  [23, '56910', 'Plouvigie', -3.112, 47.702, 5],
  [23, '33930', 'Plouvigie-le-Château', -0.312, 44.702, 4],
  [23, '59931', 'Grandphare 1er Arrondissement', 2.372, 51.031, 5],
  [23, '59932', 'Grandphare 2e Arrondissement', 2.392, 51.031, 5],
  [24, '13920', 'Mas-des-Cigales', 4.871, 43.712, 11],
  [29, '29930', 'Lanbouée', -4.102, 48.012, 8],
];
const WAYS = ['Rue', 'Allée', 'Chemin', 'Impasse'];
const NAMES = ['des Écoles', 'du Moulin', 'de l’Église', 'des Tilleuls', 'du Lavoir', 'de la Gare', 'des Prés'];
const POSITIONS = ['entrée', 'bâtiment', 'parcelle', 'segment'];
const RENAMING = { day: 14, from: 'Rue des Écoles', to: 'Rue Augustin Fresnel' };
const MERGER = { day: 20, from: '29920', into: '29910', name: 'Plouvigie' };
/** Each house takes the number, and so the key, of its neighbour. */
const RENUMBERING = { day: 28, keys: '33910_0020_' };
/** The first address of the commune that merges moves on these days too, so that its life is worth a look. */
const WANDERS = [9, 16, 27];

class Month {
  #addresses: Address[] = [];
  #wanderer: Address | undefined;
  #seed = 2025;
  #made = 0;
  #date = '';

  /** Lives through a day, and gives its rows as CSV lines. */
  advance(day: number, date: string): string[] {
    this.#date = date;
    const isWeekend = [0, 6].includes(new Date(date).getUTCDay());
    if (this.#addresses.length > 0) this.#maintain(isWeekend ? 0.15 : 0.5 + this.#random());
    for (const commune of COMMUNES) if (commune[0] === day) this.#publish(commune);
    const merging = this.#addresses.filter(({ commune_insee }) => commune_insee === MERGER.from);
    if (WANDERS.includes(day)) this.#move((this.#wanderer ??= merging[0]));
    if (day === RENAMING.day) {
      for (const address of merging)
        if (address.voie_nom === RENAMING.from) this.#edit(address, { voie_nom: RENAMING.to });
    }
    if (day === MERGER.day) {
      for (const address of merging) {
        const cle_interop = address.cle_interop.replace(`${MERGER.from}_0`, `${MERGER.into}_1`);
        this.#edit(address, { cle_interop, commune_insee: MERGER.into, commune_nom: MERGER.name });
      }
    }
    if (day === RENUMBERING.day) {
      for (const address of this.#addresses.filter(({ cle_interop }) => cle_interop.startsWith(RENUMBERING.keys))) {
        const numero = String(Number(address.numero) + 2);
        this.#edit(address, {
          numero,
          cle_interop: address.cle_interop.replace(/_\d{5}/, `_${numero.padStart(5, '0')}`),
        });
      }
    }
    return this.#addresses.map((address) => `${Object.values(address).join(';')}\n`);
  }

  /** Park and Miller's generator. */
  #random(): number {
    this.#seed = (this.#seed * 48_271) % 2_147_483_647;
    return this.#seed / 2_147_483_647;
  }

  #pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.#random() * items.length)];
  }

  #newId(): string {
    return `7a2d4be0-51c3-4f08-8b26-${(++this.#made).toString(16).padStart(12, '0')}`;
  }

  #publish([, code, name, longitude, latitude, streets]: Commune): void {
    for (let street = 0; street < streets; street++) {
      const [east, north] = [longitude + this.#random() / 60, latitude + this.#random() / 90];
      const houses = 8 + Math.floor(this.#random() * 14);
      for (let house = 1; house <= houses; house++) {
        this.#addresses.push({
          id_ban_adresse: this.#newId(),
          cle_interop: `${code.toLowerCase()}_${String(10 * (street + 1)).padStart(4, '0')}_${String(house).padStart(5, '0')}`,
          commune_insee: code,
          commune_nom: name,
          voie_nom: `${WAYS[street % WAYS.length]} ${NAMES[street % NAMES.length]}`,
          numero: String(house),
          suffixe: '',
          position: this.#pick(POSITIONS),
          long: (east + house / 6000).toFixed(6),
          lat: (north + (house % 2) / 7000).toFixed(6),
          source: this.#pick(['commune', 'commune', 'cadastre']),
          date_der_maj: this.#date,
        });
      }
    }
  }

  /** A day's ordinary work: points set right, sources confirmed, houses built and pulled down. */
  #maintain(effort: number): void {
    const some = (share: number): Address[] => this.#addresses.filter(() => this.#random() < share * effort);
    for (const address of some(0.025)) this.#move(address);
    for (const address of some(0.012)) this.#edit(address, { position: 'entrée', source: 'commune' });
    const keys = new Set(this.#addresses.map(({ cle_interop }) => cle_interop));
    for (const beside of some(0.008)) {
      const cle_interop = `${beside.cle_interop}_bis`;
      if (beside.suffixe !== '' || keys.has(cle_interop)) continue;
      const built = { ...beside, id_ban_adresse: this.#newId(), cle_interop, suffixe: 'bis' };
      this.#move(built);
      this.#addresses.push(built);
    }
    const gone = new Set(some(0.004).filter(({ numero }) => numero !== '1'));
    this.#addresses = this.#addresses.filter((address) => !gone.has(address));
  }

  #move(address: Address): void {
    const nudged = (degrees: string): string => (Number(degrees) + (this.#random() - 0.5) / 2500).toFixed(6);
    this.#edit(address, { long: nudged(address.long), lat: nudged(address.lat) });
  }

  #edit(address: Address, values: Partial<Address>): void {
    Object.assign(address, values, { date_der_maj: this.#date });
  }
}

/** The dumps of 4 to 31 January 2025. Each starts with `lastExample`, the dump of the 3rd. */
export function demoMonth(lastExample: string): { readonly date: string; readonly csv: string }[] {
  const month = new Month();
  return Array.from({ length: 28 }, (_, i) => {
    const date = `2025-01-${String(i + 4).padStart(2, '0')}`;
    return { date, csv: lastExample + month.advance(i + 4, date).join('') };
  });
}
