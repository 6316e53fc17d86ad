import type { TObject } from '@sinclair/typebox';
import type { FastifySchemaCompiler } from 'fastify';
import { ProblemError } from '../src/core/errors.js';
import { decodeValue } from '../src/request/walk.js';

/** The number or boolean that a parameter spells, or else its text, which the check then refuses. */
function fromText(text: string, type: unknown): unknown {
  if (type === 'boolean' && /^(?:true|false)$/i.test(text)) {
    return text.toLowerCase() === 'true';
  }
  const isNumeric = (type === 'number' || type === 'integer') && text.trim() !== '' && !Number.isNaN(Number(text));
  return isNumeric ? Number(text) : text;
}

/**
 * Checks queries and headers as bodies are checked, so that their errors read alike. Bodies themselves are left to the
 * intake, which packs their arrays in the same pass.
 */
export const compileValidator: FastifySchemaCompiler<TObject> = ({ schema, httpPart }) => {
  if (httpPart !== 'querystring' && httpPart !== 'headers') {
    return () => true;
  }
  return (given: Record<string, unknown>) => {
    const isClosed = httpPart === 'querystring' && schema.additionalProperties === false;
    const values: Record<string, unknown> = isClosed ? { ...given } : {};
    for (const [name, { type }] of Object.entries(schema.properties)) {
      const value = given[httpPart === 'headers' ? name.toLowerCase() : name];
      values[name] = typeof value === 'string' ? fromText(value, type) : value;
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
