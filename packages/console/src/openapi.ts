import { z } from 'zod';
import { ANSWERS, failureAnswer } from './answers.js';
import { feedQuery, UPLOAD_TYPE, type Endpoint } from './endpoint.js';

const API_VERSION = '1';

function jsonContent(schema: z.ZodType): object {
  // As input, an object's schema is open, which lets later versions add fields.
  return { 'application/json': { schema: z.toJSONSchema(schema, { io: 'input' }) } };
}

function operation(endpoint: Endpoint): object {
  const { properties = {}, required = [] } = z.toJSONSchema(endpoint.query.extend(feedQuery.shape), { io: 'input' });
  const content =
    endpoint.kind === 'file'
      ? Object.fromEntries(endpoint.formats.map((type) => [type, {}]))
      : jsonContent(ANSWERS[endpoint.path]);
  return {
    operationId: endpoint.id,
    summary: endpoint.summary,
    parameters: Object.entries(properties).map(([name, schema]) => ({
      name,
      in: 'query',
      required: required.includes(name),
      schema,
    })),
    ...(endpoint.kind === 'upload' && { requestBody: { required: true, content: { [UPLOAD_TYPE]: {} } } }),
    responses: { 200: { description: endpoint.summary, content }, default: { $ref: '#/components/responses/Failure' } },
  };
}

/** Made from the schemas that check the requests, so that it cannot drift from them. */
export function openApiDocument(endpoints: readonly Endpoint[]): object {
  return {
    openapi: '3.1.0',
    info: { title: 'Balise', version: API_VERSION, description: 'Read-only questions about a store’s history.' },
    paths: Object.fromEntries(
      endpoints.map((endpoint) => [
        `/api/${endpoint.path}`,
        { [endpoint.kind === 'upload' ? 'post' : 'get']: operation(endpoint) },
      ]),
    ),
    security: [{}, { token: [] }],
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', description: 'BALISE_TOKEN, if the server has one.' },
      },
      responses: { Failure: { description: 'What went wrong, and what to do.', content: jsonContent(failureAnswer) } },
    },
  };
}
