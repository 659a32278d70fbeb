// The dashboard's page, and the routes that let a browser do without access to storage.
import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { z } from 'zod';
import { openResult } from '../lib/app/results';
import { InputError } from '../lib/base/errors';
import { draftRequestSchema, draftSchema } from '../lib/explore/draft-schema';
import { inBackground } from './background';
import { found, route } from './http';
import { HttpProblem } from './problem';

const PRIVATE = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff', 'referrer-policy': 'no-referrer' };

const storedFile = z.object({ path: z.string().describe('datasets/<path>, or incoming/<model>/<path>') });

route(
  {
    name: 'getDashboard',
    method: 'GET',
    path: 'dashboard',
    summary: 'Get the dashboard, as one HTML page.',
    answers: { 200: 'text/html' },
  },
  async () => {
    const { html, contentSecurityPolicy } = (await import('../lib/report/index.js')).renderDashboard();
    const headers = {
      ...PRIVATE,
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': contentSecurityPolicy,
      'cross-origin-opener-policy': 'same-origin',
    };
    return { body: html, headers };
  },
);

route(
  {
    name: 'putFile',
    method: 'PUT',
    path: 'files',
    summary: 'Store a file to train on or to score.',
    query: storedFile,
    body: 'application/octet-stream',
    answers: { 201: storedFile },
  },
  async ({ storage, query: { path }, request }) => {
    if (!/^(datasets|incoming\/[^/]+)(\/[^/]+)+$/.test(path) || /[\\\p{Cc}]/u.test(path)) {
      throw new InputError('path must name a file as datasets/<path> or incoming/<model>/<path>, with no backslash.');
    }
    const content = request.body ? Readable.fromWeb(request.body as ReadableStream) : Readable.from([]);
    await storage.blobs.writeStream(path, content);
    return { status: 201, jsonBody: { path } };
  },
);

route(
  {
    name: 'createDraft',
    method: 'POST',
    path: 'drafts',
    summary: 'List the columns of stored data and, given a target, write a first recipe.',
    body: draftRequestSchema,
    answers: { 200: draftSchema },
  },
  async ({ body }) => ({ jsonBody: await inBackground('draftRecipe', body) }),
);

route(
  {
    name: 'getScoringOutput',
    method: 'GET',
    path: 'scorings/{id}/output',
    summary: "Download a scoring's result.",
    answers: { 200: 'application/octet-stream' },
  },
  async ({ storage, params: { id } }) => {
    const scoring = found(await storage.scorings.get(id), `There is no scoring ${id}.`);
    const { status, output } = scoring;
    if (!output)
      throw new HttpProblem(
        409,
        `Scoring ${id} has no result: it ${status === 'running' ? 'is still running' : 'failed'}.`,
      );
    const result = await openResult(storage.blobs, scoring);
    if ('gone' in result) throw new HttpProblem(410, result.gone);
    return {
      body: result.stream,
      headers: { ...PRIVATE, 'content-type': 'application/octet-stream', 'content-disposition': 'attachment' },
    };
  },
);
