import pMap from 'p-map';
import { claimScoring, modelOfUpload } from '../../lib/app/claims';
import type { FileStat } from '../../lib/data/sources/source';
import type { Storage } from '../../lib/store';

const UPLOADS_A_PAGE = 256;
const PARALLEL_CLAIMS = 16;

interface Page {
  rescoreId: string;
  page: number;
  cursor?: string;
}

/** Claims, on one page of `incoming`, what the champions have not scored. */
export async function claimUploads(
  storage: Storage,
  { rescoreId, page, cursor }: Page,
): Promise<{ scoringIds: string[]; next?: string }> {
  const { blobs, registry, rescores } = storage;
  const listed = await blobs.listPage('incoming/', UPLOADS_A_PAGE, cursor);
  const champions = new Map<string, Promise<number | undefined>>();

  const claim = async (upload: FileStat): Promise<string[]> => {
    const model = modelOfUpload(upload);
    if (model === undefined) return [];
    if (!champions.has(model)) champions.set(model, registry.champion(model));
    const version = (await champions.get(model)) ?? null;
    const scoring = await claimScoring(storage, { model, version, input: upload.path, etag: upload.etag, rescoreId });
    return scoring.status === 'running' && scoring.rescoreId === rescoreId ? [scoring.id] : [];
  };
  const scoringIds = (await pMap(listed.blobs, claim, { concurrency: PARALLEL_CLAIMS })).flat();

  await rescores.update(rescoreId, ({ pages, uploads, started }) =>
    pages > page
      ? undefined
      : { pages: page + 1, uploads: uploads + listed.blobs.length, started: started + scoringIds.length },
  );
  return { scoringIds, next: listed.next };
}
