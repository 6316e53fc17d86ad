import { Type } from '@sinclair/typebox';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { ServiceError } from '../../jobs/errors.js';
import { uploadKey } from '../../jobs/store/packing.js';
import type { StoredArray } from '../../jobs/store/records.js';
import type { ReadOptions } from '../../src/formats/reading.js';
import { ARRAY_FORMATS, type ArrayFormat } from '../../src/formats/write.js';
import { enumField } from '../../src/schema/fields.js';
import type { ApiContext } from '../context.js';
import { notFound } from '../errors.js';
import { arrayFile, type Chunks, describeFile, sendChunks } from '../render.js';
import { readingQuery } from '../schemas/reading.js';
import { idParameter, query } from '../schemas/requests.js';
import {
  accepted,
  bytesAnswer,
  errors,
  fileAnswer,
  opened,
  uploadContentSchema,
  uploadSchema,
} from '../schemas/responses.js';

const tags = ['arrays'];

const createSchema = {
  operationId: 'uploadArray',
  tags,
  summary: 'Upload an array',
  description:
    'The body is a NumPy `.npy` file, a table (CSV, tabs or spaces), Matrix Market, JSON, or an OBJ, STL, PLY or ' +
    'OFF mesh. The format is told from the bytes, and the parameters say how to read a table. ' +
    'An upload is kept while any job needs it, and for the retention after its last use.',
  querystring: readingQuery,
  body: { content: { 'application/octet-stream': { schema: Type.String({ format: 'binary' }) } } },
  response: { 201: accepted('The array is stored.', uploadSchema), ...errors(408, 413, 415) },
};

const refParameter = Type.Object({ ref: Type.String({ description: 'What the upload answered.' }) });

const readSchema = {
  operationId: 'getUpload',
  tags,
  summary: 'Read an upload',
  description: 'Describes the upload, or with `format` downloads it.',
  params: refParameter,
  querystring: query({ format: enumField(ARRAY_FORMATS, 'Download the array as a file of this format.') }),
  response: {
    200: {
      description: 'Its description, or with `format` its file.',
      content: { ...fileAnswer.content, 'application/json': { schema: opened(uploadContentSchema) } },
    },
    ...errors(404),
  },
};

const deleteSchema = {
  operationId: 'deleteUpload',
  tags,
  summary: 'Delete an upload',
  description: 'Forgets the upload, unless a job that has not ended names it.',
  params: refParameter,
  response: { 204: { description: 'The upload is gone.', type: 'null' }, ...errors(404, 409) },
};

const downloadSchema = {
  operationId: 'getJobArray',
  tags: ['jobs'],
  summary: 'Download a result array',
  description: 'Streams one array of the result. In every format each number reads back bit for bit.',
  params: Type.Object({
    ...idParameter('job').properties,
    name: Type.String({ description: 'Its name in `result.arrays`.' }),
  }),
  querystring: query({ format: enumField(ARRAY_FORMATS, 'The format of the file. Default `json`.') }),
  response: { 200: fileAnswer, ...errors(404, 409) },
};

const asBytes = {
  description:
    'Always `application/octet-stream`, whatever the format, so that a generated client hands over the bytes.',
  querystring: query({ format: enumField(ARRAY_FORMATS, 'The format of the file. Default `npy`.') }),
};

const uploadBytesSchema = {
  ...readSchema,
  ...asBytes,
  operationId: 'downloadUpload',
  summary: 'Download an upload as bytes',
  response: { 200: bytesAnswer, ...errors(404) },
};

const resultBytesSchema = {
  ...downloadSchema,
  ...asBytes,
  operationId: 'downloadJobArray',
  summary: 'Download a result array as bytes',
  response: { 200: bytesAnswer, ...errors(404, 409) },
};

type ByRef = { ref: string };
type ByName = { id: string; name: string };
type Download<Params> = { Params: Params; Querystring: { format?: ArrayFormat } };

function sendBytes(reply: FastifyReply, file: Chunks): Promise<FastifyReply> {
  return sendChunks(reply.type('application/octet-stream'), file);
}

export function arrayRoutes(app: FastifyInstance, { backend, intake }: ApiContext): void {
  const findUpload = async ({ owner, params: { ref } }: FastifyRequest<Download<ByRef>>): Promise<StoredArray> => {
    const upload = await backend.arrays.findUpload(owner, ref);
    if (upload === undefined) {
      throw notFound('upload');
    }
    return { dtype: upload.dtype, shape: upload.shape, key: uploadKey(owner, ref) };
  };

  // Each of these two sets the headers of a file, and gives its content.
  const uploadFile = async (
    request: FastifyRequest<Download<ByRef>>,
    reply: FastifyReply,
    format: ArrayFormat,
  ): Promise<Chunks> => {
    const array = await findUpload(request);
    describeFile(reply, request.params.ref, array, format);
    return arrayFile(backend.arrays, array, format);
  };
  const resultFile = async (
    request: FastifyRequest<Download<ByName>>,
    reply: FastifyReply,
    format: ArrayFormat,
  ): Promise<Chunks> => {
    const { id, name } = request.params;
    const job = await backend.jobs.read(request.owner, id, true);
    if (job === undefined) {
      throw notFound('job');
    }
    if (job.result === undefined) {
      throw new ServiceError('no-result', `The job has no arrays, since its status is ${job.status}.`);
    }
    const { arrays } = job.result;
    if (!Object.hasOwn(arrays, name)) {
      throw new ServiceError('not-found', `The result has no such array. It has ${Object.keys(arrays).join(', ')}.`);
    }
    describeFile(reply, name, arrays[name], format);
    return arrayFile(backend.arrays, arrays[name], format, job.output);
  };

  app.post<{ Querystring: ReadOptions }>('/v1/arrays', { schema: createSchema }, async (request, reply) => {
    const { ref, upload, read } = await intake.upload(request, request.query);
    return reply
      .code(201)
      .header('location', `/v1/arrays/${ref}`)
      .send({ ref, dtype: upload.dtype, shape: upload.shape, read });
  });

  app.get<Download<ByRef>>('/v1/arrays/:ref', { schema: readSchema }, async (request, reply) => {
    const { format } = request.query;
    if (format === undefined) {
      const { dtype, shape } = await findUpload(request);
      return { ref: request.params.ref, dtype, shape };
    }
    return sendChunks(reply, await uploadFile(request, reply, format));
  });

  app.get<Download<ByRef>>('/v1/arrays/:ref/file', { schema: uploadBytesSchema }, async (request, reply) =>
    sendBytes(reply, await uploadFile(request, reply, request.query.format ?? 'npy')),
  );

  app.delete<{ Params: { ref: string } }>('/v1/arrays/:ref', { schema: deleteSchema }, async (request, reply) => {
    if (!(await backend.arrays.deleteUpload(request.owner, request.params.ref))) {
      throw notFound('upload');
    }
    return reply.code(204).send();
  });

  const path = '/v1/jobs/:id/arrays/:name';
  app.get<Download<ByName>>(path, { schema: downloadSchema }, async (request, reply) =>
    sendChunks(reply, await resultFile(request, reply, request.query.format ?? 'json')),
  );

  app.get<Download<ByName>>(`${path}/file`, { schema: resultBytesSchema }, async (request, reply) =>
    sendBytes(reply, await resultFile(request, reply, request.query.format ?? 'npy')),
  );
}
