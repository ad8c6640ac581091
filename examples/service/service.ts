// A service that fits any method: POST /fit/METHOD with { data, options }, and get the saved model.
import { availableParallelism } from "node:os";
import { CovariaError, type ErrorCode } from "covaria";
import { createPool, type PoolOptions } from "covaria/pool";
import Fastify, { type FastifyError, type FastifyInstance } from "fastify";

export interface ServiceOptions extends PoolOptions {
  /** The largest request, in bytes. Default 1 MB. */
  readonly bodyLimit?: number;
}

interface FitRoute {
  Params: { method: string };
  Body: { data: unknown; options?: object };
}

const BODY = { type: "object", required: ["data"], properties: { options: { type: "object" } } };

/** Any other error of Covaria's is the request's fault. */
const STATUS: Partial<Record<ErrorCode, number>> = {
  TOO_LARGE: 413,
  WORKER_FAILED: 500,
  ENGINE_UNAVAILABLE: 500,
  QUEUE_FULL: 503,
  CANCELLED: 503,
  TIMED_OUT: 504,
};

export function createService({
  bodyLimit = 1e6,
  ...options
}: ServiceOptions = {}): FastifyInstance {
  // One core is left to the event loop, which would otherwise wait its turn behind the fits.
  const workers = Math.max(1, availableParallelism() - 1);
  const pool = createPool({ workers, maxQueue: 100, timeout: 10_000, ...options });
  const service = Fastify({ bodyLimit, requestTimeout: 30_000 });

  service.post<FitRoute>("/fit/:method", { schema: { body: BODY } }, ({ params, body }, reply) => {
    // A client that has left needs no answer, so its job gives up its place.
    const left = new AbortController();
    reply.raw.once("close", () => reply.raw.writableFinished || left.abort());
    return pool.run(params.method, body.data, body.options, { signal: left.signal });
  });
  service.get("/health", () => pool.stats());

  service.setErrorHandler((error: FastifyError, _, reply) => {
    const status =
      error instanceof CovariaError ? (STATUS[error.code] ?? 400) : (error.statusCode ?? 500);
    if (status === 500) console.error(error);
    if (status === 503) reply.header("retry-after", 1);
    const message = status === 500 ? "The service failed." : error.message;
    return reply.code(status).send({ code: error.code, message });
  });

  // On closing, Fastify stops listening and waits for the connections. Each ends with its answer.
  service.addHook("onSend", (_, reply, __, done) => {
    if (!service.server.listening) reply.header("connection", "close");
    done();
  });
  service.addHook("onClose", () => pool.close());
  return service;
}
