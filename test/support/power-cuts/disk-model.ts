import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { fs, type DiskWatcher } from './watched-fs';

/** A file or a folder, whatever its names. */
interface Inode {
  /** Held open, so that no later file is given the same number. */
  readonly fd: number;
  now: Content;
  synced: Content;
}
type Content = Buffer | Map<string, Inode>;

/** Each path with its bytes, parents first. A folder has null, and links to one file share a buffer. */
export type Image = [path: string, bytes: Buffer | null][];

/** Which of its two contents a file or folder has after a cut. */
const CUTS: Record<string, (inode: Inode, path: string) => Content> = {
  'nothing unsynced survives': ({ synced }) => synced,
  'names survive, and unsynced files are empty': ({ now, synced }) => (now instanceof Map ? now : synced),
  'only the log and the witness are written out early': ({ now, synced }, path) =>
    /^[^/]*(\/_log.*|\/_published)?$/.test(path) ? now : synced,
  'everything survives': ({ now }) => now,
};

export interface Cut {
  readonly name: string;
  readonly image: Image;
  /** Whether the command may already have returned. */
  readonly isAcknowledged: boolean;
}

/** Follows what is in a folder and what of it has been synced, and keeps each distinct state that a cut could leave. */
export class DiskModel implements DiskWatcher {
  readonly #inodes = new Map<number, Inode>();
  readonly #cuts = new Map<string, Cut>();
  #step = 0;

  /** What the folder holds at the start counts as synced. */
  constructor(private readonly folder: string) {
    this.#scan(folder);
    for (const inode of this.#inodes.values()) inode.synced = inode.now;
  }

  onChange(isAcknowledged = false) {
    const root = this.#scan(this.folder);
    this.#step++;
    for (const [kind, survivor] of Object.entries(CUTS)) {
      const imageOf = (inode: Inode, path: string): Image => {
        const content = survivor(inode, path);
        if (!(content instanceof Map)) return [[path, content]];
        // The next writer empties `_staging` before it does anything else, and no reader looks there.
        const children = path.endsWith('/_staging') ? [] : [...content];
        return [[path, null], ...children.flatMap(([name, child]) => imageOf(child, join(path, name)))];
      };
      const image = imageOf(root, '');
      this.#cuts.set(fingerprint(image), { name: `step ${this.#step}, ${kind}`, image, isAcknowledged });
    }
  }

  onSync(fd: number) {
    this.#scan(this.folder);
    const inode = this.#inodes.get(fs.fstatSync(fd).ino);
    if (inode) inode.synced = inode.now;
    this.onChange();
  }

  /** To be called once the command has returned. */
  finish() {
    this.onChange(true);
    for (const { fd } of this.#inodes.values()) fs.closeSync(fd);
    return [...this.#cuts.values()];
  }

  #scan(path: string): Inode {
    const stats = fs.statSync(path);
    const known = this.#inodes.get(stats.ino);
    const empty = stats.isDirectory() ? new Map<string, Inode>() : Buffer.alloc(0);
    const inode = known ?? { fd: fs.openSync(path, 'r'), now: empty, synced: empty };
    this.#inodes.set(stats.ino, inode);
    if (inode.now instanceof Map)
      inode.now = new Map(fs.readdirSync(path).map((name) => [name, this.#scan(join(path, name))]));
    // No file is ever written over in place.
    else if (inode.now.length !== stats.size) inode.now = fs.readFileSync(path);
    return inode;
  }
}

/** A draft's bytes are never read, so two states that differ only there are one. */
function fingerprint(image: Image) {
  const hash = createHash('sha256');
  for (const [path, bytes] of image) hash.update(`${path}\0`).update(path.includes('/.draft-') ? '' : (bytes ?? '/'));
  return hash.digest('hex');
}

export function writeImage(image: Image, folder: string) {
  const written = new Map<Buffer, string>();
  for (const [name, bytes] of image) {
    const path = join(folder, name);
    if (bytes === null) fs.mkdirSync(path, { recursive: true });
    else if (written.has(bytes)) fs.linkSync(written.get(bytes)!, path);
    else {
      fs.writeFileSync(path, bytes);
      written.set(bytes, path);
    }
  }
}
