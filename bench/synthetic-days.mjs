// Synthetic daily dumps, shaped like the national csv-bal export.
//   clustered: 1% of the communes republish each day, and half of their rows change (about 0.5% of all rows)
//   scattered: 0.5% of the rows change, anywhere: the worst case for copy-on-write
//   light: 0.02% of the rows change, in 2% of the communes, and one commune in 5,000 republishes whole. That is about the
//     rate of Britain's AddressBase Core, and the likeliest for a real day
// These change as `clustered` does:
//   shuffled: the addresses are in a new random order each day
//   uuid: the key is a UUID, as in BAL 1.5, so neighbours in the file are far apart in the store
//   stamped: a last column, exported_at, has another value on every row each day
// 27,600,000 rows is national size (26.2 million keys, about 7 GB a day).
// All shapes of change are assumptions: no two real consecutive national dumps were at hand.
import { closeSync, openSync, writeSync } from 'node:fs';

/** Up to this size, a commune's text is kept in memory until it changes. */
const MAX_CACHED_ROWS = 3_000_000;
const HEADER =
  'uid_adresse;cle_interop;commune_insee;commune_nom;commune_deleguee_insee;commune_deleguee_nom;voie_nom;lieudit_complement_nom;numero;suffixe;position;x;y;long;lat;cad_parcelles;source;date_der_maj;certification_commune';
const KINDS = ['Rue', 'Rue', 'Rue', 'Chemin', 'Route', 'Impasse', 'Allée', 'Avenue', 'Place', 'Boulevard'];
const PARTS = [
  'mar',
  'ché',
  'ville',
  'bois',
  'font',
  'aine',
  'châ',
  'teau',
  'lou',
  'vière',
  'mont',
  'gny',
  'ré',
  'pub',
  'lac',
  'cour',
  'sel',
  'ange',
  'pré',
  'roc',
];
const LINKS = ['de la', 'du', 'des', "de l'", 'Saint'];
const POSITIONS = ['entrée', 'entrée', 'entrée', 'bâtiment', 'segment', 'parcelle'];
const SOURCES = ['commune', 'commune', 'commune', 'inconnue', 'cadastre', 'arcep'];
const DEPARTMENTS = [...Array(95).keys()]
  .map((i) => String(i + 1).padStart(2, '0'))
  .flatMap((d) => (d === '20' ? ['2A', '2B'] : [d]))
  .concat('971', '972', '973', '974', '976');
/** An address's one or two lines, which stay together so that the first is still the one that counts. */
const ADDRESS_LINES = /^( @a:\S+).*\n(?:\1.*\n)?/gm;
const HEX = [...Array(65536).keys()].map((i) => i.toString(16).padStart(4, '0'));

/** The share of a commune's rows that change, by its draw of the day. */
const SHARES = {
  clustered: (draw) => (draw < 0.01 ? 0.5 : 0),
  scattered: () => 0.005,
  light: (draw) => (draw < 0.0002 ? 1 : draw < 0.02 ? 0.01 : 0),
};

export const SHAPES = [...Object.keys(SHARES), 'shuffled', 'uuid', 'stamped'];

