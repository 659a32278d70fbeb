// A result lies at a path that a later upload of the same name takes over, so the blob says which scoring wrote it.
import type { Scoring } from '../api/resources';
import type { Blobs, OpenBlob } from '../store/blobs';

/** Storage's clock and the app's may differ by this much. */
const CLOCK_SKEW_MS = 2000;

/** A succeeded scoring's own rows, or why they are gone. */
export async function openResult(blobs: Blobs, { id, output, endedAt }: Scoring): Promise<OpenBlob | { gone: string }> {
  const blob = await blobs.openStream(output ?? '');
  if (!blob) return { gone: `The result of scoring ${id} is no longer at ${output}.` };
  const writer = blob.metadata.scoring;
  // Results of format 1 name no scoring.
  if (writer ? writer === id : blob.modifiedAt <= Date.parse(endedAt ?? '') + CLOCK_SKEW_MS) return blob;
  blob.stream.destroy();
  return {
    gone: `The result of scoring ${id} was replaced${writer ? ` by that of scoring ${writer}` : ''}, at ${output}.`,
  };
}
