import { cleanName, foldName } from '#core';
import type { ByteRange } from '#storage';

// Which column each member of a row's object fills.

/** A column, with its value on the last line that had one, and where its cells so far lie in the text. */
export class Field {
  isColumn = false;
  /** Where the cell lies for the lines that lack the key. */
  fallback: ByteRange = { start: 0, end: 0 };
  line = -1;
  /** The value is the bytes `start…end`, unless they stand for this text. */
  text: string | null = null;
  start = 0;
  end = 0;
  bounds = new Uint32Array(0);

  constructor(readonly name: string) {}

  /** A value's text is never longer than its JSON, so it is written in that place. */
  setCell(row: number, line: number, bytes: Buffer): void {
    const { start, end } = this.line === line ? this : this.fallback;
    this.bounds[2 * row] = start;
    this.bounds[2 * row + 1] = this.text === null || this.line !== line ? end : start + bytes.write(this.text, start);
  }
}

/**
 * - `value`: it fills its field.
 * - `flattened`: so it does unless it is an object, whose own members then fill theirs.
 * - `properties`: the same for a feature's, which fill no field if there are none.
 */
type Role = 'value' | 'flattened' | 'properties';

/** A key of some object. */
export class Member {
  line = -1;
  /** How and where it was last written, from its first quote to its colon, and the key that came next. Most lines do the same. */
  spelling = '';
  keyStart = 0;
  keyBytes = 0;
  next: Member | null = null;
  inner: Scope | null = null;

  constructor(
    readonly field: Field,
    readonly role: Role,
  ) {}
}

/** The members of a row's object, or of an object within it. */
export class Scope {
  readonly members = new Map<string, Member>();
  /** Its `next` is the first. */
  readonly start = new Member(new Field(''), 'value');

  constructor(
    readonly kind: 'object' | 'feature' | 'properties',
    readonly prefix = '',
    readonly depth = 0,
  ) {}
}

/** Deeper objects stay JSON. */
const MOST_FLATTENED = 32;
/** The members of a feature that are columns under their own names. */
export const FEATURE_COLUMNS: readonly string[] = ['id', 'geometry'];

/** A file's fields and members, made as they are met. Names are matched as a store's are: trimmed, and in any case. */
export class Members {
  readonly root: Scope;
  readonly all: Member[] = [];
  readonly #fields = new Map<string, Field>();

  constructor(
    private readonly flatten: boolean,
    areFeatures: boolean,
  ) {
    this.root = new Scope(areFeatures ? 'feature' : 'object');
  }

  fieldNamed(name: string): Field {
    let field = this.#fields.get(foldName(name));
    if (field === undefined) this.#fields.set(foldName(name), (field = new Field(name)));
    return field;
  }

  memberOf(scope: Scope, key: string): Member {
    const name = cleanName(key) || 'unnamed';
    let member = scope.members.get(foldName(name));
    if (member === undefined) {
      scope.members.set(foldName(name), (member = this.#newMember(scope, name)));
      this.all.push(member);
    }
    return member;
  }

  /** The scope of a member's own members. */
  within(member: Member, { depth }: Scope): Scope {
    return (member.inner ??=
      member.role === 'properties' ? new Scope('properties') : new Scope('object', `${member.field.name}.`, depth + 1));
  }

  #newMember({ kind, prefix, depth }: Scope, name: string): Member {
    const role = this.flatten && depth < MOST_FLATTENED ? 'flattened' : 'value';
    const isFeatures = FEATURE_COLUMNS.includes(foldName(name));
    if (kind === 'properties' && isFeatures) return new Member(this.fieldNamed(`properties.${name}`), 'value');
    if (kind !== 'feature') return new Member(this.fieldNamed(prefix + name), role);
    if (isFeatures) return new Member(this.fieldNamed(name), 'value');
    // Every feature's type is Feature, so it goes to a field that never becomes a column.
    if (name === 'type') return new Member(Object.assign(new Field(name), { isColumn: true }), 'value');
    return new Member(this.fieldNamed(`feature.${name}`), name === 'properties' ? 'properties' : 'value');
  }
}
