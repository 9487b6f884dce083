import type { Cursor, TableVersion } from './target.js';

/** Version 0.1.0 of Balise could select one French department, and its cursors hold that in place of a selection. */
type Written = Omit<TableVersion, 'selection'> & Partial<TableVersion & { department: string | null }>;

function readVersion({ department = null, ...version }: Written): TableVersion {
  return { selection: department === null ? [] : [['department', [department]]], ...version };
}

/** A cursor, from the JSON that a target keeps. */
export function parseCursor(json: string): Cursor {
  const { at, pending, columns } = JSON.parse(json) as { at: Written | null; pending?: Written; columns?: string[] };
  return { at: at && readVersion(at), ...(pending && { pending: readVersion(pending) }), ...(columns && { columns }) };
}
