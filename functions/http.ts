// What every route shares: the key, validation, idempotency keys and problem documents.
import { randomUUID } from 'node:crypto';
import { app, type HttpRequest, type HttpResponseInit, type InvocationContext } from '@azure/functions';
import type { z } from 'zod';
import type { Content, Operation } from '../lib/api/operation';
import { parseRequest } from '../lib/api/requests';
import { digest } from '../lib/base/digest';
import { InputError } from '../lib/base/errors';
import type { Storage } from '../lib/store';
import { ConflictError } from '../lib/store/conflict';
import { admission } from './admission';
import { log } from './log';
import { openStorage } from './open-storage';
import { HttpProblem, problem } from './problem';
import { parseJson, readPath, readText } from './read-request';
import { durableClient } from './start';

export interface Call<Body = unknown, Query = unknown> {
  params: Record<string, string>;
  query: Query;
  /** Validated JSON, or a recipe's text. Any other body is left on `request` as a stream. */
  body: Body;
  /** For what the call makes: the same on a repeat with the same `Idempotency-Key`, otherwise new. */
  newId: string;
  baseUrl: string;
  storage: Storage;
  request: HttpRequest;
  context: InvocationContext;
}

export type Answer = HttpResponseInit & { headers?: Record<string, string> };

type Parsed<Declared> = Declared extends z.ZodType
  ? z.output<Declared>
  : Declared extends 'recipe'
    ? string
    : undefined;

export const operations: Operation[] = [];

export function route<
  const Body extends Content | undefined = undefined,
  Query extends z.ZodType | undefined = undefined,
>(operation: Operation<Body, Query>, handle: (call: Call<Parsed<Body>, Parsed<Query>>) => Promise<Answer>): void {
  operations.push(operation);
  const admit = operation.isHeavy ? admission() : undefined;
  app.http(operation.name, {
    route: operation.path,
    methods: [operation.method],
    authLevel: 'function',
    extraInputs:
      operation.makesOnce || 202 in operation.answers || operation.method === 'DELETE' ? [durableClient] : [],
    handler: async (request, context) => {
      try {
        const answer = (): Promise<Answer> =>
          serve(operation, handle as (call: Call) => Promise<Answer>, request, context);
        return await (admit ? admit(request, answer) : answer());
      } catch (error) {
        if (error instanceof ConflictError) return problem(409, error.message);
        if (error instanceof InputError) return problem(400, error.message);
        if (error instanceof HttpProblem) return problem(error.status, error.message);
        log(context, 'error', `${operation.name}.failed`, {
          invocationId: context.invocationId,
          error: (error as Error).stack,
        });
        return problem(
          500,
          `The app could not finish this request. Try again; its log has the cause under ${context.invocationId}.`,
        );
      }
    },
  });
}

/** The answer that starts long work, or reports on it: 202 with a `Location` while it runs, as pollers expect. */
export function pollable({ baseUrl, request }: Call, collection: string, work: { id: string; status: string }): Answer {
  if (request.method === 'GET' && work.status !== 'running') return { status: 200, jsonBody: work };
  return {
    status: 202,
    headers: { location: `${baseUrl}/${collection}/${work.id}`, 'retry-after': '5' },
    jsonBody: work,
  };
}

export function found<Item>(item: Item | undefined, detail: string): Item {
  if (item === undefined) throw new HttpProblem(404, detail);
  return item;
}

async function serve(
  operation: Operation,
  handle: (call: Call) => Promise<Answer>,
  request: HttpRequest,
  context: InvocationContext,
): Promise<Answer> {
  const url = new URL(request.url);
  const { params, baseUrl } = readPath(url, operation.path);
  const query = operation.query && parseRequest(operation.query, Object.fromEntries(url.searchParams), 'The query');
  const body = await readBody(request, operation.body);
  const key = operation.makesOnce && request.headers.get('idempotency-key');
  const newId = digest(operation.name, key || randomUUID());
  const call: Call = { params, query, body, newId, baseUrl, storage: await openStorage(), request, context };
  const answer = await (key ? handleOnce(call, handle) : handle(call));
  // A poller sends no more than it is given, so a caller that put its key in the URL gets it back there.
  const code = url.searchParams.get('code');
  if (code && answer.headers?.location) answer.headers.location += `?code=${encodeURIComponent(code)}`;
  return answer;
}

async function readBody(request: HttpRequest, declared: Content | undefined): Promise<unknown> {
  if (declared === 'recipe') return readText(request);
  return typeof declared === 'object'
    ? parseRequest(declared, parseJson(await readText(request)), 'The body')
    : undefined;
}

/** A repeat gets the first answer. One that comes before that answer runs as well, harmlessly, since it has the same `newId`. */
async function handleOnce(call: Call, handle: (call: Call) => Promise<Answer>): Promise<Answer> {
  const { receipts } = call.storage;
  const requestDigest = digest(call.params, call.body);
  const receipt = await receipts.add({ id: call.newId, requestDigest });
  if (receipt.requestDigest !== requestDigest) {
    throw new HttpProblem(
      422,
      'This Idempotency-Key was used for a different request. Give each request a key of its own.',
    );
  }
  if (receipt.answer) return receipt.answer;
  const answer = await handle(call);
  await receipts.update(call.newId, () => ({ answer }));
  return answer;
}
