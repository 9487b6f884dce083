import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { undo, verify } from '#upkeep';
import { add, allRowsAt, control, digestOf, rowsAt } from '../support/engine';
import { toCsv, type Row } from '../support/oracle';
import { SEED } from '../support/random-days';
import { snapshot, workspace, type Workspace } from '../support/workspace';

const FIRMS = `id,name,city\n${Array.from({ length: 3000 }, (_, i) => `k${String(i).padStart(4, '0')},Firm ${i},Lyon\n`).join('')}`;
const problemsOf = async (space: Workspace, content: string) =>
  (await verify({ store: space.store, against: space.write(content), deep: true }, control)).problems;

describe('a change-only file', () => {
  const DELTA = { delta: true, opColumn: 'op' };

  test('gives the same days as full dumps, in any mix', async () => {
    const table = fc.dictionary(fc.nat(40).map(String), fc.constantFrom('a', 'b', ''), { minKeys: 1, size: 'medium' });
    await fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(table, fc.boolean()), { minLength: 5, maxLength: 5 }), async (days) => {
        const [full, mixed] = [workspace(), workspace()];
        for (const [i, [now, isDelta]] of days.entries()) {
          const dump = `id,v\n${Object.entries(now).join('\n')}\n`;
          const was = days[i - 1]?.[0];
          const lines = Object.keys({ ...was, ...now })
            .filter((id) => was?.[id] !== now[id])
            .map((id) => (id in now ? `u,${id},${now[id]}\n` : `delete,${id},\n`));
          const [content, options] = isDelta && was ? [`op,id,v\n${lines.join('')}`, DELTA] : [dump, {}];
          const { rows, inserts, updates, deletes } = await add(full, i + 1, dump, { allowShrink: true });
          expect(await add(mixed, i + 1, content, { ...options, allowShrink: true })).toMatchObject({
            rows,
            inserts,
            updates,
            deletes,
            duplicates: 0,
          });
          expect(await digestOf(mixed.store)).toBe(await digestOf(full.store));
          if (i === 4) for (const against of [content, dump]) expect(await problemsOf(mixed, against)).toEqual([]);
        }
      }),
      { seed: SEED, numRuns: 6, endOnFailure: true },
    );
  });

  test('is suggested for a tiny dump; a full dump then takes its changes back', async () => {
    const [space, tiny] = [workspace(), 'id,name,city\nk0007,New,Lyon\nz,Added,Nice\n'];
    await expect(add(space, 1, tiny, { delta: true })).rejects.toMatchObject({ code: 'NO_SUCH_DAY' });
    await add(space, 1, FIRMS);
    await expect(add(space, 2, tiny)).rejects.toMatchObject({
      code: 'SHRINK',
      hint: expect.stringMatching(/^If .* --delta/),
    });
    expect(await add(space, 2, tiny, { delta: true })).toMatchObject({
      rows: 3001,
      inserts: 1,
      updates: 1,
      warnings: [],
    });
    expect(await problemsOf(space, tiny)).toEqual([]);
    expect(await problemsOf(space, tiny.replace('New', 'Old'))).toHaveLength(1);
    expect(await add(space, 3, FIRMS)).toMatchObject({ rows: 3000, deletes: 1, updates: 1 });
  });

  test('applies a key’s deletes and rows in their order', async () => {
    const [space, log] = [workspace(), 'op,id,v\nDELETE,1,\nUPDATE,2,x\nINSERT,1,z\nDELETE,2,\n'];
    await add(space, 1, 'id,v\n1,a\n2,b\n3,c\n');
    expect(await add(space, 2, log, DELTA)).toMatchObject({ updates: 1, deletes: 1, warnings: [] });
    expect(await rowsAt(space, 2)).toEqual([
      { id: '1', v: 'z' },
      { id: '3', v: 'c' },
    ]);
    expect(await problemsOf(space, log)).toEqual([]);
  });

  test('keeps the day before it from being added or corrected', async () => {
    const space = workspace();
    await add(space, 1, 'id,v\n1,a\n');
    await add(space, 3, 'id,v\n2,b\n', { delta: true });
    const [before, refusal] = [snapshot(space.store), { code: 'DELTA_FOLLOWS', hint: expect.stringContaining('undo') }];
    await expect(add(space, 2, 'id,v\n1,c\n')).rejects.toMatchObject(refusal);
    await expect(add(space, 1, 'id,v\n1,c\n', { replace: true })).rejects.toMatchObject(refusal);
    expect(await add(space, 1, 'id,v\n1,a\n')).toMatchObject({ status: 'already-stored' });
    expect(snapshot(space.store)).toEqual(before);
    await undo({ store: space.store }, control);
    expect(await add(space, 2, 'id,v\n1,c\n')).toMatchObject({ updates: 1 });
  });

  const TWO = 'id,v,w\n1,a,b\n2,a,b\n';
  const SECOND = { id: '2', v: 'a', w: 'b' };

  test.each([
    ['its last row', 'op,id,v,w\nU,1,first,x\nU,1,second,y\n', DELTA, { v: 'second', w: 'y' }],
    ['the values of a column that the file lacks', 'op,id,v\nU,1,c\n', DELTA, { v: 'c', w: 'b' }],
    ['no old value after a delete', 'op,id,v\nDELETE,1,\nI,1,c\n', DELTA, { v: 'c', w: null }],
    ['an empty cell', 'op,id,v,w\nU,1,c,\n', DELTA, { v: 'c', w: null }],
    ['each cell that --partial gives', 'op,id,v,w\nU,1,c,\nU,1,,\n', { ...DELTA, partial: true }, { v: 'c', w: 'b' }],
    ['a line of NDJSON with no marker', '{"id":1,"v":"c"}\n', DELTA, { v: 'c', w: 'b' }],
    [
      'a marker that --delete-value does not name',
      'op,id,v,w\nX,1,c,d\n',
      { ...DELTA, deleteValue: 'D' },
      { v: 'c', w: 'd' },
    ],
  ])('gives a key %s', async (_, content, options, values) => {
    const space = workspace();
    await add(space, 1, TWO);
    expect(await add(space, 2, content, options)).toMatchObject({ updates: 1, warnings: [] });
    expect(await rowsAt(space, 2)).toEqual([{ id: '1', ...values }, SECOND]);
    expect(await problemsOf(space, content)).toEqual([]);
    expect(await problemsOf(space, content.replace(/second|c(?=[,"\n])/, 'other'))).toHaveLength(1);
  });

  test.each([
    ['op,id,v,w\nD,1,,\n', DELTA, 'BAD_MARKER', /--delete-value D\./, { deleteValue: 'x, d' }],
    [
      'op,id,v,w\ndelete,1,,\n',
      { ...DELTA, deleteValue: 'D' },
      'BAD_MARKER',
      /D,DELETE/,
      { deleteValue: ['D', 'DELETE'] },
    ],
    [
      'deleted_at,id,v,w\n2025-01-02T10:00:00Z,1,,\n,2,a,b\n',
      { delta: true, opColumn: 'deleted_at' },
      'BAD_MARKER',
      /--delete-value '\*'/,
      { deleteValue: '*' },
    ],
    ['op,id,v,w\nDELETE,1,a,b\n', { delta: true }, 'BAD_HEADER', /--op-column op.*--no-op-column/, DELTA],
    ['op,id,v,w\nD,1,,\n', { ...DELTA, deleteValue: 'DELETE' }, 'BAD_MARKER', /DELETE,D\./, { deleteValue: 'D' }],
    ['op,id,v,w\ntrue,1,,\nfalse,2,a,b\n', DELTA, 'BAD_MARKER', /--delete-value TRUE/, { deleteValue: 'true' }],
    ['op,id,v,w\nNULL,2,a,b\n2025-01-02,1,,\n', DELTA, 'BAD_MARKER', /--delete-value/, { deleteValue: '*' }],
    ['event,id,v,w\nDELETE,1,,\n', { delta: true }, 'BAD_HEADER', /--op-column event/, { opColumn: 'event' }],
    ['{"op":"DELETE","id":1}\n', { delta: true, opColumn: 'opp' }, 'BAD_HEADER', /--op-column op\./, DELTA],
  ])('%j is refused until its deletes are named', async (content, options, code, hint, answer) => {
    const space = workspace();
    await add(space, 1, TWO);
    await expect(add(space, 2, content, options)).rejects.toMatchObject({ code, hint: expect.stringMatching(hint) });
    expect(await add(space, 2, content, { ...options, ...answer })).toMatchObject({ deletes: 1, warnings: [] });
    expect(await rowsAt(space, 2)).toEqual([SECOND]);
    expect(await problemsOf(space, content)).toEqual([]);
  });

  test('stores a column named like a marker once told that it is none, and warns of a key that is not there', async () => {
    const space = workspace();
    await add(space, 1, TWO);
    await add(space, 2, 'id,action\n1,call\n', { delta: true, opColumn: false });
    await add(space, 3, 'id,action\n2,write\n', { delta: true });
    expect((await rowsAt(space, 3)).map(({ action, v }) => `${action} ${v}`)).toEqual(['call a', 'write a']);
    expect((await add(space, 4, 'op,id\nDELETE,9\n', DELTA)).warnings.join()).toMatch(/deletes 1 key that the store/);
  });

  test('need not have the column that the rows are grouped by', async () => {
    const space = workspace();
    await add(space, 1, TWO, { groupBy: ['w'] });
    await add(space, 2, 'id,v\n1,c\n', { delta: true });
    expect(await rowsAt(space, 2)).toEqual([{ id: '1', v: 'c', w: 'b' }, SECOND]);
  });

  test('takes a key’s further rows away with a delete, and leaves them after an update', async () => {
    const space = workspace();
    await add(space, 1, 'id,v\n1,a\n1,b\n2,a\n2,b\n3,a\n3,b\n');
    await add(space, 2, 'op,id,v\nU,1,c\nDELETE,2,\nDELETE,3,\nI,3,d\n', DELTA);
    expect((await allRowsAt(space, 2)).map(({ id, v }) => `${id}${v}`)).toEqual(['1c', '1b', '3d']);
    expect((await verify({ store: space.store, deep: true }, control)).problems).toEqual([]);
  });

  test('under --duplicates keep, refuses to guess which stored row has the value that it lacks', async () => {
    const space = workspace();
    await add(space, 1, 'id,v,w\n1,a,same\n1,b,same\n', { duplicates: 'keep' });
    await expect(add(space, 2, 'id,w\n1,x\n', { delta: true })).rejects.toMatchObject({ code: 'DUPLICATE_KEY' });
    await add(space, 2, 'id,v\n1,d\n1,c\n', { delta: true });
    expect((await rowsAt(space, 2)).map(({ v, w }) => `${v} ${w}`)).toEqual(['c same', 'd same']);
    expect(await problemsOf(space, 'id,v\n1,d\n1,c\n')).toEqual([]);
  });

  test('in several files gives what applying their rows one by one gives, however the work is cut up', async () => {
    const cell = fc.constantFrom(null, 'x', 'y', 'z');
    const row = fc.record({
      op: fc.constantFrom('U', 'insert', null, 'DELETE'),
      id: fc.constantFrom(...'1234'),
      v: cell,
      w: cell,
    });
    const file = fc.record({ columns: fc.subarray(['v', 'w']), rows: fc.array(row, { maxLength: 6 }) });
    await fc.assert(
      fc.asyncProperty(
        fc.array(file, { minLength: 1, maxLength: 3 }),
        fc.boolean(),
        fc.boolean(),
        async (files, partial, isCut) => {
          const space = workspace();
          await add(space, 1, `${TWO}9,a,b\n`);
          const table = new Map<string, Row>(['1', '2', '9'].map((id) => [id, { ...SECOND, id }]));
          for (const { columns, rows } of files) {
            for (const { op, ...cells } of rows as Row[]) {
              const given = columns
                .filter((name) => !partial || cells[name] !== null)
                .map((name) => [name, cells[name]]);
              const id = cells.id!;
              if (op === 'DELETE') table.delete(id);
              else table.set(id, { id, v: null, w: null, ...table.get(id), ...Object.fromEntries(given) });
            }
          }
          const sources = files.map(({ columns, rows }, i) =>
            space.write(toCsv(['op', 'id', ...columns], rows), `day/${i}.csv`),
          );
          await add(space, 2, '', { ...DELTA, partial, sources, chunkBytes: isCut ? 9 : undefined });
          expect(await rowsAt(space, 2)).toEqual([...table.keys()].sort().map((id) => table.get(id)));
          expect((await verify({ store: space.store, against: space.path('day') }, control)).problems).toEqual([]);
        },
      ),
      { seed: SEED, numRuns: 15, endOnFailure: true },
    );
  });
});
