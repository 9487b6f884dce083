import { z } from 'zod';

// What the schemas of requests and answers are made of.

export const list = <Item extends z.ZodType>(item: Item): z.ZodReadonly<z.ZodArray<Item>> => z.array(item).readonly();
export const count = z.number();
export const counts = { inserts: count, updates: count, deletes: count };
export const text = (max: number): z.ZodString => z.string().min(1).max(max);
/** A parameter that may be repeated, and may hold a list with commas. */
export const lists = z.union([text(1024), z.array(text(1024)).max(200)]).optional();
