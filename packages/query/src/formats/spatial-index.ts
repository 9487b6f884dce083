import type { Database } from 'node-sqlite3-wasm';
import { batchesOf } from '#core';

// SQLite's WebAssembly build has no R-tree module, so the tree's own three tables are filled here, as GDAL fills them in
// bulk. Their format is in ext/rtree/rtree.c of SQLite.

const NODE_CELLS = 51;
const [HEADER_BYTES, CELL_BYTES] = [4, 24];
const ROOT = 1;
/** How many entries of a level are held, and sorted into nodes together. */
const RUN = NODE_CELLS * 32 * 32;

export interface Box {
  readonly west: number;
  readonly east: number;
  readonly south: number;
  readonly north: number;
}

/** A feature, or above the leaves a node. */
interface Entry extends Box {
  readonly id: number;
  node: number;
}

/** Bounds are 32-bit floats, rounded outwards so that they still hold the point. */
function rounded(value: number, direction: 1 | -1): number {
  const near = Math.fround(value);
  return (near - value) * direction >= 0 ? near : Math.fround(value + direction * Math.abs(value) * 2 ** -23);
}

function boxAround(boxes: readonly Box[]): Box {
  let [west, east, south, north] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const box of boxes) {
    west = Math.min(west, box.west);
    east = Math.max(east, box.east);
    south = Math.min(south, box.south);
    north = Math.max(north, box.north);
  }
  return { west, east, south, north };
}

/** An R-tree that is built from its leaves up, holding a bounded number of entries at each level. */
export class SpatialIndex {
  readonly #levels: Entry[][] = [[]];
  #lastNode = ROOT;

  constructor(
    private readonly db: Database,
    private readonly name: string,
  ) {
    db.exec(`
      CREATE TABLE ${name}_node (nodeno INTEGER PRIMARY KEY, data);
      CREATE TABLE ${name}_rowid (rowid INTEGER PRIMARY KEY, nodeno);
      CREATE TABLE ${name}_parent (nodeno INTEGER PRIMARY KEY, parentnode)`);
  }

  add(id: number, x: number, y: number): void {
    this.#add(0, {
      id,
      node: ROOT,
      west: rounded(x, -1),
      east: rounded(x, 1),
      south: rounded(y, -1),
      north: rounded(y, 1),
    });
  }

  /** Gives the box around all the points, or null if there are none. Nothing may change the schema afterwards. */
  finish(): Box | null {
    let depth = 0;
    while (depth < this.#levels.length - 1 || this.#levels[depth].length > NODE_CELLS) this.#pack(depth++);
    const top = this.#levels[depth];
    this.#writeNode(ROOT, top, depth);
    this.#link(depth, top);
    const definition = `CREATE VIRTUAL TABLE ${this.name} USING rtree(id, minx, maxx, miny, maxy)`;
    this.db.exec('PRAGMA writable_schema = ON');
    this.db.run("INSERT INTO sqlite_master VALUES ('table', ?, ?, 0, ?)", [this.name, this.name, definition]);
    return top.length > 0 ? boxAround(top) : null;
  }

  #add(level: number, entry: Entry): void {
    if (level === this.#levels.length) this.#levels.push([]);
    if (this.#levels[level].push(entry) === RUN) this.#pack(level);
  }

  /** Sort-tile-recursive packing: strips from west to east, each cut into nodes from south to north. */
  #pack(level: number): void {
    const entries = this.#levels[level].splice(0);
    if (entries.length === 0) return;
    const stripCells = NODE_CELLS * Math.ceil(Math.sqrt(entries.length / NODE_CELLS));
    for (const strip of batchesOf(
      entries.toSorted((a, b) => a.west - b.west),
      stripCells,
    )) {
      for (const cells of batchesOf(
        strip.toSorted((a, b) => a.south - b.south),
        NODE_CELLS,
      )) {
        const id = ++this.#lastNode;
        this.#writeNode(id, cells);
        this.#add(level + 1, { id, node: ROOT, ...boxAround(cells) });
      }
    }
    this.#link(level, entries);
  }

  /** Only the root records its depth. */
  #writeNode(id: number, cells: readonly Entry[], depth = 0): void {
    const data = new DataView(new ArrayBuffer(HEADER_BYTES + NODE_CELLS * CELL_BYTES));
    data.setUint16(0, depth);
    data.setUint16(2, cells.length);
    cells.forEach((cell, i) => {
      const at = HEADER_BYTES + i * CELL_BYTES;
      data.setBigInt64(at, BigInt(cell.id));
      data.setFloat32(at + 8, cell.west);
      data.setFloat32(at + 12, cell.east);
      data.setFloat32(at + 16, cell.south);
      data.setFloat32(at + 20, cell.north);
      cell.node = id;
    });
    this.db.run(`INSERT INTO ${this.name}_node VALUES (?, ?)`, [id, new Uint8Array(data.buffer)]);
  }

  /** Records which node holds each entry. */
  #link(level: number, entries: readonly Entry[]): void {
    const nodes = `{${entries.map(({ id, node }) => `"${id}":${node}`).join(',')}}`;
    this.db.run(
      `INSERT INTO ${this.name}_${level === 0 ? 'rowid' : 'parent'} SELECT key, value FROM json_each(?)`,
      nodes,
    );
  }
}
