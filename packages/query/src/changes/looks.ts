import { meaningOf, positionOf, presentationOf, type Shape, type Table } from '#core';

/** Gives a row's look, or null if it lacks a label or a position. */
export type LookReader = (table: Table, row: number) => string | null;

/** A row's look is its label and its position. The name of its place is no part of it, since that changes when places merge. */
export function lookReader(shape: Shape): LookReader {
  const [meaning, { label, hasPosition }] = [meaningOf(shape.settings), presentationOf(shape)];
  return (table, row) => {
    const position = hasPosition ? positionOf(meaning, table, row) : null;
    const words = position && table.values(row, label);
    return words?.some((word) => word !== null) === true ? JSON.stringify([position, words]) : null;
  };
}
