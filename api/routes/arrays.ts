import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { ServiceError } from '../../jobs/errors.js';
import { uploadKey } from '../../jobs/store/packing.js';
import { ARRAY_FORMATS, type ArrayFormat } from '../../src/formats/write.js';
import { enumField } from '../../src/schema/fields.js';
import type { ApiContext } from '../context.js';
import { notFound } from '../errors.js';
import { arrayFile, describeFile, sendChunks } from '../render.js';
import { idParameter, query } from '../schemas/requests.js';
import { accepted, errors, fileAnswer, opened, uploadContentSchema, uploadSchema } from '../schemas/responses.js';

const tags = ['arrays'];

const createSchema = {
  operationId: 'uploadArray',
  tags,
  summary: 'Upload an array',
  description:
    'The body is a NumPy `.npy` file, a table (CSV, tabs or spaces), Matrix Market, JSON, or an OBJ or STL mesh. The ' +
    'format is told from the bytes. An upload is kept while any job needs it, and for the retention after its last use.',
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

type Download<Params> = { Params: Params; Querystring: { format?: ArrayFormat } };

export function arrayRoutes(app: FastifyInstance, { backend, intake }: ApiContext): void {
  app.post('/v1/arrays', { schema: createSchema }, async (request, reply) => {
    const { ref, upload } = await intake.upload(request);
    return reply
      .code(201)
      .header('location', `/v1/arrays/${ref}`)
      .send({ ref, dtype: upload.dtype, shape: upload.shape });
  });

  app.get<Download<{ ref: string }>>('/v1/arrays/:ref', { schema: readSchema }, async (request, reply) => {
    const { ref } = request.params;
    const { format } = request.query;
    const upload = await backend.arrays.findUpload(request.owner, ref);
    if (upload === undefined) {
      throw notFound('upload');
    }
    const { dtype, shape } = upload;
    if (format === undefined) {
      return { ref, dtype, shape };
    }
    const array = { dtype, shape, key: uploadKey(request.owner, ref) };
    return sendChunks(describeFile(reply, ref, array, format), arrayFile(backend.arrays, array, format));
  });

  app.delete<{ Params: { ref: string } }>('/v1/arrays/:ref', { schema: deleteSchema }, async (request, reply) => {
    if (!(await backend.arrays.deleteUpload(request.owner, request.params.ref))) {
      throw notFound('upload');
    }
    return reply.code(204).send();
  });

  const path = '/v1/jobs/:id/arrays/:name';
  app.get<Download<{ id: string; name: string }>>(path, { schema: downloadSchema }, async (request, reply) => {
    const { id, name } = request.params;
    const { format = 'json' } = request.query;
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
    const file = arrayFile(backend.arrays, arrays[name], format, job.output);
    return sendChunks(describeFile(reply, name, arrays[name], format), file);
  });
}
