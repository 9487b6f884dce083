// An area's figures span all its years, and a median cannot be made from each year's. So every sale of an area is read
// again, packed as dvf-pack.sql writes it, which is far faster than to sort them in PostgreSQL.

/** Where a packed sale's fields start. A day counts from 1, and 0 stands for a blank. */
const AT = { price: 0, built: 8, land: 16, day: 24, isPlausible: 28 };
const SALE_BYTES = 29;

/** The columns of `Figures.cells`. */
export const FIGURE_COLUMNS = `
  sales integer, mean numeric, median numeric, lowest numeric, highest numeric, per_m2 numeric,
  plausible_sales integer, plausible_mean numeric, plausible_median numeric, plausible_lowest numeric,
  plausible_highest numeric, plausible_per_m2 numeric,
  built numeric, land numeric, first_day integer, last_day integer`;

type Cell = number | null;

class Mean {
  #sum = 0;
  #count = 0;

  add(value: number): void {
    this.#sum += value;
    this.#count++;
  }

  get value(): Cell {
    return this.#count === 0 ? null : this.#sum / this.#count;
  }
}

let scratch = new Float64Array(1024);

/** Valid until the next call. A buffer of its own for each commune would cost more than the sort. */
function sortedView(values: readonly number[]): Float64Array {
  if (values.length > scratch.length) scratch = new Float64Array(values.length);
  scratch.set(values);
  return scratch.subarray(0, values.length).sort();
}

class Prices {
  readonly #prices: number[] = [];
  readonly #mean = new Mean();
  readonly #perM2 = new Mean();

  add(price: number, built: number): void {
    this.#prices.push(price);
    this.#mean.add(price);
    if (built > 0) this.#perM2.add(price / built);
  }

  cells(): Cell[] {
    const sorted = sortedView(this.#prices);
    const count = sorted.length;
    if (count === 0) return [0, null, null, null, null, null];
    const median = (sorted[(count - 1) >> 1] + sorted[count >> 1]) / 2;
    return [count, this.#mean.value, median, sorted[0], sorted[count - 1], this.#perM2.value];
  }
}

/** The figures of one area. */
export class Figures {
  readonly #all = new Prices();
  readonly #plausible = new Prices();
  readonly #built = new Mean();
  readonly #land = new Mean();
  #firstDay: Cell = null;
  #lastDay: Cell = null;

  add(packed: DataView): void {
    for (let start = 0; start < packed.byteLength; start += SALE_BYTES) {
      const price = packed.getFloat64(start + AT.price);
      const built = packed.getFloat64(start + AT.built);
      const land = packed.getFloat64(start + AT.land);
      const day = packed.getInt32(start + AT.day);
      this.#all.add(price, built);
      if (packed.getUint8(start + AT.isPlausible) === 1) this.#plausible.add(price, built);
      if (built > 0) this.#built.add(built);
      if (land > 0) this.#land.add(land);
      if (day === 0) continue;
      this.#firstDay = Math.min(this.#firstDay ?? day, day);
      this.#lastDay = Math.max(this.#lastDay ?? day, day);
    }
  }

  /** As CSV cells, with the 15 digits that PostgreSQL keeps when it makes a numeric of a float. */
  cells(): string[] {
    const others = [this.#built.value, this.#land.value, this.#firstDay, this.#lastDay];
    return [...this.#all.cells(), ...this.#plausible.cells(), ...others].map((cell) => {
      if (cell === null) return '';
      return Number.isInteger(cell) ? String(cell) : cell.toPrecision(15);
    });
  }
}
