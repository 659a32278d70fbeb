// The dashboard's page, and the routes that let a browser do without access to storage.
import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { z } from 'zod';
import { wholeNumberText } from '../lib/api/requests';
import { openResult } from '../lib/app/results';
import { InputError } from '../lib/base/errors';
import { draftRequestSchema, draftSchema } from '../lib/explore/draft-schema';
import { inBackground } from './background';
import { found, route } from './http';
import { paced } from './paced';
import { HttpProblem } from './problem';
import { readBytes } from './read-request';
import { resultPreviewSchema } from '../lib/api/resources';

const PRIVATE = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff', 'referrer-policy': 'no-referrer' };

const storedFile = z.object({ path: z.string().describe('datasets/<path>, or incoming/<model>/<path>') });

/** Azure's host holds a request's whole body in memory and takes 210 MB at most, so a large file comes in parts. */
const fileQuery = storedFile.extend({
  upload: z
    .string()
    .regex(/^[\da-f]{32}$/, 'Expected 32 hex digits')
    .optional()
    .describe('For a file in parts: 32 random hex digits, the same for each.'),
  part: wholeNumberText.optional().describe('Which part the body is, from 1.'),
  parts: wholeNumberText
    .pipe(z.number().max(50_000))
    .optional()
    .describe('How many there are. The file appears with the last, so send that last.'),
});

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
    query: fileQuery,
    body: 'application/octet-stream',
    answers: { 201: storedFile },
  },
  async ({ storage, query: { path, upload, part, parts }, request }) => {
    if (!/^(datasets|incoming\/[^/]+)(\/[^/]+)+$/.test(path) || /[\\\p{Cc}]/u.test(path)) {
      throw new InputError('path must name a file as datasets/<path> or incoming/<model>/<path>, with no backslash.');
    }
    if (upload && part && parts && part <= parts) {
      // As long as the ids of `writeStream`, which may have left blocks at this path.
      const idOf = (index: number): string => upload + String(index).padStart(16, '0');
      const bytes = await readBytes(request);
      if (bytes.length === 0) throw new InputError(`Part ${part} is empty. Send an empty file whole.`);
      await storage.blobs.stageBlock(path, idOf(part), bytes);
      const ids = (): string[] => Array.from({ length: parts }, (_, index) => idOf(index + 1));
      if (part === parts && !(await storage.blobs.commitBlocks(path, ids(), 'application/octet-stream'))) {
        throw new HttpProblem(409, `A part of ${path} is missing. Send every part before the last.`);
      }
    } else if (upload || part || parts) {
      throw new InputError('Give upload, part and parts together, with part no larger than parts.');
    } else {
      const content = request.body ? Readable.fromWeb(request.body as ReadableStream) : Readable.from([]);
      await storage.blobs.writeStream(path, content);
    }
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
    isHeavy: true,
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
  async ({ storage, params: { id }, context }) => {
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
      body: paced(result.stream, context.invocationId),
      headers: { ...PRIVATE, 'content-type': 'application/octet-stream', 'content-disposition': 'attachment' },
    };
  },
);

route(
  {
    name: 'previewScoring',
    method: 'GET',
    path: 'scorings/{id}/preview',
    summary: "Get the first rows of a scoring's result, and its first failed rows.",
    answers: { 200: resultPreviewSchema },
  },
  async ({ storage, params: { id } }) => {
    const scoring = found(await storage.scorings.get(id), `There is no scoring ${id}.`);
    const { output, rows } = scoring;
    if (!output) throw new HttpProblem(409, `Scoring ${id} has no result.`);
    const result = await openResult(storage.blobs, scoring);
    if ('gone' in result) throw new HttpProblem(410, result.gone);
    result.stream.destroy();
    return { jsonBody: await inBackground('previewResult', { output, failed: rows.failed }) };
  },
);
