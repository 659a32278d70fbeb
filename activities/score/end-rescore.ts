import type { Storage } from '../../lib/store';
import type { Failure } from '../outcome';

export async function endRescore(
  storage: Storage,
  { rescoreId, failure }: { rescoreId: string; failure?: Failure },
): Promise<void> {
  await storage.rescores.update(rescoreId, () => ({
    status: failure ? 'failed' : 'succeeded',
    error: failure?.message ?? null,
  }));
}