/** Yields day after day without end: its date, its true counts, and `write(path)`. */
export function* syntheticDays(rows, shape = 'clustered', seed = 1) {
  function mix(a, b, c = 0) {
    let h = Math.imul(a ^ Math.imul(seed, 0x9e3779b9), 0x85ebca6b);
    h = Math.imul(h ^ (h >>> 15) ^ b, 0xc2b2ae35);
    h = Math.imul(h ^ (h >>> 13) ^ Math.imul(c, 0x27d4eb2f), 0x165667b1);
    h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
    return (h ^ (h >>> 15)) >>> 0;
  }
  const unit = (a, b, c) => mix(a, b, c) / 2 ** 32;
  const pick = (list, a, b) => list[mix(a, b) % list.length];
  function uuid(id, salt) {
    const [a, b, c, d] = [mix(id, salt, 1), mix(id, salt, 2), mix(id, salt, 3), mix(id, salt, 4)];
    return `${HEX[a >>> 16]}${HEX[a & 65535]}-${HEX[b >>> 16]}-${HEX[(b & 4095) | 0x4000]}-${HEX[(c >>> 18) | 0x8000]}-${HEX[c & 65535]}${HEX[d >>> 16]}${HEX[d & 65535]}`;
  }
  const word = (id, salt) =>
    [0, 1, 2]
      .map((i) => pick(PARTS, id, salt + i))
      .join('')
      .replace(/^./, (c) => c.toUpperCase());

  // Commune sizes are heavy-tailed, with a mean near France's 740 addresses.
  const communes = [];
  for (let first = 0; first < rows;) {
    const size = Math.min(
      rows - first,
      60000,
      Math.ceil(40 + 250 * (unit(communes.length, 1) ** -0.7 - 1) + 250 * unit(communes.length, 2)),
    );
    communes.push({ id: communes.length, first, size });
    first += size;
  }
  const taken = new Map();
  for (const commune of communes) {
    let at = Math.floor((commune.id * DEPARTMENTS.length) / communes.length);
    while (taken.get(at) >= (DEPARTMENTS[at].length === 3 ? 99 : 999)) at -= 1;
    taken.set(at, (taken.get(at) ?? 0) + 1);
    const department = DEPARTMENTS[at];
    commune.insee = department + String(taken.get(at)).padStart(5 - department.length, '0');
  }

  const present = new Uint8Array(rows).map((_, row) => (unit(row, 3) < 0.95 ? 1 : 0));
  const version = new Uint16Array(rows);

  const texts = new Map();

  function advance(day) {
    const counts = { inserts: 0, updates: 0, deletes: 0 };
    for (const { id, first, size } of communes) {
      const share = (SHARES[shape] ?? SHARES.clustered)(unit(id, 4, day));
      if (share === 0) continue;
      for (let row = first; row < first + size; row++) {
        if (unit(row, 5, day) >= share) continue;
        texts.delete(id);
        if (!present[row]) ((present[row] = 1), counts.inserts++);
        else if (unit(row, 6, day) < 0.05) ((present[row] = 0), counts.deletes++);
        else (version[row]++, counts.updates++);
      }
    }
    return counts;
  }

  function communeText({ id, first, size, insee }) {
    const name = word(id, 10),
      communeId = uuid(id, 20),
      source = pick(SOURCES, id, 13);
    const updated = `202${mix(id, 14) % 5}-0${1 + (mix(id, 15) % 9)}-1${mix(id, 16) % 10}`;
    let text = '';
    for (let start = 0, street = 0; start < size; street++) {
      const streetId = first + start,
        length = Math.min(size - start, 1 + (mix(streetId, 30) % 22));
      const plain = `${pick(KINDS, streetId, 31)} ${pick(LINKS, streetId, 32)} ${word(streetId, 33)}`;
      const streetName = mix(streetId, 36) % 2000 === 0 ? `"${plain} ""le Haut""; nord"` : plain;
      const ids = `@v:${uuid(streetId, 21)} @c:${communeId}`,
        code = ((street * 1345325473 + id) % 36 ** 6).toString(36).padStart(6, '0');
      for (let n = 0; n < length; n++) {
        const row = streetId + n;
        if (!present[row]) continue;
        const suffix = mix(row, 40) % 14 === 0 ? 'bis' : '';
        const key =
          shape === 'uuid'
            ? uuid(row, 23)
            : `${insee}_${code}_${String(n + 1).padStart(5, '0')}${suffix && '_bis'}`.toLowerCase();
        const x = 200000 + unit(id, 41) * 8e5 + unit(streetId, 42) * 3000 + unit(row, 43) * 200 + version[row] * 1.5;
        const y = 6150000 + unit(id, 44) * 9e5 + unit(streetId, 45) * 3000 + unit(row, 46) * 200;
        const parcel =
          mix(row, 47) % 3 === 0
            ? `${insee}000A${'BCDE'[mix(streetId, 48) % 4]}${String(mix(row, 49) % 999).padStart(4, '0')}`
            : '';
        const head = ` @a:${uuid(row, 22)} ${ids};${key};${insee};${name};;;${streetName};;${n + 1};${suffix}`;
        const tail = `${parcel};${source};${updated};${mix(id, 17) % 2}\n`;
        const place = (dx) =>
          `${(x + dx).toFixed(2)};${y.toFixed(2)};${((x + dx - 480000) / 75000).toFixed(6)};${(y / 111000 - 13).toFixed(6)}`;
        text += `${head};${pick(POSITIONS, streetId, 50)};${place(0)};${tail}`;
        // One address in fifty has a second position under the same key; the first row is the one that counts.
        if (mix(row, 51) % 50 === 0) text += `${head};délivrance postale;${place(7)};${tail}`;
      }
      start += length;
    }
    return Buffer.from(text);
  }

  for (let day = 0; ; day++) {
    const changes = day === 0 ? undefined : advance(day);
    const keys = present.reduce((sum, one) => sum + one, 0);
    const write = (path) => {
      const fd = openSync(path, 'w');
      writeSync(fd, `${HEADER}${shape === 'stamped' ? ';exported_at' : ''}\n`);
      const addresses = [];
      // The publisher writes four communes at a time, so neighbours swap places from one day to the next.
      const turn = ({ id }) => id + 4 * unit(id, 7, day);
      for (const commune of communes.toSorted((a, b) => turn(a) - turn(b))) {
        const text = texts.get(commune.id) ?? communeText(commune);
        if (rows <= MAX_CACHED_ROWS) texts.set(commune.id, text);
        if (shape === 'shuffled') addresses.push(...(text.toString('latin1').match(ADDRESS_LINES) ?? []));
        else if (shape === 'stamped')
          writeSync(fd, text.toString('latin1').replaceAll('\n', `;${date}T04:00:00\n`), null, 'latin1');
        else writeSync(fd, text);
      }
      for (let left = addresses.length; left > 0; left--) {
        const picked = mix(left, 8, day) % left;
        [addresses[picked], addresses[left - 1]] = [addresses[left - 1], addresses[picked]];
      }
      for (let at = 0; at < addresses.length; at += 4096)
        writeSync(fd, addresses.slice(at, at + 4096).join(''), null, 'latin1');
      closeSync(fd);
    };
    const date = new Date(Date.UTC(2025, 0, 1 + day)).toISOString().slice(0, 10);
    yield { date, truth: { rows: keys, ...(changes ?? { inserts: keys, updates: 0, deletes: 0 }) }, write };
  }
}
