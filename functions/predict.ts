import { LRUCache } from 'lru-cache';
import { predictQuery, predictRequest } from '../lib/api/requests';
import { predictionsSchema, type Predictions } from '../lib/api/resources';
import { chooseVersion } from './find-model';
import { route } from './http';

/** How long a promotion made elsewhere can go unnoticed. */
const ALIAS_LIFE_MS = 1000;

const versions = new LRUCache<string, number>({ max: 1000, ttl: ALIAS_LIFE_MS });

export function forgetAliases(): void {
  versions.clear();
}

route(
  {
    name: 'predict',
    method: 'POST',
    path: 'models/{name}/predict',
    summary: 'Score rows now, as batch scoring would.',
    query: predictQuery,
    body: predictRequest,
    answers: { 200: predictionsSchema },
  },
  async ({ storage, params: { name }, query, body }) => {
    const { alias, version: asked, rows, explain } = { ...query, ...body };
    const key = JSON.stringify([name, alias, asked]);
    let version = versions.get(key);
    if (version === undefined) {
      version = await chooseVersion(storage, name, { version: asked, alias });
      versions.set(key, version);
    }
    const { loadScorer } = await import('../lib/app/scorers.js');
    const scorer = (await loadScorer(storage.blobs, name, version)).explaining(explain);
    const { predictions, notes } = await scorer.predict(rows as Record<string, unknown>[]);
    return { jsonBody: { version, predictions, ...(notes.length > 0 && { notes }) } satisfies Predictions };
  },
);
