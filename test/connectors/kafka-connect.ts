import { expect } from '@jest/globals';

interface Schema {
  type: string;
  optional: boolean;
  name?: string;
  fields?: (Schema & { field: string })[];
}

const AVRO_NAME = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;

function expectToFit(schema: Schema, value: unknown) {
  if (value === null) expect(schema).toMatchObject({ optional: true });
  else if (schema.type === 'string') expect(typeof value).toBe('string');
  else if (/^int(32|64)$/.test(schema.type)) expect(Number.isInteger(value)).toBe(true);
  else {
    expect(schema).toMatchObject({ type: 'struct', name: expect.stringMatching(AVRO_NAME) });
    expect(Object.keys(value as object).sort()).toEqual(schema.fields!.map(({ field }) => field).sort());
    for (const member of schema.fields!) expectToFit(member, (value as Record<string, unknown>)[member.field]);
  }
}

/**
 * A key's or a value's payload, held to the rules of Kafka Connect's JsonConverter. This is the stricter of the two: the
 * converter drops a member that the schema lacks, and reads a value of the wrong type as null or 0.
 */
export function payloadOf<Payload>(json: { schema: Schema; payload: Payload }, name: string): Payload {
  expect(Object.keys(json)).toEqual(['schema', 'payload']);
  expect(json.schema.name).toBe(name);
  expectToFit(json.schema, json.payload);
  return json.payload;
}
