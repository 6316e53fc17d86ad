/** Bodies that stop arriving, or only trickle, are ended: each holds a connection, and perhaps much of the memory. */

import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { failureOf, ServiceError } from '../../jobs/errors.js';

/** The pace is judged over each such span, so a body that stalls is ended within two. */
const SPAN_SECONDS = 25;
/** The least bytes a second. A body must keep a faster pace the more it holds, which is the fastest at 1 GB. */
const LEAST_RATE = { empty: 2 ** 10, perByteHeld: 2 ** -16, full: 2 ** 14 };
/** How long the answer gets to leave before the connection is closed. */
const PARTING_MILLISECONDS = 2000;

/** Calls `onStall`, and then closes the connection, if the body falls behind. Returns the function that stops watching. */
export function watchPace(
  request: IncomingMessage,
  heldBytes: () => number = (): number => 0,
  onStall?: (error: ServiceError) => void,
): () => void {
  const { socket } = request;
  let bytesBefore = socket.bytesRead;
  const stop = (): void => clearInterval(timer);
  const judge = (): void => {
    const rate = Math.min(LEAST_RATE.full, LEAST_RATE.empty + LEAST_RATE.perByteHeld * heldBytes());
    const needed = Math.ceil(rate * SPAN_SECONDS);
    const arrived = socket.bytesRead - bytesBefore;
    bytesBefore = socket.bytesRead;
    if (request.complete) {
      stop();
    } else if (arrived < needed) {
      stop();
      const detail = `The body stalled: ${arrived} bytes of it came in ${SPAN_SECONDS} s, where ${needed} are needed.`;
      onStall?.(new ServiceError('request-timeout', detail));
      setTimeout(() => socket.destroy(), PARTING_MILLISECONDS).unref();
    }
  };
  const timer = setInterval(judge, 1000 * SPAN_SECONDS).unref();
  return stop;
}

/**
 * Deals with the rest of a body that was refused. Many clients look at the answer only once they have sent everything, so
 * it is read and dropped, at a watched pace. Node closes a connection that is not kept alive as soon as it has answered,
 * which such a client would see as a broken pipe, so there the answer waits for the end of the body.
 */
export function endStalledBodies(app: FastifyInstance): void {
  app.addHook('onError', ({ raw: request }, reply, error, done) => {
    if (failureOf(error)?.code === 'request-timeout') {
      reply.header('connection', 'close');
    } else if (!reply.raw.shouldKeepAlive && !request.complete) {
      watchPace(request);
      finished(request.resume(), () => done());
      return;
    }
    done();
  });
  app.server.on('request', (request, response) => {
    response.once('finish', () => request.complete || watchPace(request));
  });
}
