import type { z } from 'zod';

const VARIABLE = /\$\{(\w+)\}/g;
/** A shorter value is too likely to occur in other text. */
const SHORTEST_SECRET = 6;

/** Fills in `${NAME}` from the environment, and can take those values out of what is shown or kept. */
export class Environment {
  readonly #secrets = new Map<string, string>();

  /** `shown` will stand for the secret, unless something already does. */
  readonly addSecret = (secret: string, shown: string): void => {
    if (secret.length >= SHORTEST_SECRET && !this.#secrets.has(secret)) this.#secrets.set(secret, shown);
  };

  /** For a schema to run first. A variable that is not set is a fault at its place in the file. */
  readonly fillIn = (value: unknown, context: z.RefinementCtx, path: readonly PropertyKey[] = []): unknown => {
    if (Array.isArray(value)) return value.map((item, i) => this.fillIn(item, context, [...path, i]));
    if (typeof value === 'object' && value !== null)
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [key, this.fillIn(item, context, [...path, key])]),
      );
    if (typeof value !== 'string') return value;
    return value.replace(VARIABLE, (written, name: string) => {
      const found = process.env[name];
      if (found === undefined)
        context.addIssue({ code: 'custom', path: [...path], message: `the environment has no ${name}` });
      else if (path.at(-1) !== 'store') this.addSecret(found, written);
      return found ?? written;
    });
  };

  /** A text, or JSON data, with each value from the environment written as its `${NAME}` again. Codes stay whole. */
  readonly hide = <Data>(data: Data): Data => {
    const secrets = [...this.#secrets].sort(([a], [b]) => b.length - a.length);
    return JSON.parse(JSON.stringify(data), (name, value: unknown) =>
      typeof value === 'string' && name !== 'code'
        ? secrets.reduce((hidden, [secret, written]) => hidden.replaceAll(secret, () => written), value)
        : value,
    ) as Data;
  };
}
