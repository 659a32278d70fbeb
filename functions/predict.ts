import { LRUCache } from 'lru-cache';
import { predictQuery, predictRequest } from '../lib/api/requests';
import { predictionsSchema } from '../lib/api/resources';
import { inBackground } from './background';
import { chooseVersion } from './find-model';
import { route } from './http';

/** How long a promotion made elsewhere can go unnoticed. */
const ALIAS_LIFE_MS = 1000;

const MOST_QUICK_ROWS = 100;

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
    isHeavy: true,
  },
  async ({ storage, params: { name }, query, body }) => {
    const { alias, version: asked, rows, explain, threshold } = { ...query, ...body };
    const key = JSON.stringify([name, alias, asked]);
    let version = versions.get(key);
    if (version === undefined) {
      version = await chooseVersion(storage, name, { version: asked, alias });
      versions.set(key, version);
    }
    const request = { name, version, explain, threshold, rows: rows as Record<string, unknown>[] };
    const purpose = rows.length <= MOST_QUICK_ROWS / (explain ? 10 : 1) ? 'quickRequests' : 'slowRequests';
    return {
      body: await inBackground('predict', request, { purpose }),
      headers: { 'content-type': 'application/json' },
    };
  },
);
