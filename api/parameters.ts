import type { TObject } from '@sinclair/typebox';
import type { FastifySchemaCompiler } from 'fastify';
import { ProblemError } from '../src/core/errors.js';
import { decodeValue } from '../src/request/walk.js';

/**
 * Checks queries and headers as bodies are checked, so that their errors read alike. Bodies themselves are left to the
 * intake, which packs their arrays in the same pass.
 */
export const compileValidator: FastifySchemaCompiler<TObject> = ({ schema, httpPart }) => {
  if (httpPart !== 'querystring' && httpPart !== 'headers') {
    return () => true;
  }
  return (given: Record<string, unknown>) => {
    const values: Record<string, unknown> = httpPart === 'headers' ? {} : { ...given };
    for (const [name, { type }] of Object.entries(schema.properties)) {
      const value = given[httpPart === 'headers' ? name.toLowerCase() : name];
      const numeric = (type === 'number' || type === 'integer') && typeof value === 'string' && value.trim() !== '';
      values[name] = numeric && !Number.isNaN(Number(value)) ? Number(value) : value;
    }
    try {
      const value = decodeValue(schema, values, '', () => undefined);
      return httpPart === 'headers' || { value };
    } catch (error) {
      const place = httpPart === 'headers' ? 'The header' : 'The query parameter';
      return { error: new ProblemError('invalid-request', `${place} ${(error as Error).message}`) };
    }
  };
};
